"""The state of a sweep: its plan, its limits and the counts so far."""

import math
from dataclasses import dataclass, field
from functools import partial

from uraviz.analysis.intervals import Estimate
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.plan import Plan, SweepPoint
from uraviz.sweeps.search import Required, probes, required_snr
from uraviz.sweeps.tally import Tally

NOTHING = Tally()
MOST_VERSIONS = 10


@dataclass(eq=False)
class Ledger:
    """Counts a point's frames strictly in seed order, and none past its stop.

    That one rule makes the counts the same for any number of workers, and after any resume.
    versions: those of the package that have added frames.
    """

    plan: Plan
    budget: Budget
    tallies: dict[SweepPoint, Tally] = field(default_factory=dict)
    versions: list[str] = field(default_factory=list)

    def tally(self, point: SweepPoint) -> Tally:
        return self.tallies.get(point, NOTHING)

    def next_seed(self, point: SweepPoint) -> int:
        return self.plan.seed + self.tally(point).tried

    def stop(self, point: SweepPoint) -> str | None:
        return self.budget.stop(self.tally(point), self.plan.target_pe)

    def status(self, point: SweepPoint) -> str:
        """The `stop` column: the limit that was met, or else unfinished or not-run."""
        return self.stop(point) or ("unfinished" if self.tally(point).tried else "not-run")

    def expected_frames(self, point: SweepPoint) -> int:
        return self.budget.expected_frames(self.tally(point), self.plan.target_pe)

    def count(self, point: SweepPoint, outcome: FrameOutcome) -> bool:
        """Add a frame if it is the point's next and is still needed. Returns whether it was."""
        if outcome.seed != self.next_seed(point) or self.stop(point):
            return False
        self.tallies[point] = self.tally(point).plus(outcome)
        return True

    def note_version(self, version: str) -> None:
        self.versions = list(dict.fromkeys([*self.versions, version]))[-MOST_VERSIONS:]

    def points(self) -> list[SweepPoint]:
        """The whole grid; of a search, the probes so far."""
        if self.plan.target_pe is None:
            return self.plan.grid
        return [probe for point in self.plan.grid for probe in self.probes(point)]

    def open_points(self) -> list[SweepPoint]:
        return [point for point in self.points() if not self.stop(point)]

    def probes(self, point: SweepPoint) -> list[SweepPoint]:
        assert self.plan.target_pe is not None
        places = probes(partial(self._finished, point), len(self.plan.axes["snr_db"]), self.plan.target_pe)
        return [self.plan.probe(point, place) for place in sorted(places)]

    def required(self, point: SweepPoint) -> Required:
        assert self.plan.target_pe is not None
        return required_snr(partial(self._finished, point), self.plan.axes["snr_db"], self.plan.target_pe)

    def shown_point(self, point: SweepPoint) -> SweepPoint:
        """The frames that stand for a point of the grid: its own, or those of a search's probe nearest the target."""
        if (target := self.plan.target_pe) is None:
            return point
        means = {probe: self.tally(probe).moments("pe").mean for probe in self.probes(point)}
        return min(means, key=lambda probe: abs(means[probe] - target) if means[probe] >= 0 else math.inf)

    def cautions(self) -> list[str]:
        """What a reader of the counts must know."""
        cautions = []
        if crashed := [point for point in self.points() if self.tally(point).crashed]:
            count, first = sum(self.tally(point).crashed for point in crashed), self.tally(crashed[0]).crashes[0]
            cautions.append(
                f"{count} of the frames threw an error, and those without a result are not in the rates. "
                f"One is seed {first.seed} of {self.plan.describe(crashed[0])}: {first.error}"
            )
        if len(self.versions) > 1:
            cautions.append(f"The frames come from several versions of uraviz: {', '.join(self.versions)}.")
        return cautions

    def _finished(self, point: SweepPoint, place: int) -> Estimate | None:
        probe = self.plan.probe(point, place)
        return self.tally(probe).estimate() if self.stop(probe) else None
