"""The format of a stored sweep: JSON, one record a line, only ever appended to.

The first line is the plan. Each run adds a line with its limits, then a line for each frame.
A last line without its end is what a kill or a full disk left behind, and is passed over.
"""

import json
import math
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, BinaryIO

from uraviz.analysis.score import Score
from uraviz.errors import InputError
from uraviz.sweeps.axes import MOST_VALUES
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import MOST_POINTS, Plan, SweepPoint
from uraviz.sweeps.tally import CEILINGS
from uraviz.version import __version__

FORMAT, FORMAT_VERSION = "uraviz-sweep", 1
LONGEST_LINE = 2**20
MOST_NAMES = 200  # of scores and causes at one point
LARGEST = 1e100  # so that squares stay finite
COUNTS = ("sent", "missed", "listed", "false")
_MALFORMED = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, RecursionError, StopIteration)


def plan_line(plan: Plan) -> bytes:
    return _line({"format": FORMAT, "format_version": FORMAT_VERSION, "version": __version__, **_described(plan)})


def run_line(budget: Budget) -> bytes:
    return _line({"limits": asdict(budget), "version": __version__})


def frame_lines(point: SweepPoint, outcomes: Sequence[FrameOutcome]) -> bytes:
    return b"".join(_line({"receiver": point.receiver, "at": point.values, **_flat(each)}) for each in outcomes)


def read_plan(file: BinaryIO, name: str) -> Plan:
    """`name` is what messages call the file."""
    file.seek(0)
    try:
        header = json.loads(file.readline(LONGEST_LINE))
        known, format_version = header["format"] == FORMAT, int(header["format_version"])
    except _MALFORMED:
        known = False
    if not known:
        raise InputError(f"{name!r} is not a stored uraviz sweep.")
    if format_version > FORMAT_VERSION:
        raise InputError(
            f"{name!r} is in sweep format {format_version}, and uraviz {__version__} reads up to format "
            f"{FORMAT_VERSION}. Upgrade uraviz."
        )
    try:
        return _plan_from(header)
    except _MALFORMED:
        raise InputError(f"{name!r} is damaged at line 1.") from None


def replay(file: BinaryIO, name: str, plan: Plan, budget: Budget | None = None) -> Generator[None, None, Ledger]:
    """Count the stored frames under these limits, or else the last run's, yielding after each line.

    It leaves the file at the end of its last whole line.
    """
    ledger, grid = Ledger(plan, budget or Budget.of()), set(plan.grid)
    for number, line in _lines(file) if budget is None else ():
        with _reading(name, number):
            if b'"limits"' in line and "limits" in (record := json.loads(line)):
                ledger.budget = Budget.of(**record["limits"])
        yield
    for number, line in _lines(file):
        with _reading(name, number):
            _enter(ledger, grid, json.loads(line))
        yield
    return ledger


def difference(stored: Plan, wanted: Plan) -> str | None:
    """The first thing in which two plans differ, in words. A setting that one version lacks is passed over."""
    old, new = (json.loads(_line(_described(plan))) for plan in (stored, wanted))
    pairs = [("receivers", sorted(old["settings"]), sorted(new["settings"]))]
    pairs += [("swept settings", list(old["over"]), list(new["over"]))]
    pairs += [(name, old[name], new[name]) for name in ("target_pe", "causes", "genies")]
    pairs += [(name, values, new["over"].get(name)) for name, values in old["over"].items()]
    for receiver, settings in old["settings"].items():
        now = new["settings"].get(receiver, {})
        pairs += [(name, value, now.get(name, value)) for name, value in settings.items() if name not in old["over"]]
    return next((f"{name} {_short(was)}, not {_short(now)}" for name, was, now in pairs if was != now), None)


def _is_whole(line: bytes) -> bool:
    """An editor may have dropped no more than the last newline."""
    try:
        return isinstance(json.loads(line), dict)
    except _MALFORMED:
        return False


def _lines(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The whole lines after the first, with their numbers."""
    file.seek(0)
    for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), b""), start=1):
        if not line.endswith(b"\n") and len(line) < LONGEST_LINE and not _is_whole(line):
            file.seek(-len(line), os.SEEK_CUR)
            return
        if number > 1 and line.strip():
            yield number, line


@contextmanager
def _reading(name: str, line: int) -> Iterator[None]:
    try:
        yield
    except _MALFORMED:
        raise InputError(
            f"{name!r} is damaged at line {line}. Delete that line, and its frame will be redone."
        ) from None


def _enter(ledger: Ledger, grid: set[SweepPoint], record: dict[str, Any]) -> None:
    if "limits" in record:
        ledger.note_version(str(record["version"]))
        return
    plan, point = ledger.plan, SweepPoint(record["receiver"], tuple(record["at"]))
    on_grid = SweepPoint(point.receiver, point.values[: len(plan.drawn_axes)]) in grid
    if not (on_grid and len(point.values) == len(plan.axes) and point.values[-1] in [*plan.axes.values()][-1]):
        raise ValueError("not a point of this sweep")
    ledger.count(point, _outcome_from(record))
    if len(ledger.tally(point).scores) + len(ledger.tally(point).causes) > MOST_NAMES:
        raise ValueError("too many names")


def _described(plan: Plan) -> dict[str, Any]:
    switches = {"target_pe": plan.target_pe, "causes": plan.causes, "genies": plan.genies}
    return {"seed": plan.seed, "over": plan.axes, **switches, "settings": plan.settings}


def _plan_from(header: dict[str, Any]) -> Plan:
    axes = {name: tuple(values) for name, values in header["over"].items()}
    target_pe = None if header["target_pe"] is None else float(header["target_pe"])
    plan = Plan(header["settings"], axes, target_pe, bool(header["causes"]), bool(header["genies"]), from_file=True)
    numbers = [*axes[plan.drawn_axes[0]], *(axes["snr_db"] if target_pe is not None else ())]
    points = len(plan.receivers) * math.prod(len(axes[name]) for name in plan.drawn_axes)
    well_formed = (
        len(plan.drawn_axes) <= 2
        and 0 < points <= MOST_POINTS
        and all(0 < len(values) <= MOST_VALUES for values in axes.values())
        and all(map(math.isfinite, numbers))
        and all(isinstance(value, str | int | float) for values in axes.values() for value in values)
        and all(isinstance(settings["preset"], str) for settings in plan.settings.values())
        and isinstance(plan.seed, int)
        and (target_pe is None or (0 < target_pe <= 1 and list(axes)[-1] == "snr_db"))
    )
    if not well_formed:
        raise ValueError("not a plan")
    return plan


def _flat(outcome: FrameOutcome) -> dict[str, Any]:
    score = outcome.score
    counts = {} if score is None else {name: getattr(score, name) for name in (*COUNTS, "measures")}
    optional = {name: value for name in ("causes", "error") if (value := getattr(outcome, name))}
    return {"seed": outcome.seed, **counts, **optional, "seconds": outcome.seconds}


def _outcome_from(record: dict[str, Any]) -> FrameOutcome:
    score, seconds = None, float(record["seconds"])
    if "sent" in record:
        sent, missed, listed, false = (int(record[name]) for name in COUNTS)
        score = Score(sent, missed, listed, false, {name: float(value) for name, value in record["measures"].items()})
        possible = (
            0 <= value <= CEILINGS[name] if name in CEILINGS else abs(value) < LARGEST
            for name, value in score.measures.items()
        )
        if not (0 <= missed <= sent < LARGEST and 0 <= false <= listed < LARGEST and all(possible)):
            raise ValueError("impossible counts")
    if not 0 <= seconds < LARGEST:
        raise ValueError("impossible time")
    causes = {cause: int(count) for cause, count in record.get("causes", {}).items()}
    return FrameOutcome(int(record["seed"]), score, causes, seconds, str(record.get("error", "")))


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":"), default=str).encode() + b"\n"


def _short(value: Any) -> str:
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return text if len(text) <= 60 else f"{text[:28]}...{text[-28:]}"
