"""Theory and published results to lay over a sweep. Each says what it assumes."""

import math
from collections.abc import Iterator
from typing import ClassVar
from weakref import WeakKeyDictionary

from uraviz.analysis.converse import has_converse, least_ebn0_db, least_missed
from uraviz.analysis.ofdm.path_bounds import false_paths, has_path_bounds, missed_paths
from uraviz.analysis.published import PUBLISHED
from uraviz.analysis.slotted.scalar_floor import error_floor, has_floor
from uraviz.analysis.slotted.theory import FixedPoint, collision_floor, state_evolution
from uraviz.model.registry import Registered
from uraviz.model.setup import Setup
from uraviz.model.slotted.link import SlottedLink
from uraviz.sweeps.chart import Curve, Mark
from uraviz.sweeps.plan import Plan, SweepPoint
from uraviz.sweeps.scores import SNRS, snr_offset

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


class Converse(Overlay):
    """No scheme does better. A genie reveals the channel and all other users, so the floor is loose. It is our
    adaptation of the minimum-energy converse of Polyanskiy, Poor and Verdú."""

    key, label, scores = "converse", "Floor of any scheme", ("pe", "p_md", *SNRS)

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return has_converse(setup)

    def value(self, setup: Setup, score: str) -> float:
        return least_missed(setup, setup.link.snr.ebn0_db)

    @classmethod
    def at(cls, plan: Plan, point: SweepPoint, score: str) -> float:
        """On a search, the SNR at which the floor meets the target."""
        if plan.target_pe is None:
            return super().at(plan, point, score)
        if (setup := plan.setup_if_known(point)) is None or not cls.applies(setup):
            return math.nan
        ebn0_db = least_ebn0_db(setup, plan.target_pe)
        return ebn0_db - snr_offset(plan, point, "ebn0_db") + snr_offset(plan, point, score)


class MissedPathsBound(Overlay):
    """Our derivation along the prose of Li et al.: the validity test at the true offsets, before any cancellation."""

    key, label = "missed-paths-bound", "Our bound on missed paths"
    scores: ClassVar[tuple[str, ...]] = ("missed_paths",)

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return has_path_bounds(setup)

    def value(self, setup: Setup, score: str) -> float:
        return missed_paths(setup)


class FalsePathsBound(MissedPathsBound):
    """Our derivation along the prose of Li et al.: a wrong path must pass the validity test on one edge at least."""

    key, label, scores = "false-paths-bound", "Our bound on false paths", ("false_paths",)

    def value(self, setup: Setup, score: str) -> float:
        return false_paths(setup)


def published_curves(plan: Plan, score: str) -> Iterator[Curve]:
    """Other people's points, where the link is theirs: on a search for their Pe, or on Pe against SNR."""
    on_search, on_error_curve = plan.target_pe is not None, score == "pe" and plan.drawn_axes[0] == "snr_db"
    for source in (each for each in PUBLISHED if on_error_curve or each.target_pe == plan.target_pe):
        marks = {}
        for point in plan.grid:
            setup = plan.setup_if_known(point)
            if setup is None or (ebn0_db := source.required_ebn0_db(setup)) is None:
                continue
            snr_db = round(ebn0_db - snr_offset(plan, point, "ebn0_db"), 9)
            searched = point.values[0], snr_db + (snr_offset(plan, point, score) if on_search else 0)
            x, y = searched if on_search else (snr_db, source.target_pe)
            link = f"{setup.link.users} users and {setup.link.array.antennas} antennas"
            marks[x, y] = Mark(x, y, detail=f"Eb/N0 {ebn0_db} dB for {link}. {source.source}")
        if marks:
            yield Curve(f"Published: {source.label}", list(marks.values()), "published", assumes=f"{source.source}.")
