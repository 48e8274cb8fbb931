"""Counts over a few frames, as `uraviz run` reports them."""

import re
import statistics
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from uraviz.analysis.score import Score
from uraviz.core.jit import work_clock
from uraviz.experiments.experiment import Experiment
from uraviz.experiments.run import Run
from uraviz.model.setup import Setup
from uraviz.version import __version__

MOST_NOTES = 5
FIGURES = r"[\d.]+|s\b"  # and the plurals that go with them


@dataclass
class Summary:
    """Pmd and Pfa are the means of the frames' own ratios, as the papers define them.

    texts: what the base station read in the first frame, if texts were sent.
    """

    setup: Setup
    scores: list[Score] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    causes: Counter[str | None] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def add_frame(self, seed: int) -> Run:
        experiment = Experiment.of(self.setup)
        compiling = work_clock.skipped
        run = experiment.run(seed, trace=False)
        if work_clock.skipped > compiling:
            # Kernels were compiled or loaded on the way, so that time says nothing about decoding.
            run = experiment.run(seed, trace=False)
        if not self.scores and self.setup.settings.get("texts"):
            self.texts = run.texts
        self.scores.append(run.examiner.score)
        self.seconds.append(run.decoding.seconds)
        self.causes.update(failure.cause for failure in run.examiner.failures)
        # Notes that differ only in their figures are one note, and the first frame's stands for all.
        kinds = [re.sub(FIGURES, "", note) for note in self.notes]
        self.notes += [note for note in dict.fromkeys(run.decoding.notes) if re.sub(FIGURES, "", note) not in kinds]
        del self.notes[MOST_NOTES:]
        return run

    def as_json(self) -> dict[str, Any]:
        p_md = statistics.fmean(score.p_md for score in self.scores)
        p_fa = statistics.fmean(score.p_fa for score in self.scores)
        return {
            "pe": p_md + p_fa,
            "p_md": p_md,
            "p_fa": p_fa,
            "frames": len(self.scores),
            "sent": sum(score.sent for score in self.scores),
            "missed": sum(score.missed for score in self.scores),
            "false": sum(score.false for score in self.scores),
            "causes": dict(self.causes.most_common()),
            "decode_seconds": statistics.median(self.seconds),
            "snr": asdict(self.setup.link.snr),
            "notes": self.notes,
            "texts": self.texts,
            "settings": self.setup.settings,
            "version": __version__,
        }
