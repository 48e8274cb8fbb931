"""Independent random streams from one seed."""

import zlib

import numpy as np

from uraviz.core.pausing import pieces
from uraviz.core.types import Complex, Rng


def stream(seed: int, name: str) -> Rng:
    """The generator for one purpose, untouched by what any other purpose draws.

    Draw one array from each stream, with users on its first axis: a further user then leaves
    the others as they were.

    >>> bool((stream(7, "cfo").random(3) == stream(7, "cfo").random(4)[:3]).all())
    True
    """
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def complex_normal(rng: Rng, *shape: int) -> Complex:
    """CN(0, 1) entries in single precision."""
    pairs = np.empty((*shape, 2), np.float32)
    for part in pieces(pairs.size, steps_each=10):
        drawn = rng.standard_normal(dtype=np.float32, out=pairs.reshape(-1)[part])
        drawn *= np.float32(np.sqrt(0.5))
    return pairs.view(np.complex64)[..., 0]
