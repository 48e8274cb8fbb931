"""Theory and published results to lay over a sweep. Each says what it assumes."""

import math
from collections.abc import Iterator
from typing import ClassVar
from weakref import WeakKeyDictionary

from uraviz.analysis.published import PUBLISHED, TARGET_PE
from uraviz.analysis.slotted.scalar_floor import error_floor, has_floor
from uraviz.analysis.slotted.theory import FixedPoint, collision_floor, state_evolution
from uraviz.model.registry import Registered
from uraviz.model.setup import Setup
from uraviz.model.slotted.link import SlottedLink
from uraviz.sweeps.chart import Curve, Mark
from uraviz.sweeps.plan import Plan, SweepPoint
from uraviz.sweeps.scores import snr_offset

_values: WeakKeyDictionary[Setup, dict[tuple[type, str], float]] = WeakKeyDictionary()


class Overlay(Registered):
    """A formula for some of the `scores`. The first paragraph of its docstring says what it assumes."""

    kind = "overlay"
    label: ClassVar[str]
    scores: ClassVar[tuple[str, ...]]

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return isinstance(setup.link, SlottedLink)

    def value(self, setup: Setup, score: str) -> float:
        raise NotImplementedError

    @classmethod
    def at(cls, plan: Plan, point: SweepPoint, score: str) -> float:
        """NaN where it does not apply. Worked out once, however often a growing curve is redrawn."""
        if (setup := plan.setup_if_known(point)) is None:
            return math.nan
        known = _values.setdefault(setup, {})
        if (cls, score) not in known:
            known[cls, score] = cls().value(setup, score) if cls.applies(setup) else math.nan
        return known[cls, score]


class CollisionFloor(Overlay):
    """Lost messages if detection is perfect but a codeword can serve only one user. Sharing it beats this."""

    key, label, scores = "collision-floor", "Collision floor (no sharing)", ("pe", "p_md")

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        # A tree decoder lets any number of paths through one codeword.
        return isinstance(setup.link, SlottedLink) and not any(setup.link.format.parity)

    def value(self, setup: Setup, score: str) -> float:
        return collision_floor(setup.link.users, 2**setup.link.codeword_bits, setup.link.slots)


class ScalarFloor(Overlay):
    """What is lost when users are told apart by power alone, with true codewords, no noise and no collisions."""

    key, label, scores = "scalar-floor", "Floor of stitching by power", ("pe", "p_md")

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return has_floor(setup)

    def value(self, setup: Setup, score: str) -> float:
        return (error_floor(setup) or 0.0) / (1 if score == "pe" else 2)


class StateEvolution(Overlay):
    """Bayes-optimal AMP on whole rows in a large system, with i.i.d. Rayleigh fading and equal mean powers.
    Its list has the right length. It knows no angular structure, so a detector that does can beat it."""

    key, label = "state-evolution", "State evolution (i.i.d. Rayleigh)"
    scores: ClassVar[tuple[str, ...]] = ("nmse", "missed_codewords", "false_codewords")

    def value(self, setup: Setup, score: str) -> float:
        state = self.fixed_point(setup)
        return state.nmse if score == "nmse" else state.sent_row_fails(state.balanced_threshold())

    def fixed_point(self, setup: Setup) -> FixedPoint:
        link = setup.link
        noise_var = link.noise_var(frame_energy=link.slots)
        return state_evolution(link.users, 2**link.codeword_bits, link.samples, link.array.antennas, noise_var)


class XieFormula(StateEvolution):
    """Taken at the state and threshold of state evolution. It is the chance that one idle
    codeword passes, so it lies below the share of errors by the ratio of idle to sent codewords."""

    key, label, scores = "xie-formula", "Xie et al., eq. 44", ("missed_codewords", "false_codewords")

    def value(self, setup: Setup, score: str) -> float:
        state = self.fixed_point(setup)
        return state.idle_row_passes(state.balanced_threshold())


def published_curves(plan: Plan, score: str) -> Iterator[Curve]:
    """Other people's points, where the link is theirs: on a search for their Pe, or on Pe against SNR."""
    on_search, on_error_curve = plan.target_pe == TARGET_PE, score == "pe" and plan.drawn_axes[0] == "snr_db"
    for source in PUBLISHED if on_search or on_error_curve else ():
        marks = {}
        for point in plan.grid:
            setup = plan.setup_if_known(point)
            if setup is None or (ebn0_db := source.required_ebn0_db(setup)) is None:
                continue
            snr_db = round(ebn0_db - snr_offset(plan, point, "ebn0_db"), 9)
            x, y = (point.values[0], snr_db + snr_offset(plan, point, score)) if on_search else (snr_db, TARGET_PE)
            link = f"{setup.link.users} users and {setup.link.array.antennas} antennas"
            marks[x, y] = Mark(x, y, detail=f"Eb/N0 {ebn0_db} dB for {link}. {source.source}")
        if marks:
            yield Curve(f"Published: {source.label}", list(marks.values()), "published", assumes=f"{source.source}.")
