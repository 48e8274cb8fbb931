"""The numba settings that all kernels share.

Kernels are serial, since numba's fallback threading layer aborts when two threads enter it. They
release the GIL instead, and `core.parallel` runs them side by side. A kernel calls only kernels
of its own file: numba's cache does not notice an edit to another.
"""

from numba import njit

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
inline = njit(inline="always", fastmath=True, error_model="numpy")
