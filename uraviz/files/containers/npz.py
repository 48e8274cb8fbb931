"""NumPy's .npy and .npz, listed from their headers and never unpickled."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any, BinaryIO

from numpy.lib import format as npy
from numpy.typing import NDArray

from uraviz.files.containers.variable import NOT_PLAIN, Unloadable, Variable, as_plain, is_plain, kind_of

PICKLED = "holds pickled Python objects, which are never loaded. Save plain arrays"
# Above NumPy's own limit, which it applies only after it has read the header.
LONGEST_HEADER = 2**16


def npy_variables(file: BinaryIO) -> Iterator[Variable]:
    yield _variable("data", lambda: nullcontext(file))


def npz_variables(file: BinaryIO) -> Iterator[Variable]:
    archive = zipfile.ZipFile(file)
    members = [each for each in archive.infolist() if not each.is_dir() and not each.filename.startswith("__MACOSX")]
    arrays = [each for each in members if each.filename.endswith(".npy")]
    if members and not arrays:
        raise Unloadable(_other_archive([each.filename for each in members]))
    for member in arrays:
        yield _member(archive, member)


def _other_archive(names: list[str]) -> str:
    if any(name.endswith("/data.pkl") for name in names):
        return "is a PyTorch file, whose pickles are never loaded. Save its tensors with numpy.savez"
    if "[Content_Types].xml" in names:
        return "is an Office document. Save its numbers as .npz or .mat"
    held = repr(names[0][-60:]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")
    return f"is a zip archive of {held}. Unpack it, and give the file inside"


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    name = member.filename.removesuffix(".npy").replace("/", ".")
    if member.flag_bits & 1:
        return Variable(name, problem="is locked with a password. Unpack the archive first")
    # zipfile unpacks the other methods without a bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Variable(name, problem="is packed in a way that NumPy does not use. Save it with numpy.savez")
    return _variable(name, lambda: archive.open(member))


def _variable(name: str, opened: Callable[[], AbstractContextManager[IO[bytes]]]) -> Variable:
    def load() -> NDArray[Any]:
        with opened() as file:
            file.seek(0)
            return as_plain(npy.read_array(file, allow_pickle=False))

    with opened() as file:
        first_version = npy.read_magic(file) == (1, 0)
        if not first_version and int.from_bytes(file.read(4), "little") > LONGEST_HEADER:
            raise ValueError("oversized header")
        file.seek(npy.MAGIC_LEN)
        shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(file)
    problem = PICKLED if dtype.hasobject else "" if is_plain(dtype) else NOT_PLAIN
    return Variable(name, shape, dtype.itemsize, load, problem, kind_of(dtype))
