"""Chain AMP: the blind detector of the receiver `best`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import param

from uraviz.core.array import PlanarArray
from uraviz.core.cost import work
from uraviz.core.parallel import CORES
from uraviz.core.slotted.detection.chain_amp import SCAN_AT, ChainOptions, ChainState, chain_amp
from uraviz.core.slotted.detection.ramps import RampScan
from uraviz.core.types import Complex, Real
from uraviz.core.wording import counted
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.scans import scan_seconds
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector

USUAL_ITERATIONS = 14  # after which it has mostly settled
UNSETTLED_ABOVE = 0.05  # squared relative change in the last iteration


def beams_per_level(array: PlanarArray) -> int:
    """The chain runs along the longer side of the array."""
    return array.rows if array.rows <= array.cols else 1


class ChainAmp(Detector):
    """Blind AMP that learns from the slot how strong users are and how their power clusters in angle."""

    key, order = "chain-amp", 4

    iterations = param.Integer(
        16, bounds=(1, 200), softbounds=(1, 60), label="Iterations (T)", doc="At most this many; fewer if it settles."
    )
    working_set = param.Number(
        2.5,
        bounds=(0, 100),
        softbounds=(0, 8),
        step=0.5,
        label="Working set (rows per sample)",
        doc="Iterate on this many of the likeliest codewords; 0 takes them all.",
    )

    def check(self, format: SlottedFormat) -> None:
        rows, beams = self._working_rows(format), format.array.antennas
        every_slot = format.slots * rows * (32 * beams + 16 * format.samples)
        trace = format.slots * self.iterations * 8 * beams * min(2 * format.samples, rows)
        scratch = CORES * beams * (8 * format.codewords + 80 * rows)
        require_memory(every_slot + trace + scratch, "codeword_bits, antennas, slots or iterations")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rows, beams, samples = self._working_rows(format), format.array.antennas, format.samples
        iterations, groups = min(self.iterations, USUAL_ITERATIONS), beams / beams_per_level(format.array)
        flops = 8 * beams * samples * (1.5 * rows + min(beams, samples))
        iteration = work(flops=flops, entries=rows * (4 * beams + 25 * groups), calls=60)
        scans = 0.7 * scan_seconds(format, rows, SCAN_AT, iterations)
        return format.slots * (iterations * iteration + scans) + work(flops=150 * samples**3)

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        return self.detect_in(capture, capture.beams[slot])

    def detect_in(
        self, capture: SlottedCapture, received: Complex, scan: RampScan | None = None, grid: Real | None = None
    ) -> Iterator[SlotDetection]:
        """received: (samples, beams), in place of a slot. With a scan, codewords are sought under these ramps."""
        options = ChainOptions(
            beams_per_level(capture.format.array), self.iterations, self._working_rows(capture.format), scan, grid
        )
        found = SlotDetection(codewords=np.zeros(0, np.int64), beams=received[:0])
        states = islice(chain_amp(capture.unit_codebook, received, options), self.iterations)
        for iteration, state in enumerate(states, start=1):
            if state.diverged:
                yield replace(found, note="diverged")
                return
            found = _detection(state)
            unsettled = iteration == self.iterations and state.change > UNSETTLED_ABOVE
            yield (
                replace(found, note=f"had not settled after {counted(iteration, 'iteration')}") if unsettled else found
            )

    def _working_rows(self, format: SlottedFormat) -> int:
        wanted = max(round(self.working_set * format.samples), 1) if self.working_set else format.codewords
        return min(wanted, format.codewords)


def _detection(state: ChainState) -> SlotDetection:
    """The rows that are more likely active than not."""
    kept = state.activity > 0.5
    return SlotDetection(
        codewords=state.rows[kept],
        beams=state.channels(kept),
        error_var=state.error_var,
        ramps=None if state.ramps is None else state.ramps[kept],
        candidates=state.rows,
        candidate_power=state.row_power,
        metrics={"residual": state.residual},
    )
