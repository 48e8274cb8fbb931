"""Covariance maximum likelihood, then LMMSE channel estimates."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.parallel import CORES
from uraviz.core.slotted.detection.covariance import Fit, ListingRule, fit_powers, usable_noise
from uraviz.core.slotted.detection.screening import DenseScreen, FourierScreen, Screen
from uraviz.core.wording import counted
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector

# The covariance can resolve several times more codewords than samples; a list longer than this means failure.
MOST_ROWS_PER_SAMPLE = 6
USUAL_ITERATIONS = 7  # after which it has mostly settled


class Covariance(Detector):
    """Maximum likelihood on the sample covariance, then LMMSE channels (Fengler et al.; P0 of Tian et al.)."""

    key, order = "covariance", 10
    needs = ("noise_var", "user_power")

    iterations = param.Integer(
        20, bounds=(1, 200), softbounds=(1, 60), label="Iterations (T)", doc="At most this many; fewer if it settles."
    )
    threshold = param.Number(
        0.25,
        bounds=(0, 10),
        softbounds=(0.01, 0.6),
        step=0.01,
        label="Threshold (× a user's power)",
        doc="A row stronger than this counts as a sent codeword.",
    )
    evidence = param.Number(
        15.0,
        bounds=(0, 500),
        softbounds=(1, 40),
        step=0.5,
        label="Evidence (nats)",
        doc="A weaker row counts too, if it raises the log-likelihood by this much.",
    )
    pruning = param.Number(
        0.0,
        bounds=(0, 1),
        step=0.05,
        label="Pruning (× the threshold)",
        doc="Weaker rows are held at zero. 0 gives the exact maximum likelihood; 0.5 misses fewer codewords.",
    )

    def check(self, format: SlottedFormat) -> None:
        every_slot = format.slots * (100 * format.samples**2 + 40 * format.codewords)
        trace = format.slots * self.iterations * 8 * format.array.antennas * longest_list(format)
        sweeps = CORES * 48 * format.samples * min(format.codewords, format.samples**2)
        require_memory(every_slot + trace + sweeps, "samples, antennas, slots or iterations")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        """As for a dense codebook. A large DFT codebook is screened faster."""
        samples, rank = format.samples, min(format.samples, format.array.antennas)
        active = min(samples + users + max(64, format.codewords / 256), format.codewords)
        flops = samples**2 * (8 * format.codewords + 130 * active + 50 * samples) + 60 * active * samples * rank
        each = work(flops=flops, entries=3 * samples * format.codewords + 100 * active * (samples + rank), calls=300)
        return format.slots * min(self.iterations, USUAL_ITERATIONS) * each

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        noise_var = usable_noise(capture.samples[slot], (told.noise_var or 0.0) * capture.format.noise_share(slot))
        typical_gain = float(np.median(capture.unit_codebook.norms)) ** 2 / noise_var
        listing = ListingRule(self.threshold * (told.user_power or 1.0) * typical_gain, self.evidence, self.pruning)
        received = capture.samples[slot] / np.sqrt(noise_var)
        fits = fit_powers(capture.unit_codebook.words, screen_of(capture), received, listing)
        for iteration, fit in enumerate(islice(fits, self.iterations), start=1):
            found = _detection(capture, slot, fit, typical_gain)
            unsettled = iteration == self.iterations and not fit.settled
            yield (
                replace(found, note=f"had not settled after {counted(iteration, 'iteration')}") if unsettled else found
            )


def screen_of(capture: SlottedCapture) -> Screen:
    """The fastest way to filter every codeword of this capture's codebook."""
    if capture.dft_rows is None:
        return DenseScreen(capture.unit_codebook)
    return FourierScreen(capture.dft_rows, capture.format.codewords)


def longest_list(format: SlottedFormat) -> int:
    return min(MOST_ROWS_PER_SAMPLE * format.samples, format.codewords)


def cut_note(listed: int, wanted: int) -> str:
    return f"cut its list to {counted(listed, 'codeword')}" if listed < wanted else ""


def _detection(capture: SlottedCapture, slot: int, fit: Fit, typical_gain: float) -> SlotDetection:
    """The listed codewords with their channels, gamma a^H S Y. `typical_gain` is gamma for a unit power."""
    codebook, format = capture.unit_codebook, capture.format
    strongest = np.argsort(-fit.powers)[: longest_list(format)]
    kept = strongest[fit.powers[strongest] > fit.threshold]
    kept = kept[np.argsort(fit.active[kept])]
    codewords, norms = fit.active[kept], codebook.norms[fit.active[kept]]
    filters = (codebook.words[codewords].conj() @ fit.inverse) * (fit.powers[kept] / norms)[:, None]
    return SlotDetection(
        codewords=codewords,
        beams=filters.astype(np.complex64) @ capture.beams[slot],
        power=fit.powers[kept] / typical_gain * (np.median(codebook.norms) / norms) ** 2,
        error_var=np.full(format.array.antennas, fit.interference / typical_gain, np.float32),
        candidates=fit.active[strongest],
        candidate_power=fit.powers[strongest] / typical_gain,
        threshold=fit.threshold / typical_gain,
        metrics={"residual": fit.residual, "objective": fit.objective},
        note=cut_note(len(kept), int((fit.powers > fit.threshold).sum())),
    )
