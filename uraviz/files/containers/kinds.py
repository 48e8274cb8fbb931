"""What a file is, by its first bytes; and gzip, which may wrap any of them."""

import gzip
import re
from dataclasses import replace
from typing import BinaryIO

from uraviz.files.containers import mat4, mat5
from uraviz.files.containers.octave_text import is_octave_text
from uraviz.files.input_file import MB, InputFile

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
HEAD_BYTES = HDF5_OFFSETS[-1] + len(HDF5_SIGNATURE)
TITLES = {
    "npy": "NumPy .npy",
    "npz": "NumPy .npz",
    "mat4": "MAT version 4",
    "mat5": "MAT version 5 to 7",
    "hdf5": "HDF5 or MAT version 7.3",
    "octave": "Octave's text format",
}
UNPACK = "Unpack it, and give the file inside"
TAR = rb"(?s).{257}ustar"
STRANGERS = {
    rb"(\xef\xbb\xbf)?version https?://\S*(git-lfs|hawser)": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"(\.\./)*(\.git)?/annex/objects/": "a git-annex pointer. Fetch the data with git annex get",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|head|\?xml)": "a web page, not the data. Download that again",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded. Save it with numpy.savez",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with -v7",
    TAR: f"a tar archive. {UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"a 7-Zip archive. {UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive. {UNPACK}",
    rb"BZh[1-9]": f"packed with bzip2. {UNPACK}",
    rb"\xfd7zXZ\x00": f"packed with xz. {UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"packed with Zstandard. {UNPACK}",
    rb"\x1f\x8b": f"packed with gzip twice. {UNPACK}",
    rb"PAR1": "a Parquet table. Save its numbers with numpy.savez",
    rb"\x00\x05\x16\x07": "macOS's note on another file. Give the one whose name lacks the leading '._'",
    rb"(?s)[\t-\r -~]{0,200}?[0-9][^\x00]*$": "plain text, not a .npy, .npz, .mat or .h5 file. Save it as one of those",
}


def container_kind(file: BinaryIO) -> str | None:
    """A key of TITLES, or "gzip", or None."""
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return "gzip" if head.startswith(b"\x1f\x8b") else _kind(head)


def _kind(head: bytes) -> str | None:
    if head.startswith((b"\x93NUMPY", b"PK\3\4", b"PK\5\6")):
        return "npz" if head.startswith(b"PK") else "npy"
    if head[mat5.HEADER_BYTES - 4 : mat5.HEADER_BYTES] in (b"\0\1IM", b"\1\0MI"):
        return "mat5"
    if re.match(TAR, head):
        return None
    if head.startswith(b"MATLAB") or any(head.startswith(HDF5_SIGNATURE, offset) for offset in HDF5_OFFSETS):
        return "hdf5"
    if head.startswith(b"# Created by Octave") or is_octave_text(head):
        return "octave"
    return "mat4" if mat4.Header.of(head) else None


def what_else(head: bytes) -> str:
    """A sentence on a file that is no container."""
    found = next((what for pattern, what in STRANGERS.items() if re.match(pattern, head)), None)
    return f"This is {found}." if found else "This is not a .npy, .npz, .mat or .h5 file, or it is cut short."


def unzipped(source: InputFile) -> InputFile:
    """The content of a gzip file, or any other file as it is. It is measured first, so a bomb takes no memory."""
    with source.open() as file, source.parsing():
        if container_kind(file) != "gzip":
            return source
        with gzip.GzipFile(fileobj=file) as inner:
            if _kind(head := inner.read(HEAD_BYTES)) is None:
                raise source.error(what_else(head))
            while inner.read(MB):
                if inner.tell() > source.limit:
                    raise source.error(f"This unpacks to more than the limit of {source.limit // MB:,} MB. Save less.")
            inner.seek(0)
            return replace(source, path=None, content=inner.read())
