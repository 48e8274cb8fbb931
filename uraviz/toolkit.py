"""The small tools that our own schemes are made with, for a plug-in to use too. All of `__all__` is public.

`stream(seed, name)` gives a seeded generator for one purpose, and `complex_normal(rng, *shape)` draws from it.
`bits_to_indices` and `indices_to_bits` turn bits into codewords and back. `GAP` marks a track without a codeword.
`power`, `unit_rows`, `to_db` and `from_db` do what they say, and `TINY` guards a division.
`kernel` compiles a function with numba, and `in_parallel` maps one over the cores.
`require_memory`, `work` and `checkpoint` let a server refuse, price and pause heavy work.
`cached_property` is Python's, without the lock by which paused work would block other visitors.
The other names are type hints for arrays.

>>> bits_to_indices(indices_to_bits(stream(7, "mine").integers(8, size=(5, 2)), 3), 3).shape
(5, 2)
"""

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.cost import work
from uraviz.core.jit import kernel
from uraviz.core.lazy import cached_property
from uraviz.core.parallel import in_parallel
from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, from_db, power, to_db, unit_rows
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import GAP, Bits, Complex, Flags, Index, Real, Rng
from uraviz.errors import require_memory

__all__ = [
    "GAP",
    "TINY",
    "Bits",
    "Complex",
    "Flags",
    "Index",
    "Real",
    "Rng",
    "bits_to_indices",
    "cached_property",
    "checkpoint",
    "complex_normal",
    "from_db",
    "in_parallel",
    "indices_to_bits",
    "kernel",
    "power",
    "require_memory",
    "stream",
    "to_db",
    "unit_rows",
    "work",
]
