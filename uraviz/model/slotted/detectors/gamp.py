"""EM-MRF-GAMP (Xie et al.) and the two GAMP baselines of that paper."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.parallel import CORES
from uraviz.core.slotted.detection.gamp import SCAN_AT, GampOptions, GampState, gamp
from uraviz.core.slotted.detection.gamp_list import listed
from uraviz.core.slotted.detection.supports import COMMONEST, IndependentSupport, MarkovSupport, RowSupport, Support
from uraviz.core.wording import counted
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.scans import scan_seconds
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector

# A list several times longer than a codeword means failure; cutting it there keeps the stitcher quick.
MOST_ROWS_PER_SAMPLE = 3
FLOODS_BELOW = 0.02  # a threshold that noise passes
UNSETTLED_ABOVE = 0.02  # squared relative change in the last iteration


class Gamp(Detector):
    needs = ("user_power",)
    as_printed: ClassVar[bool] = False

    prior = param.Selector(
        objects=["laplace", "gaussian"], label="Prior of an active beam", doc="The paper's is Laplace."
    )
    iterations = param.Integer(
        30, bounds=(1, 200), softbounds=(1, 60), label="Iterations (T)", doc="At most this many; fewer if it settles."
    )
    damping = param.Number(
        0.7, bounds=(0.05, 1), step=0.05, label="Damping (share of a step)", doc="1 takes each full step."
    )
    threshold = param.Number(
        0.1,
        bounds=(0, 10),
        softbounds=(0.01, 0.6),
        step=0.01,
        label="Threshold (× a user's power)",
        doc="A row stronger than this counts as a sent codeword.",
    )
    working_set = param.Number(
        0.0,
        bounds=(0, 100),
        softbounds=(0, 8),
        step=0.5,
        label="Working set (rows per sample)",
        doc="Iterate on this many of the likeliest codewords; 0 takes them all.",
    )

    def support(self, format: SlottedFormat) -> Support:
        raise NotImplementedError

    def check(self, format: SlottedFormat) -> None:
        rows, beams = self._working_rows(format), format.array.antennas
        every_slot = format.slots * rows * (72 * beams + 16 * format.samples)
        trace = format.slots * self.iterations * 10 * beams * min(MOST_ROWS_PER_SAMPLE * format.samples, rows)
        scans = CORES * 24 * format.codewords * beams
        fewer = {"iterations": max(2 * self.iterations // 3, 1)}
        require_memory(every_slot + trace + scans, "codeword_bits, antennas, slots or iterations", fewer)

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rows, beams = self._working_rows(format), format.array.antennas
        iteration = work(flops=16 * rows * format.samples * beams, entries=self.passes * rows * beams, calls=40)
        return format.slots * (self.iterations * iteration + scan_seconds(format, rows, SCAN_AT, self.iterations))

    def crowd(self, format: SlottedFormat, users: int) -> int:
        flood = min(MOST_ROWS_PER_SAMPLE * format.samples, self._working_rows(format))
        return max(users, flood) if self.threshold < FLOODS_BELOW else users

    @property
    def passes(self) -> float:
        """Over the estimate, in one iteration."""
        return 10

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        format, scale = capture.format, float(np.sqrt(told.user_power or 1.0))
        options = GampOptions(
            self.iterations, self.damping, self._working_rows(format), self.prior == "laplace", self.as_printed
        )
        found = SlotDetection(codewords=np.zeros(0, np.int64), beams=capture.beams[slot, :0])
        states = gamp(capture.unit_codebook, capture.beams[slot] / np.float32(scale), self.support(format), options)
        threshold = self.threshold * scale**2
        for iteration, state in enumerate(states, start=1):
            if state.diverged:
                yield replace(found, note="diverged")
                return
            found = _detection(capture, state, scale, threshold, options.laplace)
            unsettled = iteration == options.iterations and state.change > UNSETTLED_ABOVE
            yield (
                replace(found, note=f"had not settled after {counted(iteration, 'iteration')}") if unsettled else found
            )

    def _working_rows(self, format: SlottedFormat) -> int:
        wanted = max(round(self.working_set * format.samples), 1) if self.working_set else format.codewords
        return min(wanted, format.codewords)


def _detection(
    capture: SlottedCapture, state: GampState, scale: float, threshold: float, laplace: bool
) -> SlotDetection:
    found = listed(state, capture.unit_codebook.norms, scale, threshold, MOST_ROWS_PER_SAMPLE * capture.format.samples)
    slab = {"laplace_rate": state.slab / scale} if laplace else {}
    return SlotDetection(
        codewords=found.codewords,
        beams=found.beams,
        error_var=state.part_var * (2 * scale**2),
        candidates=found.candidates,
        candidate_power=found.power,
        threshold=threshold,
        support=found.support,
        metrics={"residual": state.residual, "noise_var": state.noise_var * scale**2, **slab},
    )


class MrfGamp(Gamp):
    """EM-MRF-GAMP, retuned: a sparser, stiffer field, damping, and variances from the residual."""

    key, order = "mrf-gamp", 0

    iterations = param.Integer(15)
    working_set = param.Number(3.0)
    mrf_alpha = param.Number(
        0.1, bounds=(-2, 2), softbounds=(0, 1), step=0.05, label="MRF sparsity (α)", doc="Larger makes beams rarer."
    )
    mrf_beta = param.Number(
        0.8,
        bounds=(0, 2),
        step=0.05,
        label="MRF coupling (β)",
        doc="How strongly neighbouring beams agree; 0 switches the field off.",
    )
    mrf_sweeps = param.Integer(
        1, bounds=(1, 50), softbounds=(1, 20), label="MRF sweeps (per iteration)", doc="Passes over the grid of beams."
    )

    @property
    def passes(self) -> float:
        return super().passes + 2 * self.mrf_sweeps

    def support(self, format: SlottedFormat) -> Support:
        return MarkovSupport(format.array.rows, self.mrf_alpha, self.mrf_beta, self.mrf_sweeps)


class PublishedMrfGamp(MrfGamp):
    """EM-MRF-GAMP with the constants and EM updates that Xie et al. print."""

    key, order = "mrf-gamp-published", 1
    as_printed = True

    iterations = param.Integer(50)
    damping = param.Number(1.0)
    working_set = param.Number(0.0)
    mrf_alpha = param.Number(0.4)
    mrf_beta = param.Number(0.4)
    mrf_sweeps = param.Integer(2)


class LaplaceGamp(Gamp):
    """GAMP that takes every beam of every codeword by itself."""

    key, order = "gamp-laplace", 2

    def support(self, format: SlottedFormat) -> Support:
        return IndependentSupport(min(format.samples / format.codewords / 4, COMMONEST))


class MmvGamp(Gamp):
    """GAMP that takes a codeword as active in all beams or in none."""

    key, order = "mmv-gamp", 3

    def support(self, format: SlottedFormat) -> Support:
        return RowSupport(min(format.samples / format.codewords / 2, COMMONEST))
