"""How a figure of a paper is written down: as one or more sweeps, whose stored files it is drawn from."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uraviz.claims.frames import Frames
from uraviz.claims.scenarios import Scenario
from uraviz.claims.scores import as_outcome
from uraviz.core.lazy import cached_property
from uraviz.model.setup import Setup
from uraviz.sweeps import journal, store
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.chart import Chart, Curve
from uraviz.sweeps.curves import chart_of
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan, SweepPoint

_PACKAGE = Path(__file__).parents[2]
_IN_WHEEL = _PACKAGE / "data" / "gallery"  # pyproject.toml copies the sweeps there
SWEEPS = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "assets" / "gallery"


@dataclass(frozen=True, eq=False)
class Part:
    """One sweep. `labels` names its curves in order."""

    name: str
    point: Scenario
    over: Mapping[str, Sequence[Any]]
    labels: Sequence[str]
    target_pe: float | None = None

    @property
    def file_name(self) -> str:
        return f"{self.name}.jsonl"

    @cached_property
    def plan(self) -> Plan:
        return Plan.of([self.point.setup], self.over, self.target_pe)

    @property
    def points(self) -> list[Scenario]:
        """Those that are known beforehand. A search finds its own as it goes."""
        return [] if self.target_pe else [self._scenario(point) for point in self.plan.grid]

    def stored(self, frames: Frames) -> bytes:
        """The sweep's file. Frames that the claims have measured are not decoded again."""
        ledger, file = Ledger(self.plan, Budget(frames.count or self.point.frames)), io.BytesIO()
        file.write(journal.plan_line(self.plan) + journal.run_line(ledger.budget))
        while waiting := ledger.open_points():
            for point in waiting:
                seed = ledger.next_seed(point)
                outcome = as_outcome(seed, frames.scores(self._scenario(point), seed))
                ledger.count(point, outcome)
                file.write(journal.frame_lines(point, [outcome]))
        return file.getvalue()

    def _scenario(self, point: SweepPoint) -> Scenario:
        return self.point.but(**self.plan.changes(point))


@dataclass(frozen=True, eq=False)
class PaperFigure:
    """Our counterpart of a paper's figure. `remark` says what to see in it, and where it differs from theirs.

    scores: those drawn; if there are several, each with the word that its curves' labels end in.
    """

    key: str
    title: str
    scores: str | Mapping[str, str]
    parts: Sequence[Part]
    remark: str
    overlays: Sequence[str] = ()
    y_label: str = ""
    log: bool = False

    def chart(self, folder: Path = SWEEPS) -> Chart:
        """From the stored sweeps alone. Each of its marks holds the setup of the frame that lost the most there."""
        scores = {self.scores: ""} if isinstance(self.scores, str) else self.scores
        measured: list[Curve] = []
        beside: dict[str, Curve] = {}
        for part, ledger in zip(self.parts, self.ledgers(folder)):
            for score, word in scores.items():
                chart = chart_of(ledger, score, self.overlays)
                own = zip((curve for curve in chart.curves if curve.role == "measured"), part.labels, strict=True)
                for curve, label in own:
                    named = ", ".join(filter(None, (label, word)))
                    measured.append(replace(_opening_frames(curve, ledger), label=named, series=len(measured)))
                for curve in (curve for curve in chart.curves if curve.role != "measured"):
                    beside.setdefault(curve.label, curve)
        curves = [*measured, *beside.values()]
        return Chart(self.title, chart.x_label, self.y_label or chart.y_label, self.log or chart.log, curves)

    def caption(self, folder: Path = SWEEPS) -> str:
        """The remark, then the settings and frames as the files record them: first those that all curves share."""
        settings = [_settings(ledger) for ledger in self.ledgers(folder)]
        shared = [word for word in settings[0] if all(word in each for each in settings)]
        own = ([word for word in each if word not in shared] for each in settings)
        groups = {"Settings": shared} | {" and ".join(part.labels): words for part, words in zip(self.parts, own)}
        sentences = [f"{name}: {', '.join(words)}." for name, words in groups.items() if words]
        return " ".join([self.remark, *sentences, "Whiskers are 95% intervals over frames."])

    def ledgers(self, folder: Path = SWEEPS) -> Iterator[Ledger]:
        return (store.load(folder / part.file_name) for part in self.parts)


def _opening_frames(curve: Curve, ledger: Ledger) -> Curve:
    def worst(point: Any) -> Setup:
        return replace(ledger.plan.setup(point), seed=ledger.tally(point).worst_seed or ledger.plan.seed)

    return replace(curve, marks=[mark._replace(point=worst(mark.point)) for mark in curve.marks])


def _settings(ledger: Ledger) -> list[str]:
    plan = ledger.plan
    changes = plan.setup(plan.grid[0]).overrides
    fixed = [f"{name}={value}" for name, value in changes.items() if name not in ("seed", *plan.axes)]
    return [f"preset={plan.common['preset']}", *fixed, f"{ledger.budget.frames} frames a point"]
