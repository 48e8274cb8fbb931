"""What a server lets its visitors ask for: so much work for one frame, and so much memory for all together."""

import math
import os
import threading
import time
import weakref
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

from uraviz.core.cost import Cost
from uraviz.errors import MEMORY_LIMIT, InputError, SettingError
from uraviz.experiments.budget import MOST_SECONDS, costliest_changes, require_affordable, too_long
from uraviz.experiments.run import Run
from uraviz.model.receiver import Receiver
from uraviz.model.records import Recording
from uraviz.model.setup import Setup

Progress = TypeVar("Progress")
Result = TypeVar("Result")

SECONDS_VARIABLE = "URAVIZ_MOST_SECONDS"
GB = 2**30
# Large frames leave the last part of the memory to ordinary ones, which so never wait for them.
ORDINARY_BYTES, LARGE_SHARE = GB // 16, 7 / 8
# Work that was just cancelled gives its memory back within this time.
PATIENCE_SECONDS = 1.0
LIGHTER = "Choose a lighter decoder, or a smaller frame."


@dataclass
class Limits:
    """There are none until a server sets them: a notebook is its owner's."""

    seconds: float = math.inf
    bytes: float = math.inf
    taken: float = 0.0


LIMITS = Limits()
_lock = threading.RLock()  # the garbage collector gives memory back, perhaps while this is held


def limit_server() -> None:
    text = os.environ.get(SECONDS_VARIABLE, str(MOST_SECONDS))
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"{SECONDS_VARIABLE} must be a positive number of seconds, not {text!r:.40}.")
    LIMITS.seconds, LIMITS.bytes = seconds, MEMORY_LIMIT


def simulating(setup: Setup, work: Generator[Progress, None, Result]) -> Generator[Progress | None, None, Result]:
    """Work that makes and decodes frames of this setup, one at a time. It is refused if they are too large."""
    return (yield from _admitted(require_affordable(setup, LIMITS.seconds), setup, work))


def decoding(
    recording: Recording, receiver: Receiver, work: Generator[Progress, None, Result]
) -> Generator[Progress | None, None, Result]:
    """Work that decodes a frame which is there already."""
    format = recording.capture.format
    users = len(recording.truth.codewords) if recording.truth is not None else recording.known.users
    # With nothing known, assume a full frame: about one user for each sample of a slot.
    guess = format.channel_uses // getattr(format, "slots", 1)
    cost = receiver.cost(format, users or guess)
    if cost.seconds > LIMITS.seconds:
        raise SettingError(f"{too_long(cost, LIMITS.seconds)} {LIGHTER}")
    return (yield from _admitted(cost, None, work))


def examining(run: Run, work: Generator[Progress, None, Result]) -> Generator[Progress | None, None, Result]:
    """Work that decodes a run's frame again, as diagnoses and what-ifs do."""
    return decoding(run.recording, run.receiver, work)


def count_while_kept(thing: Any, size: float) -> None:
    """A result takes memory for as long as a page shows it."""
    _change_taken(size)
    weakref.finalize(thing, _change_taken, -size)


def _admitted(
    cost: Cost, setup: Setup | None, work: Generator[Progress, None, Result]
) -> Generator[Progress | None, None, Result]:
    room, given_up = LIMITS.bytes * (1 if cost.bytes <= ORDINARY_BYTES else LARGE_SHARE), None
    while not _take(cost.bytes, room):
        given_up = given_up or time.monotonic() + PATIENCE_SECONDS
        if cost.bytes > room or time.monotonic() > given_up:
            free = f"the server has {max(room - LIMITS.taken, 0) / GB:.1f} GB free"
            later = " Or try again when other visitors are done." * (cost.bytes <= room)
            advice = LIGHTER if setup is None else costliest_changes(setup, "bytes")
            raise SettingError(f"This needs about {cost.bytes / GB:.1f} GB of memory, and {free}. {advice}{later}")
        time.sleep(0.02)
        yield None
    try:
        return (yield from work)
    finally:
        _change_taken(-cost.bytes)


def _take(size: float, room: float) -> bool:
    with _lock:
        fits = LIMITS.taken + size <= room
        LIMITS.taken += size * fits
    return fits


def _change_taken(size: float) -> None:
    with _lock:
        LIMITS.taken += size
