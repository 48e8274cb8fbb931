"""What a frame will take, in time and memory, worked out before anything is allocated.

Seconds are those of one ordinary core, and are meant to be at most three times too low; a frame that
turns out easy or hopeless ends sooner. Each link and each part of a receiver counts its own in `seconds`.
Bytes are the sum of what their `check`s pass to `require_memory`.
"""

from dataclasses import dataclass

# What the ordinary core does in a second.
FLOPS, ENTRIES, CALLS = 50e9, 1e9, 1e6


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float


def work(flops: float = 0, entries: float = 0, calls: float = 0) -> float:
    """The seconds that this much arithmetic takes.

    flops: in matrix products; a complex multiply-add is 8, or 16 in double precision. entries: of arrays, once for
    each pass over them. calls: of NumPy functions, which are all that a small frame costs.

    >>> round(work(flops=8 * 1000**3, entries=10 * 1000**2), 3)
    0.17
    """
    return flops / FLOPS + entries / ENTRIES + calls / CALLS
