"""Where a file's bytes come from, and how large it may be."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from uraviz.errors import InputError

MB = 2**20
LARGEST_ARRAY = 1024 * MB
# A class shares one server, so a visitor gets less.
LARGEST_UPLOAD = 64 * MB
LARGEST_UPLOADED_ARRAY = 256 * MB
LONGEST_NAME = 80


@dataclass(frozen=True)
class InputFile:
    """A file on disk, or an upload: bytes whose `name` is only a label and is never opened.

    limit: the most bytes that one array may unpack to.
    """

    name: str
    path: Path | None = None
    content: bytes = field(default=b"", repr=False)
    limit: int = LARGEST_ARRAY

    @classmethod
    def of(cls, given: "Readable") -> "InputFile":
        if isinstance(given, InputFile):
            return given
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"Expected the path of a file, not a {type(given).__name__}.")
        path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser raises on a name like '~a.mat')
        return cls(os.fspath(given), path.absolute())

    @classmethod
    def uploaded(cls, name: str, content: bytes) -> "InputFile":
        source = cls(name[-LONGEST_NAME:], content=content, limit=LARGEST_UPLOADED_ARRAY)
        if len(content) > LARGEST_UPLOAD:
            raise source.error(f"An upload may have {LARGEST_UPLOAD // MB} MB at most. Use the command line.")
        return source

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name!r}: {cause}")

    def warn(self, doubts: Iterable[str]) -> None:
        for doubt in doubts:
            warnings.warn(f"{self.name!r}: {doubt}", stacklevel=4)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """The file, which is known not to be empty."""
        try:
            if self.path is not None and self.path.exists() and not self.path.is_file():
                raise self.error("This is not a regular file.")
            file = io.BytesIO(self.content) if self.path is None else self.path.open("rb")
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise self.error(f"{getattr(error, 'strerror', None) or error}.") from error
        with file:
            if not file.read(1):
                raise self.error("The file is empty.")
            file.seek(0)
            yield file

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Whatever a parser raises on these bytes means one thing to the user."""
        try:
            yield
        except InputError:
            raise
        except MemoryError:
            raise self.error("There is not enough memory to read this file.") from None
        except Exception as error:
            raise self.error("The file is damaged or cut short. Save or copy it again.") from error


Readable = str | os.PathLike[str] | InputFile


def printable(text: object) -> str:
    """Text from a file, with escapes in place of the characters that a terminal would obey."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))
