"""The simplest detector: a matched filter for each codeword."""

from collections.abc import Iterator

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.power import TINY, power
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.covariance import cut_note, longest_list, screen_of
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector


class Energy(Detector):
    """Lists the codewords whose matched filters collect the most energy. It cancels no interference."""

    key, order = "energy", 12
    needs = ("users",)

    list_length = param.Number(
        2.0,
        bounds=(0.1, 20),
        softbounds=(1, 4),
        step=0.1,
        label="List length (× users)",
        doc="Codewords listed in each slot. A tree decoder can weed out false ones, but not restore a missed one.",
    )

    def seconds(self, format: SlottedFormat, users: int) -> float:
        flops = (
            8 * format.samples * (format.samples * format.codewords + 3 * longest_list(format) * format.array.antennas)
        )
        return format.slots * work(flops=flops, entries=format.codewords * (format.samples + 100), calls=100)

    def crowd(self, format: SlottedFormat, users: int) -> int:
        return max(round(self.list_length * users), 1)

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        codebook, received = capture.unit_codebook, capture.beams[slot]
        energies = screen_of(capture).forms(received @ received.conj().T / received.shape[1])
        wanted = int(np.clip(round(self.list_length * (told.users or 1)), 1, len(energies)))
        count = min(wanted, longest_list(capture.format))
        strongest = np.argsort(-energies)[: 2 * count]
        kept = np.sort(strongest[:count][energies[strongest[:count]] > 0])
        matched = codebook.words[kept].conj() @ received
        # The matched filters overlap, so the residual is that of their best common scale.
        rebuilt = (codebook.words[kept].T @ matched).astype(complex)
        explained = abs(np.vdot(rebuilt, received)) ** 2 / max(power(rebuilt).sum() * power(received).sum(), TINY)
        gain = float(np.median(codebook.norms)) ** 2
        yield SlotDetection(
            codewords=kept,
            beams=matched / codebook.norms[kept, None],
            error_var=np.full(received.shape[1], np.median(energies) / gain, np.float32),
            candidates=strongest,
            candidate_power=energies[strongest] / gain,
            threshold=float(energies[strongest[:count][-1]]) / gain,
            metrics={"residual": max(1 - float(explained), 0.0)},
            note=cut_note(count, wanted),
        )
