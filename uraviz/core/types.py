"""Names for the kinds of array. Docstrings give the axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# NumPy's hints cannot follow a dtype through arithmetic, so these document and do not enforce.
Real = NDArray[Any]
Complex = NDArray[Any]
Index = NDArray[Any]
Flags = NDArray[Any]
Bits = NDArray[Any]
Rng = np.random.Generator

GAP = -1
"""Stands for a codeword where a track has none."""
