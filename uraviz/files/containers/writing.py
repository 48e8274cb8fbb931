"""Named arrays and strings as .npz, .mat or .h5."""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from uraviz.errors import InputError

SUFFIXES = (".npz", ".mat", ".h5")


def write_arrays(file: BinaryIO, suffix: str, arrays: Mapping[str, Any]) -> None:
    """Every array has the same shape in MATLAB's `load` as in NumPy. A .mat file is version 7."""
    match suffix.lower():
        case ".npz":
            np.savez(file, **arrays)
        case ".mat":
            from scipy.io import savemat

            savemat(file, arrays, do_compression=True)
        case ".h5" | ".hdf5":
            import h5py

            with h5py.File(file, "w") as root:
                for name, values in arrays.items():
                    root.create_dataset(name, data=values, fletcher32=np.ndim(values) > 0)
        case _:
            raise InputError(f"The file's name must end in one of {', '.join(SUFFIXES)}, not in {suffix!r}.")
