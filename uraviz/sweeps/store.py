"""A sweep's file on disk, while frames are added to it."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from uraviz.errors import InputError
from uraviz.experiments.run import finish
from uraviz.files.atomic import write_atomically
from uraviz.sweeps import journal
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan, SweepPoint
from uraviz.version import __version__

SYNC_SECONDS = 2  # the most that a power cut can cost; a kill costs nothing that was counted


class Store:
    """The ledger of what the file holds, and the way to add to it."""

    def __init__(self, file: BinaryIO, name: str, ledger: Ledger) -> None:
        self.file, self.name, self.ledger = file, name, ledger
        self._synced = time.monotonic()

    def add(self, point: SweepPoint, outcomes: Sequence[FrameOutcome]) -> None:
        self.append(journal.frame_lines(point, outcomes))

    def append(self, lines: bytes) -> None:
        try:
            while lines:
                lines = lines[self.file.write(lines) :]
            if time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self.file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"Cannot write {self.name!r}: {error.strerror}. What it holds is safe, and the same sweep goes on "
                "from there."
            ) from error


def load(path: str | os.PathLike[str]) -> Ledger:
    """What a file holds now. Another process may be adding to it."""
    name = os.fspath(path)
    with _os_errors(f"Cannot read {name!r}"), _regular(path).open("rb") as file:
        return finish(journal.replay(file, name, journal.read_plan(file, name)))


@contextmanager
def open_store(path: str | os.PathLike[str], plan: Plan, budget: Budget) -> Iterator[Store]:
    """Start the file, or go on with it. One that holds anything else is refused and left as it is."""
    name, target = os.fspath(path), _regular(path)
    with ExitStack() as stack:
        with _os_errors(f"Cannot write {name!r}"):
            target.parent.stat()  # the lock would create a missing folder
            try:
                stack.enter_context(FileLock(target.with_name(f".{target.name}.lock"), timeout=0))
            except Timeout:
                raise InputError(
                    f"Another sweep is writing to {name!r}. Wait for it, or choose another file."
                ) from None
            if not target.exists() or not target.stat().st_size:
                write_atomically(path, journal.plan_line(plan))
            ledger, length = _resume(target, name, plan, budget)
            file = stack.enter_context(target.open("a+b", buffering=0))
            file.truncate(length)
            file.seek(max(length - 1, 0))
            ending = b"\n" * (file.read(1) != b"\n")
        store = Store(file, name, ledger)
        store.append((ending if length else journal.plan_line(plan)) + journal.run_line(budget))
        ledger.note_version(__version__)
        yield store
        with _os_errors(f"Cannot write {name!r}"):
            os.fsync(file.fileno())


def _resume(target: Path, name: str, plan: Plan, budget: Budget) -> tuple[Ledger, int]:
    with target.open("rb") as file:
        if difference := journal.difference(journal.read_plan(file, name), plan):
            raise InputError(f"{name!r} belongs to another sweep: it has {difference}. Choose another file.")
        return finish(journal.replay(file, name, plan, budget)), file.tell()


def _regular(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(Path(path).expanduser()))
    if os.path.exists(target) and not target.is_file():  # noqa: PTH110  (Path.exists raises on a long name)
        raise InputError(f"{os.fspath(path)!r} is not a regular file.")
    return target


@contextmanager
def _os_errors(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{what}: {error.strerror or error}.") from error
