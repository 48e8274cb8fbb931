"""When a point has run for long enough."""

import math
from dataclasses import dataclass

import param

from uraviz.model.settings import parse
from uraviz.sweeps.tally import Tally

LIMITS = {
    "frames": param.Integer(1000, bounds=(1, 10**9), label="Frames per point", doc="A point stops after this many."),
    "errors": param.Integer(
        100, bounds=(1, 10**9), label="Lost messages per point", doc="A point stops once it has lost this many."
    ),
    "seconds": param.Number(60, bounds=(0.001, 10**9), label="Time per point (s)", doc="Summed over the workers."),
}

# One frame can lose a hundred messages and is still one sample. Stopping at the tenth failure
# overstates a rate by a ninth at most.
FEWEST_FAILED_FRAMES = 10
# A probe below its target needs this over the target in frames, however many users each has. With
# fewer, simulated searches at 300 users mostly left the upper end of the SNR's interval open.
FRAMES_TIMES_TARGET = 3
GIVE_UP_AFTER = 10  # frames that all threw


@dataclass(frozen=True)
class Budget:
    """A point stops at the first limit that it meets. The rule sees its frames in seed order only."""

    frames: int
    errors: int | None = None
    seconds: float | None = None

    @classmethod
    def of(cls, frames: int | None = None, errors: int | None = None, seconds: float | None = None) -> "Budget":
        """`frames` alone means exactly that many. Without it, the default counts apply.

        >>> Budget.of(frames=50), Budget.of()
        (Budget(frames=50, errors=None, seconds=None), Budget(frames=1000, errors=100, seconds=None))
        """
        defaults = {} if frames is not None else {name: LIMITS[name].default for name in ("frames", "errors")}
        given = {"frames": frames, "errors": errors, "seconds": seconds}
        checked = {name: parse(name, LIMITS[name], value) for name, value in given.items() if value is not None}
        return cls(**(defaults | checked))

    def stop(self, tally: Tally, target_pe: float | None = None) -> str | None:
        """Why the point is finished, or None if it is not."""
        if not tally.tried:
            return None
        if not tally.frames and tally.tried >= min(GIVE_UP_AFTER, self.frames):
            return "crashes"
        return next((why for why, used in self._used(tally, target_pe).items() if used >= 1), None)

    def expected_frames(self, tally: Tally, target_pe: float | None = None) -> int:
        """A guess at how many frames the point will have when it stops."""
        if not tally.tried:
            return self.frames if self.errors is None else min(self.frames, FEWEST_FAILED_FRAMES)
        return min(math.ceil(tally.tried / max(self._used(tally, target_pe).values())), self.frames)

    def _used(self, tally: Tally, target_pe: float | None) -> dict[str, float]:
        """The share of each limit that is used up."""
        used = {}
        if self.errors is not None:
            used["errors"] = min(tally.missed / self.errors, tally.moments("p_md").positive / FEWEST_FAILED_FRAMES)
        if self.errors is not None and target_pe is not None:
            # A search need not know how far below its target a probe is. Half of a Pe may be false messages.
            lost_at_target = tally.sent * target_pe / 2
            used["target"] = min(lost_at_target / self.errors, tally.frames * target_pe / FRAMES_TIMES_TARGET)
        used["frames"] = tally.tried / self.frames
        if self.seconds is not None:
            used["time"] = tally.seconds / self.seconds
        return used
