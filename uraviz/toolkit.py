"""The small tools that our own schemes are made with, for a plug-in to use too. All of `__all__` is public."""

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.cost import work
from uraviz.core.jit import kernel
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
