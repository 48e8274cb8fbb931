"""One visitor's sweep and pinned curves. It knows no widget."""

import io
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

from uraviz.claims.gallery import FIGURES
from uraviz.errors import InputError
from uraviz.files.input_file import MB, InputFile
from uraviz.sweeps import journal
from uraviz.sweeps.budget import LIMITS, Budget
from uraviz.sweeps.chart import CauseMix, Chart
from uraviz.sweeps.curves import cause_mixes, chart_of, curve_points
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan, SweepPoint
from uraviz.sweeps.progress import Clock, SweepProgress
from uraviz.sweeps.recipe import command_line
from uraviz.sweeps.references.reference import Reference
from uraviz.sweeps.scores import plotted_scores
from uraviz.ui.background_sweep import BackgroundSweep
from uraviz.ui.session import Session
from uraviz.version import __version__

# A class shares one server. The command line has none of these limits.
MOST_CURVES, MOST_POINTS, MOST_PINS, MOST_REFERENCES = 12, 240, 3, 3
LARGEST_FILE = 16 * MB  # about 60,000 frames
ROOM_FOR_A_FRAME = 2000
ALLOWANCE_SECONDS = 600  # for one press of Run or Resume
FILE_NAME = "uraviz-sweep.jsonl"


@dataclass(frozen=True, eq=False)
class Picture:
    """All that the tab shows of a sweep at one moment."""

    ledger: Ledger
    chart: Chart
    mixes: Sequence[CauseMix]
    progress: SweepProgress
    command: str | None
    refusals: Sequence[str] = ()
    """Why a reference is not drawn on these axes."""


class Exhibit(NamedTuple):
    """A figure of the gallery, shown in place of the sweep."""

    key: str
    chart: Chart
    caption: str


@cache
def exhibit_of(key: str) -> Exhibit:
    return Exhibit(key, FIGURES[key].chart(), FIGURES[key].caption())


class SweepController:
    """The sweep's file is kept in memory, in the format of `uraviz sweep --out`. `changed` is called on the loop."""

    def __init__(self, session: Session, changed: Callable[[], object]) -> None:
        self._session, self._changed = session, changed
        self._work, self._preparing, self._drawing = session.job(background=True), session.job(), session.job()
        self._reading = session.job()
        self._file = io.BytesIO()
        self._pinned = 0
        self.sweep: BackgroundSweep | None = None
        self.picture: Picture | None = None
        self.pins: tuple[tuple[str, Ledger], ...] = ()
        self.references: tuple[Reference, ...] = ()
        self.exhibit: Exhibit | None = None
        self.score, self.overlays = "pe", False

    @property
    def running(self) -> bool:
        return self._work.running

    @property
    def stored(self) -> bytes:
        return self._file.getvalue()

    def start(self, make_plan: Callable[..., Plan], budget: Budget) -> None:
        def planned(plan: Plan) -> None:
            self._adopt(Ledger(plan, budget), journal.plan_line(plan))
            self.resume()

        self._preparing.start(_in_one_step(lambda: _if_small(make_plan(most_points=MOST_POINTS))), planned)

    def resume(self) -> None:
        assert self.sweep is not None
        sweep, ledger = self.sweep, self.sweep.ledger
        ledger.plan.check()
        _require_room(self._file)
        self._file.write(journal.run_line(ledger.budget))
        ledger.note_version(__version__)
        sweep.allowance, self._clock = ALLOWANCE_SECONDS, Clock(ledger)
        self.redraw()
        self._work.start(sweep.grow(self._looker(ledger)), self._show, self._show, self._fail)
        self._changed()

    def pause(self) -> None:
        self._work.cancel()
        self.redraw()

    def cancel(self) -> None:
        """Drop the sweep. Its frames stay in the shared cache for a while, and pinned curves stay."""
        for job in (self._work, self._preparing, self._drawing):
            job.cancel()
        self.sweep, self.picture, self._file = None, None, io.BytesIO()
        self._changed()

    def add_frames(self) -> None:
        """Double every limit."""
        assert self.sweep is not None
        ledger = self.sweep.ledger
        limits = {name: (getattr(ledger.budget, name), each.bounds[1]) for name, each in LIMITS.items()}
        ledger.budget = Budget.of(**{name: now and min(2 * now, most) for name, (now, most) in limits.items()})
        self.resume()

    def pin(self) -> None:
        assert self.sweep is not None
        self._pinned += 1
        frozen = replace(self.sweep.ledger, tallies=dict(self.sweep.ledger.tallies))
        self.pins = (*self.pins, (f"Pin {self._pinned}", frozen))[-MOST_PINS:]
        self.redraw()

    def unpin(self) -> None:
        self.pins, self.references, self._pinned = (), (), 0
        self.redraw()

    def open(self, name: str, content: bytes) -> None:
        """Reopen an uploaded sweep. A bad file is reported, and leaves the present sweep as it is."""
        if len(content) > LARGEST_FILE:
            raise InputError(f"The app opens sweeps of up to {LARGEST_FILE // MB} MB. Use uraviz.load_sweep.")
        file = io.BytesIO(content)
        plan = _if_small(journal.read_plan(file, name))

        def opened(ledger: Ledger) -> None:
            self._adopt(ledger, content[: file.tell()].rstrip() + b"\n" if file.tell() else journal.plan_line(plan))
            self.redraw()

        self._preparing.start(journal.replay(file, name, plan), opened)

    def add_reference(self, name: str, content: bytes) -> None:
        """It stays for later sweeps too, and is drawn wherever it fits the axes."""

        def added(reference: Reference) -> None:
            self.references, self.exhibit = (*self.references, reference)[-MOST_REFERENCES:], None
            self.redraw()

        self._reading.start(_in_one_step(partial(Reference.read, InputFile.uploaded(name, content))), added)

    def show_exhibit(self, key: str) -> None:
        """An empty key goes back to the sweep, which has been running meanwhile."""

        def loaded(exhibit: Exhibit | None) -> None:
            self.exhibit = exhibit
            self._changed()

        self._reading.start(_in_one_step(lambda: exhibit_of(key) if key else None), loaded)

    def redraw(self) -> None:
        """Off the event loop, since theory takes a moment."""
        if self.sweep is not None:
            self._drawing.start(_in_one_step(self._looker(self.sweep.ledger)), self._show)
        self._changed()

    def _adopt(self, ledger: Ledger, stored: bytes) -> None:
        self._work.cancel()
        self.exhibit = None
        self._file = file = io.BytesIO(stored)

        def counted(point: SweepPoint, outcomes: Sequence[FrameOutcome]) -> None:
            file.write(journal.frame_lines(point, outcomes))
            _require_room(file)

        self.sweep, self._clock = BackgroundSweep(ledger, ALLOWANCE_SECONDS, counted), Clock(ledger)

    def _looker(self, ledger: Ledger) -> Callable[[], Picture]:
        def look() -> Picture:
            chart = chart_of(ledger, _offered(ledger, self.score), self.overlays)
            pinned = [(name, chart_of(each, _offered(each, self.score))) for name, each in self.pins]
            mixes = cause_mixes(ledger) if ledger.plan.causes else ()
            chart, refusals = chart.with_pinned(pinned), []
            for reference in self.references:
                try:
                    chart = chart.with_curves(reference.curves(ledger.plan, _offered(ledger, self.score)))
                except InputError as error:
                    refusals.append(str(error))
            return Picture(ledger, chart, mixes, clock.progress(), command_line(ledger, FILE_NAME), refusals)

        clock = self._clock
        return look

    def _show(self, picture: Picture) -> None:
        if self.sweep is not None and picture.ledger is self.sweep.ledger:
            self.picture = picture
            self._changed()

    def _fail(self, error: Exception) -> None:
        self._session.report(error)
        self.redraw()


def _offered(ledger: Ledger, score: str) -> str | None:
    return score if score in plotted_scores(ledger.plan) else None


def _require_room(file: io.BytesIO) -> None:
    """Also moves to the end of the file."""
    if file.seek(0, io.SEEK_END) + ROOM_FOR_A_FRAME > LARGEST_FILE:
        raise InputError("This sweep is as large as the app allows. Download it, and go on with the command shown.")


def _in_one_step(work: Callable[[], Any]) -> Generator[None, None, Any]:
    yield
    return work()


def _if_small(plan: Plan) -> Plan:
    if len(plan.grid) > MOST_POINTS or len(curve_points(plan)) > MOST_CURVES:
        raise InputError(
            f"The app shows up to {MOST_CURVES} curves and {MOST_POINTS} points. Take fewer, or use the command line."
        )
    return plan
