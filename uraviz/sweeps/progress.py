"""How far a sweep has come, and how long it has to go."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from uraviz.sweeps.ledger import Ledger


@dataclass(frozen=True)
class SweepProgress:
    """`share` is of the expected work. `seconds_left` is None until there is something to go by."""

    points: int
    finished: int
    frames: int
    share: float
    seconds_left: float | None
    idle: bool = False

    @property
    def counts(self) -> str:
        return f"{self.finished} of {self.points} points, {self.frames:,} frames"

    def __str__(self) -> str:
        counts = self.counts
        if self.idle:
            return f"{counts}, waiting for workers"
        return counts if self.seconds_left is None else f"{counts}, about {duration(self.seconds_left)} left"


class Clock:
    """Scales the work that is left by the pace since the first result, which leaves start-up out."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._stored = self._work_done()
        self._first: tuple[float, float] | None = None

    def progress(self, idle: bool = False) -> SweepProgress:
        ledger, done, left = self.ledger, self._work_done(), self._work_left()
        if self._first is None and done > self._stored:
            self._first = time.monotonic(), done
        seconds_left = None
        if self._first is not None and done > self._first[1] and left:
            seconds_left = left * (time.monotonic() - self._first[0]) / (done - self._first[1])
        grid, waiting = ledger.plan.grid, ledger.open_points()
        unfinished = {(point.receiver, point.values[: len(grid[0].values)]) for point in waiting}
        frames = sum(ledger.tally(point).tried for point in ledger.points())
        share = done / max(done + left, 1e-9) if waiting else 1.0
        return SweepProgress(len(grid), len(grid) - len(unfinished), frames, share, seconds_left, idle)

    def _work_done(self) -> float:
        return sum(tally.seconds for tally in list(self.ledger.tallies.values()))

    def _work_left(self) -> float:
        """In seconds of one worker. A point that has not started is taken to be like the others."""
        ledger, tallies = self.ledger, list(self.ledger.tallies.values())
        usual_frame = self._work_done() / max(sum(tally.tried for tally in tallies), 1)
        left, waiting = 0.0, ledger.open_points()
        for point in waiting:
            tally = ledger.tally(point)
            frame = tally.seconds / tally.tried if tally.tried else usual_frame
            left += frame * max(ledger.expected_frames(point) - tally.tried, 1)
        if ledger.plan.target_pe is None or not waiting:
            return left
        probed = len(ledger.points())
        usual_probes = len(ledger.plan.grid) * (math.log2(len(ledger.plan.axes["snr_db"])) + 2)
        return left + max(usual_probes - probed, 0) * (self._work_done() + left) / probed


@contextmanager
def terminal_progress(wanted: bool) -> Iterator[Callable[[SweepProgress], object] | None]:
    """A bar on standard error, if that is a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.BarColumn(), bars.TaskProgressColumn(), bars.TextColumn("{task.description}"))
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda progress: bar.update(task, completed=progress.share, description=str(progress))


def duration(seconds: float) -> str:
    """As exact as an estimate deserves.

    >>> duration(7.2), duration(200), duration(9000)
    ('8 s', '3 min', '2.5 h')
    """
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
