import io
import os
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from uraviz import InputError, load_capture
from uraviz.files.containers.contents import open_contents
from uraviz.files.input_file import LARGEST_UPLOAD, MB, InputFile

MATLAB_FILES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
needs_samples = pytest.mark.skipif(not MATLAB_FILES.is_dir(), reason="this SciPy comes without its test data")


@needs_samples
@pytest.mark.parametrize("release", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])  # SOL2 is big-endian
@pytest.mark.parametrize("name", ["testcomplex", "test3dmatrix", "testminus", "teststructnest"])
def test_files_that_matlab_wrote_read_as_in_scipy(name, release):
    path = MATLAB_FILES / f"{name}_{release}.mat"
    expected = scipy.io.loadmat(path, simplify_cells=True)[name]
    with open_contents(path) as contents:
        if name == "teststructnest":
            assert contents.text("three") == expected["two"]["three"]
        else:
            np.testing.assert_array_equal(contents.load(contents.require(name)).squeeze(), expected)


@needs_samples
def test_a_version_7_3_file_that_matlab_wrote():
    with open_contents(MATLAB_FILES / "testhdf5_7.4_GLNX86.mat") as contents:
        np.testing.assert_allclose(
            contents.load(contents.require("testdouble")), [np.arange(9) * np.pi / 4], strict=True
        )


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_nothing_is_unpickled(frame, stored, tmp_path):
    trap = Trap(str(tmp_path / "sprung"))
    with pytest.raises(InputError, match="pickled Python objects"):
        load_capture(stored(frame | {"Y": np.array([trap])}))
    (tmp_path / "frame.npz").write_bytes(pickle.dumps(trap))
    with pytest.raises(InputError, match="Python pickle"):
        load_capture(tmp_path / "frame.npz")
    assert load_capture(stored(frame | {"extra": np.array([trap])})).truth is not None
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("way", ["link", "soft link to a link", "virtual", "raw storage"])
def test_hdf5_never_leads_to_another_file(frame, stored, way):
    other, path = stored(frame, "h5", "other"), stored({"A": frame["A"]}, "h5")
    with h5py.File(path, "a") as root:
        if way == "link":
            root["Y"] = h5py.ExternalLink(str(other), "Y")
        elif way == "soft link to a link":
            root["#outside"], root["Y"] = h5py.ExternalLink(str(other), "/"), h5py.SoftLink("/#outside/Y")
        elif way == "virtual":
            layout = h5py.VirtualLayout(frame["Y"].shape, complex)
            layout[:] = h5py.VirtualSource(str(other), "Y", frame["Y"].shape)
            root.create_virtual_dataset("Y", layout)
        else:
            root.create_dataset("Y", frame["Y"].shape, "u1", external=[(str(other), 0, frame["Y"].size)])
    with pytest.raises(InputError, match="link to another file"):
        load_capture(path)


@pytest.mark.parametrize("kind", ["npz", "mat5", "mat7", "mat73"])
def test_a_file_that_is_cut_short(frame, stored, kind):
    content = stored(frame, kind).read_bytes()
    for kept in (3, len(content) // 2, len(content) - 9):
        with pytest.raises(InputError, match="cut short"):
            load_capture(InputFile.uploaded("frame", content[:kept]))


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    name=st.sampled_from(["octave-v6.mat", "octave-struct.mat", "run-1.npz"]),
    damage=st.lists(
        st.tuples(st.integers(0, 400) | st.integers(-900, -1), st.integers(0, 255)), min_size=1, max_size=4
    ),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_file_loads_or_gets_one_line(data, name, damage):
    content = bytearray((data / name).read_bytes())
    for place, byte in damage:
        content[place] = byte
    try:
        assert np.isfinite(load_capture(InputFile.uploaded(name, bytes(content))).capture.samples).all()
    except InputError as error:
        assert "\n" not in str(error)


def test_what_is_no_container(tmp_path):
    (tmp_path / "empty.mat").touch()
    (tmp_path / "text.mat").write_text("# Created by Octave 7.3.0\n")
    (tmp_path / "table.csv").write_text("1,2\n")
    causes = {
        "empty.mat": "is empty",
        "text.mat": "It holds nothing",
        "table.csv": "not a .npy, .npz",
        "missing.mat": "No such file",
        ".": "not a regular file",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load_capture(tmp_path / name)


def test_an_upload_is_its_bytes_and_never_its_name(frame, stored):
    with pytest.raises(InputError, match="is empty"):
        load_capture(InputFile.uploaded(str(stored(frame)), b""))
    with pytest.raises(InputError, match="64 MB at most"):
        InputFile.uploaded("large.mat", bytes(LARGEST_UPLOAD + 1))


def oversized_files(folder):
    """Small files whose Y says that it has 4 GB, or 2 GB in the MAT file, where sizes have 32 bits."""
    shape, header = (64, 2048, 2048), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<c16", "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(folder / "large.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Y.npy", header.getvalue() + bytes(MB))
    with h5py.File(folder / "large.h5", "w") as root:
        root.create_dataset("Y", shape, complex, compression="gzip")
    size = 8 * int(np.prod(shape))
    matrix = struct.pack("<6I2I4IHH4s2I", 14, size + 56, 6, 8, 6, 0, 5, 12, *shape, 0, 1, 1, b"Y", 9, size)
    packed = zlib.compress(matrix + bytes(MB))
    (folder / "large.mat").write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed
    )
    return [folder / f"large.{suffix}" for suffix in ("npz", "h5", "mat")]


UNDER_A_CAP = """
import resource, sys
import uraviz.experiments.recordings
from uraviz.cli import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, resource.RLIM_INFINITY))
print([main(["decode", path]) for path in sys.argv[1:]])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_sizes_are_refused_from_headers_under_a_memory_cap(tmp_path):
    result = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *oversized_files(tmp_path)], capture_output=True, text=True
    )
    assert result.stdout.strip() == "[2, 2, 2]", result.stderr
    assert ["the limit is 1,024 MB" in line for line in result.stderr.splitlines()] == [True] * 3
