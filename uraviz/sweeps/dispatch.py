"""Which frames to run next. It does no waiting, so the terminal and the app can both drive it."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from uraviz.experiments.experiment import Experiment
from uraviz.sweeps.budget import FEWEST_FAILED_FRAMES
from uraviz.sweeps.frames import Batch, FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import SweepPoint

BATCH_SECONDS = 0.4  # long enough to hide the hand-over, short enough to look live
FURTHEST_AHEAD = 20_000  # frames of one point that may wait for an earlier one; it bounds the memory
MOST_DEATHS = 2  # of workers that had only this frame, before it is given up

Counted = Callable[[SweepPoint, Sequence[FrameOutcome]], None]


class Dispatcher:
    """Hands out batches, coarse first across all points, and puts their results back in seed order.

    `counted` is told of the frames that enter the ledger.
    """

    def __init__(self, ledger: Ledger, counted: Counted = lambda point, outcomes: None) -> None:
        self.ledger, self.counted = ledger, counted
        self.running: set[Batch] = set()
        self._issued: dict[SweepPoint, int] = {}
        self._early: defaultdict[SweepPoint, dict[int, FrameOutcome]] = defaultdict(dict)
        self._again: deque[Batch] = deque()
        self._suspects: deque[Batch] = deque()
        self._deaths: dict[Batch, int] = {}
        x_values = next(iter(ledger.plan.axes.values()))
        self._rank = {x_values[place]: rank for rank, place in enumerate(coarse_first(len(x_values)))}

    def take(self) -> Batch | None:
        """The next batch, or None if none is worth starting until another has come back."""
        if self._suspects or self.running & self._deaths.keys():
            batch = None if self.running else self._suspects.popleft()
        else:
            batch = self._again.popleft() if self._again else self._fresh()
        if batch is not None:
            self.running.add(batch)
        return batch

    def accept(self, batch: Batch, outcomes: Sequence[FrameOutcome]) -> None:
        self.running.discard(batch)
        self._deaths.pop(batch, None)
        point, early, counted = batch.point, self._early[batch.point], []
        early.update((outcome.seed, outcome) for outcome in outcomes)
        while (outcome := early.get(self.ledger.next_seed(point))) and self.ledger.count(point, outcome):
            counted.append(early.pop(outcome.seed))
        if counted:
            self.counted(point, counted)

    def give_back(self, batch: Batch) -> None:
        """The batch was not run, through no fault of its own."""
        self.running.discard(batch)
        (self._suspects if batch in self._deaths else self._again).append(batch)

    def worker_died(self, batch: Batch) -> None:
        """Its frames are redone one by one with nothing else running, to find any that kills its worker."""
        self.running.discard(batch)
        if batch not in self._deaths:
            singles = [replace(batch, seeds=range(seed, seed + 1)) for seed in batch.seeds]
            self._deaths.update(dict.fromkeys(singles, 0))
            self._suspects.extend(singles)
            return
        self._deaths[batch] += 1
        if self._deaths[batch] < MOST_DEATHS:
            self._suspects.appendleft(batch)
        else:
            self.accept(
                batch, [FrameOutcome(batch.seeds[0], error="The worker died each time that it ran this frame.")]
            )

    def _fresh(self) -> Batch | None:
        plan = self.ledger.plan
        for point in sorted(
            self.ledger.open_points(), key=lambda each: (self._handed(each), self._rank[each.values[0]])
        ):
            if size := self._batch_size(point):
                first = plan.seed + self._handed(point)
                self._issued[point] = self._handed(point) + size
                return Batch(
                    point, Experiment.of(plan.setup(point)), range(first, first + size), plan.causes, plan.genies
                )
        return None

    def _handed(self, point: SweepPoint) -> int:
        return max(self._issued.get(point, 0), self.ledger.tally(point).tried)

    def _batch_size(self, point: SweepPoint) -> int:
        """No more than the point is likely to need, and at most doubling it, so that every point starts early."""
        tally, budget = self.ledger.tally(point), self.ledger.budget
        likely = max(self.ledger.expected_frames(point), tally.tried + 1)
        exact = budget.errors is None and budget.seconds is None
        ahead = FURTHEST_AHEAD if exact else min(max(3 * tally.tried, FEWEST_FAILED_FRAMES), FURTHEST_AHEAD)
        room = min(likely, tally.tried + ahead) - self._handed(point)
        fitting = int(BATCH_SECONDS * tally.tried / max(tally.seconds, 1e-6))
        return max(min(room, max(min(fitting, tally.tried), 1)), 0)


def coarse_first(count: int) -> list[int]:
    """The places of an axis: its middle and ends, then ever finer.

    >>> coarse_first(9)
    [4, 0, 8, 2, 6, 1, 3, 5, 7]
    """
    order, gaps = [count // 2, 0, count - 1], deque([(0, count // 2), (count // 2, count - 1)])
    while gaps:
        start, end = gaps.popleft()
        if end - start > 1:
            order.append(middle := (start + end) // 2)
            gaps += [(start, middle), (middle, end)]
    return list(dict.fromkeys(order))
