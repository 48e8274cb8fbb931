"""The running sums of one point. Their size does not depend on the number of frames."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from uraviz.analysis.intervals import Estimate, Moments, mean_interval, rate_interval
from uraviz.sweeps.frames import FrameOutcome

CEILINGS = {"pe": 2.0, "p_md": 1.0, "p_fa": 1.0, "missed_codewords": 1.0, "false_codewords": 1.0}
CEILINGS |= {"first_slot_errors": 2.0}
"""The scores that are error rates, and the most that one frame can have."""

RARE_COUNTS = ("missed_paths", "false_paths", "wrong_tree_paths")
"""The scores that count errors in a frame. Like the error rates, they span decades."""

MOST_CRASHES_KEPT = 100


@dataclass(frozen=True)
class Tally:
    """Never changed, so an interrupt or another thread cannot meet one half updated.

    tried: seeds used up. frames: those of them that were decoded. crashes: the first frames that threw.
    """

    tried: int = 0
    frames: int = 0
    sent: int = 0
    missed: int = 0
    false: int = 0
    seconds: float = 0.0
    scores: Mapping[str, Moments] = field(default_factory=dict)
    causes: Counter[str] = field(default_factory=Counter)
    worst_seed: int | None = None
    crashed: int = 0
    crashes: tuple[FrameOutcome, ...] = ()

    def plus(self, outcome: FrameOutcome) -> "Tally":
        tally = replace(self, tried=self.tried + 1, seconds=self.seconds + outcome.seconds)
        if outcome.error:
            tally = replace(tally, crashed=self.crashed + 1, crashes=(*self.crashes, outcome)[:MOST_CRASHES_KEPT])
        score = outcome.score
        if score is None:
            return tally
        values = {"pe": score.pe, "p_md": score.p_md, "p_fa": score.p_fa, **score.measures}
        return replace(
            tally,
            frames=self.frames + 1,
            sent=self.sent + score.sent,
            missed=self.missed + score.missed,
            false=self.false + score.false,
            scores={**self.scores, **{name: self.moments(name).plus(value) for name, value in values.items()}},
            causes=self.causes + Counter(outcome.causes),
            worst_seed=outcome.seed if not self.frames or score.pe > self.moments("pe").largest else self.worst_seed,
        )

    def moments(self, score: str) -> Moments:
        return self.scores.get(score, Moments())

    def estimate(self, score: str = "pe") -> Estimate:
        """The mean over frames, with its 95% interval."""
        moments = self.moments(score)
        return rate_interval(moments, CEILINGS[score]) if score in CEILINGS else mean_interval(moments)
