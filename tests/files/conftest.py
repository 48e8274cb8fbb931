"""A transmitter that is not ours, and the ways in which people save its frames."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import issparse

MAT_73_HEADER = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"


def foreign_frame(seed=1000, slots=4, samples=24, antennas=16, codewords=64, users=5, noise=0.02):
    """Y, A and sent, with values that single precision holds exactly. No codeword is the first or the last."""
    rng = np.random.default_rng(seed)

    def normal(*shape):
        return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)

    codebook, channels = normal(samples, codewords) / np.sqrt(samples), normal(users, antennas)
    sent = np.column_stack([1 + rng.permutation(codewords - 2)[:users] for _ in range(slots)])
    received = np.array([codebook[:, each] @ channels for each in sent.T]) + noise * normal(slots, samples, antennas)
    exact = {"Y": received.astype(np.complex64), "A": codebook.astype(np.complex64)}
    return {name: values.astype(complex) for name, values in exact.items()} | {"sent": sent}


def write_mat_73(group, arrays):
    """As MATLAB does: axes reversed, complex numbers as records, text as UTF-16 codes, a class on everything."""
    for name, value in arrays.items():
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            write_mat_73(item, value)
        elif isinstance(value, np.ndarray) and value.dtype.names:
            item, kind = group.create_group(name), "struct"
            for field in value.dtype.names:
                write_references(item, field, value[field])
        elif isinstance(value, np.ndarray) and value.dtype == object:
            item, kind = write_references(group, name, value), "cell"
        elif issparse(value):
            item, kind = group.create_group(name), "double"
            item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            item.update(ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"), data=as_records(value.data))
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=np.array([[ord(each)] for each in value], "u2")), "char"
        else:
            values = as_records(np.ascontiguousarray(np.atleast_2d(value).T))
            item, kind = group.create_dataset(name, data=values, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)


def as_records(values):
    return (
        values.view([("real", values.real.dtype), ("imag", values.real.dtype)]) if values.dtype.kind == "c" else values
    )


def write_references(group, name, cells):
    store, references = group.file.require_group("#refs#"), np.empty(cells.shape, h5py.ref_dtype)
    for place, each in np.ndenumerate(cells):
        write_mat_73(store, {(key := f"{group.name}{name}{place}".replace("/", "")): each})
        references[place] = store[key].ref
    return group.create_dataset(name, data=references.T)


def flat(arrays, prefix=""):
    for name, value in arrays.items():
        yield from flat(value, f"{prefix}{name}/") if isinstance(value, dict) else [(prefix + name, value)]


def write(path, arrays, kind):
    if kind == "npz":
        with path.open("wb") as file:
            np.savez_compressed(file, **dict(flat(arrays)))
    elif kind in ("mat4", "mat5", "mat7"):
        savemat(
            str(path), arrays, appendmat=False, format="4" if kind == "mat4" else "5", do_compression=kind == "mat7"
        )
    else:
        with h5py.File(path, "w", userblock_size=512 if kind == "mat73" else 0) as root:
            write_mat_73(root, arrays) if kind == "mat73" else root.update(dict(flat(arrays)))
        if kind == "mat73":
            with path.open("r+b") as file:
                file.write(MAT_73_HEADER)
    return path


@pytest.fixture(scope="session")
def transmitter():
    return foreign_frame


@pytest.fixture
def frame():
    return foreign_frame()


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """Writes named arrays to a new file. A dict among them is a struct."""

    def store(arrays, kind="npz", name="frame"):
        suffix = ".mat" if kind.startswith("mat") else f".{kind}"
        return write(tmp_path_factory.mktemp("stored") / (name + suffix), arrays, kind)

    return store


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"
