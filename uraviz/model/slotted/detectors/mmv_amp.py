"""MMV-AMP, which takes the fading as independent from antenna to antenna."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import param
from scipy.special import logit

from uraviz.core.cost import work
from uraviz.core.power import power
from uraviz.core.slotted.detection.mmv_amp import AmpState, mmv_amp
from uraviz.core.slotted.detection.supports import COMMONEST
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.covariance import cut_note, longest_list
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector

USUAL_ITERATIONS = 40  # after which it has mostly settled


class MmvAmp(Detector):
    """AMP that takes a row as zero, or Gaussian with a user's power at every antenna."""

    key, order = "mmv-amp", 11
    needs = ("users", "user_power")

    iterations = param.Integer(
        15, bounds=(1, 200), softbounds=(1, 60), label="Iterations (T)", doc="At most this many; fewer if it settles."
    )
    damping = param.Number(
        0.7, bounds=(0.05, 1), step=0.05, label="Damping (share of a step)", doc="1 takes each full step."
    )
    least_probability = param.Number(
        0.001,
        bounds=(1e-6, 0.999),
        step=0.001,
        label="Least probability",
        doc="A codeword that was sent with a higher posterior probability than this is listed.",
    )

    def check(self, format: SlottedFormat) -> None:
        antennas, rows = format.array.antennas, longest_list(format)
        every_slot = 24 * format.codewords * min(antennas, format.samples) + 8 * self.iterations * rows * antennas
        require_memory(format.slots * every_slot, "codeword_bits, antennas, slots or iterations")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rank = min(format.samples, format.array.antennas)
        entries = format.codewords * rank
        each = work(
            flops=entries * (12 * format.samples + 4 * rank), entries=8 * entries + 50 * format.codewords, calls=150
        )
        return format.slots * min(self.iterations, USUAL_ITERATIONS) * each

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        codebook = capture.unit_codebook
        scale = np.float32(np.sqrt(told.user_power or 1.0) * np.median(codebook.norms))
        activity = min((told.users or 1) / capture.format.codewords, COMMONEST)
        found = SlotDetection(codewords=np.zeros(0, np.int64), beams=capture.beams[slot, :0])
        for state in islice(mmv_amp(codebook, capture.beams[slot] / scale, activity, self.damping), self.iterations):
            found = replace(found, note="diverged") if state.diverged else self._detection(capture, state, scale)
            yield found

    def _detection(self, capture: SlottedCapture, state: AmpState, scale: np.float32) -> SlotDetection:
        """Each listed row's channel is its posterior mean given that it was sent."""
        likeliest, likely = (
            np.argsort(-state.odds)[: longest_list(capture.format)],
            state.odds > logit(self.least_probability),
        )
        kept = np.sort(likeliest[likely[likeliest]])
        gains, antennas = scale / capture.unit_codebook.norms[state.rows], capture.format.array.antennas
        row_power = np.maximum(power(state.observed).sum(1) / antennas - state.error_var, 0) * gains**2
        return SlotDetection(
            codewords=state.rows[kept],
            beams=(state.shrink * gains[kept, None] * state.observed[kept]) @ state.basis,
            power=row_power[kept],
            error_var=np.full(antennas, state.error_var * (scale / np.median(capture.unit_codebook.norms)) ** 2),
            candidates=state.rows[likeliest],
            candidate_power=row_power[likeliest],
            metrics={"residual": state.residual},
            note=cut_note(len(kept), int(likely.sum())),
        )
