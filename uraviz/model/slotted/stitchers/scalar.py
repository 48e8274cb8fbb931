"""The stitchers of Tian et al. Their covariance matrices are gamma I, so all they compare is one power."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import param
from scipy.special import polygamma

from uraviz.core.cost import work
from uraviz.core.power import TINY
from uraviz.core.slotted.detection.covariance import usable_noise
from uraviz.core.slotted.stitching.classes import Classes, matched_rows
from uraviz.core.slotted.stitching.proximal import ProximalOptions, ProximalRun, solve_p1
from uraviz.core.types import GAP, Real
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, SlottedFormat, Stitching
from uraviz.model.slotted.stages import assignment_seconds
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher, tracks_of

DB_PER_NEPER = 10 / np.log(10)
USUAL_PROXIMAL_ITERATIONS = 100  # after which it has mostly settled


def power_scatter_db(antennas: int) -> float:
    """The standard deviation of a user's power, averaged over independently fading antennas, at any SNR.

    >>> round(power_scatter_db(32), 2)
    0.77
    """
    return float(DB_PER_NEPER * np.sqrt(polygamma(1, antennas)))


class ScalarStitcher(GeodesicStitcher):
    assignment = param.Selector(
        objects=["nearest", "one-to-one"],
        label="Assignment",
        doc="Each codeword to its nearest class, as in the paper, or one for each class with collisions allowed for.",
    )

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        """sqrt(M) ln gamma, since |Log(gamma I) - Log(g I)|_F = sqrt(M) |ln gamma - ln g|."""
        return [np.sqrt(capture.format.array.antennas) * _log_powers(each) for each in detections]

    def new_classes(self, detections: Detections) -> Classes:
        # Colliding users' powers add.
        return Classes(len(detections), np.logaddexp if self.assignment == "one-to-one" else None)

    def crowding_note(self, capture: SlottedCapture, classes: Classes) -> str:
        """A warning if fading moves a user's power further than the next class is away."""
        if len(classes.held) < 2 or len(classes.features) < 2 or capture.format.fading == "static":
            return ""
        gap = DB_PER_NEPER * np.median(np.diff(np.sort(classes.centres()[:, 0])))
        scatter = power_scatter_db(capture.format.array.antennas)
        if gap > scatter:
            return ""
        return (
            f"Power alone cannot tell these users apart: their classes lie {gap:z.2f} dB from each other, "
            f"and fading moves each user by {scatter:z.2f} dB or more from slot to slot, at any SNR."
        )


class Integrated(ScalarStitcher):
    """Integrated decoding (Tian et al.): each slot's powers are drawn towards the classes, then released."""

    key, order = "integrated", 11
    needs = ("noise_var",)

    step_size = param.Number(
        0.5, bounds=(0.001, 1), step=0.01, label="Step size (η)", doc="Of the proximal gradient. The paper's is 0.03."
    )
    step_rule = param.Selector(
        objects=["fixed", "shrinking"], label="Step rule", doc="Keep the step, or multiply it by 0.8 in each iteration."
    )
    scaled_step = param.Boolean(
        True, label="Scale the step", doc="Divide it by each codeword's curvature. As printed, the powers barely move."
    )
    sparsity_weight = param.Number(
        0.0,
        bounds=(0, 10),
        softbounds=(0, 0.1),
        step=0.001,
        label="Sparsity weight (α)",
        doc="Penalty on the sum of the powers, in units of the noise.",
    )
    stitching_weight = param.Number(
        1.0,
        bounds=(0, 100),
        softbounds=(0, 4),
        step=0.05,
        label="Stitching weight (2Mβ per earlier slot)",
        doc="How hard a power is drawn to its class. At 1 each earlier slot counts as much as this one.",
    )
    proximal_iterations = param.Integer(
        100,
        bounds=(0, 500),
        softbounds=(0, 150),
        label="Proximal iterations",
        doc="At most this many in a slot; fewer if it settles.",
    )

    @property
    def streams(self) -> bool:
        return True

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rows = format.usual_rows(users)
        rank = min(rows, format.samples)
        iteration = work(flops=16 * rank * (rows + rank) ** 2, entries=10 * rows**2, calls=150)
        return format.slots * min(self.proximal_iterations + 2, USUAL_PROXIMAL_ITERATIONS) * iteration

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        """The `state` of each step holds the ProximalRun of every slot so far, by slot."""
        classes = self.new_classes(detections)
        runs: dict[int, ProximalRun] = {}
        for slot, detection in enumerate(detections):
            logs = _log_powers(detection)
            if len(logs) and len(classes.held):
                logs, runs[slot] = self._refine(capture, slot, detection, classes, told)
            classes.add_slot(slot, logs)
            notes = (self.crowding_note(capture, classes), _cap_note(runs)) if slot == len(detections) - 1 else ()
            yield Stitching(
                tracks=tracks_of(classes.held, detections),
                slot=slot,
                label=f"Slot {slot} stitched and released",
                metrics={"proximal_iterations": len(runs[slot].change) if slot in runs else 0},
                note=" ".join(notes).strip(),
                state=dict(runs),
            )

    def _refine(
        self, capture: SlottedCapture, slot: int, detection: SlotDetection, classes: Classes, told: SideInfo
    ) -> tuple[Real, ProximalRun]:
        """Solve P1, which works with unit codewords and unit noise. Returns ln gamma on the capture's scale."""
        noise_var = usable_noise(capture.samples[slot], (told.noise_var or 0.0) * capture.format.noise_share(slot))
        codebook = capture.unit_codebook
        gains = codebook.norms[detection.codewords].astype(float) ** 2 / noise_var
        offsets, nearest = np.log(gains), partial(_class_centres, classes.centres(), self.assignment == "one-to-one")
        options = ProximalOptions(
            step=self.step_size,
            shrinking=self.step_rule == "shrinking",
            scaled=self.scaled_step,
            sparsity=self.sparsity_weight,
            pull=self.stitching_weight * len(classes.features),
            iterations=self.proximal_iterations,
        )
        run = solve_p1(
            codebook.words[detection.codewords],
            capture.samples[slot] / np.sqrt(noise_var),
            gains * detection.row_power,
            lambda logs: nearest(logs - offsets) + offsets,
            options,
        )
        return (np.log(run.powers) - offsets)[:, None], run


class Separate(ScalarStitcher):
    """Separate decoding (Tian et al.): K-means on the logarithms of all slots' powers, once the frame has ended."""

    key, order = "separate", 12

    rounds = param.Integer(
        15, bounds=(1, 50), softbounds=(1, 20), label="Rounds", doc="Passes over all slots; fewer if nothing changes."
    )

    def seconds(self, format: SlottedFormat, users: int) -> float:
        return min(self.rounds, 20) * assignment_seconds(format, users, 1)

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        classes = self.new_classes(detections)
        classes.features = {slot: _log_powers(each) for slot, each in enumerate(detections) if len(each.codewords)}
        if not classes.features:
            return
        centres = _mean_of_sorted(list(classes.features.values()))
        classes.held = np.full((len(centres), len(detections)), GAP)
        classes.owns = classes.held != GAP
        for round_number in range(self.rounds):
            for slot, rows in classes.features.items():
                classes.assign(slot, rows, centres)
            before, centres = centres, classes.centres()
            last = round_number == self.rounds - 1 or np.allclose(centres, before, rtol=0)
            yield Stitching(
                tracks=tracks_of(classes.held, detections),
                label=f"K-means round {round_number + 1}",
                note=self.crowding_note(capture, classes) if last else "",
            )
            if last:
                return


def _cap_note(runs: dict[int, ProximalRun]) -> str:
    unsettled = sum(not run.settled for run in runs.values())
    return f"The proximal iteration had not settled in {unsettled} of {len(runs)} slots." if unsettled else ""


def _log_powers(detection: SlotDetection) -> Real:
    """Returns (rows, 1)."""
    return np.log(np.maximum(detection.row_power.astype(float), TINY))[:, None]


def _class_centres(centres: Real, one_to_one: bool, logs: Real) -> Real:
    """The centre that each row is drawn to. centres: (classes, 1). logs: (rows,). Returns (rows,)."""
    drawn_to = centres[abs(logs[:, None] - centres.T).argmin(1), 0]
    if one_to_one:
        held, owns = matched_rows(logs[:, None], centres, np.logaddexp)
        drawn_to[held[owns]] = centres[owns, 0]
    return drawn_to


def _mean_of_sorted(lists: list[Real]) -> Real:
    """Starting centres, from the lists of the median length: the others hold a collision or a false codeword."""
    length = sorted(map(len, lists))[len(lists) // 2]
    return np.mean([np.sort(rows, axis=0) for rows in lists if len(rows) == length], axis=0)
