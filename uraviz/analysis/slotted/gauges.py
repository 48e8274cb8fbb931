"""The scores of the slotted link as Xie et al. and Tian et al. define them."""

import math

import numpy as np

from uraviz.analysis.gauges import Gauge
from uraviz.analysis.score import Measure
from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.analysis.slotted.sent_rows import sent_rows
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex
from uraviz.model.setup import Setup
from uraviz.model.slotted.records import Detections
from uraviz.model.slotted.stitchers.scalar import Integrated


class ListedNmse(Gauge):
    """The NMSE of Xie et al.: over the rows that the detector lists, so a missed row costs nothing."""

    key, measure = "listed_nmse", Measure("NMSE of the listed rows", "dB", decibels=True)

    def value(self, examiner: SlottedExaminer) -> float:
        return listed_nmse(sent_rows(examiner.capture, examiner.truth), _detected(examiner))


class GenieNmse(Gauge):
    """The linear MMSE estimate of one slot, given the codewords sent and the magnitude of every beam of each."""

    key, measure, genie = "genie_nmse", Measure("NMSE of a genie that knows all magnitudes", "dB", decibels=True), True

    def value(self, examiner: SlottedExaminer) -> float:
        capture, truth = examiner.capture, examiner.truth
        if truth.channels is None or truth.noise_var is None:
            return math.nan
        true, noise_var = sent_rows(capture, truth)[0], truth.noise_var * capture.format.noise_share(0)
        estimate = knowing_magnitudes(capture.codebook[:, true.codewords], capture.beams[0], true.beams, noise_var)
        return float(power(estimate - true.beams).sum() / max(power(true.beams).sum(), TINY))


class FirstSlotErrors(Gauge):
    """The detection error rate of Tian et al.: the shares of missed and of false codewords in the first slot."""

    key, measure = "first_slot_errors", Measure("Missed and false codewords in the first slot")

    def value(self, examiner: SlottedExaminer) -> float:
        sent = np.unique(examiner.truth.codewords[:, 0])
        listed = [codeword for each in _detected(examiner)[:1] for codeword in each.codewords]
        hits = int(np.isin(sent, listed).sum())
        return 1 - hits / len(sent) + (len(listed) - hits) / max(len(listed), 1)


class IterationsUsed(Gauge):
    """The mean number of proximal iterations of Tian et al., over the slots in which they ran."""

    key, measure = "iterations_used", Measure("Proximal iterations used")

    @classmethod
    def suits(cls, setup: Setup) -> bool:
        return any(type(part) is Integrated for part in setup.receiver.walk())

    def value(self, examiner: SlottedExaminer) -> float:
        solved = examiner.decoding.state.stitching.state
        counts = [len(each.change) for each in solved.values()] if isinstance(solved, dict) else []
        return float(np.mean(counts)) if counts else math.nan


class PowerNmse(IterationsUsed):
    """The error of the codewords' powers after those iterations, where every user's true power is 1."""

    key, measure = "power_nmse", Measure("NMSE of the codewords' powers", "dB", decibels=True)

    @classmethod
    def suits(cls, setup: Setup) -> bool:
        return super().suits(setup) and setup.settings["power"] in ("equal", "average")

    def value(self, examiner: SlottedExaminer) -> float:
        capture, truth, state = examiner.capture, examiner.truth, examiner.decoding.state
        solved, error, energy = state.stitching.state, 0.0, 0.0
        if not isinstance(solved, dict) or truth.noise_var is None:
            return math.nan
        for slot, solution in solved.items():
            listed = state.detections[slot].codewords
            misfit = np.bincount(truth.codewords[:, slot], minlength=capture.format.codewords).astype(float)
            energy += misfit @ misfit
            misfit[listed] -= solution.powers * truth.noise_var / capture.unit_codebook.norms[listed] ** 2
            error += misfit @ misfit
        return error / energy if energy else math.nan


def listed_nmse(sent: Detections, found: Detections) -> float:
    """NaN if no listed row is true."""
    error = energy = 0.0
    for true, listed in zip(sent, found):
        rows = true.rows_of(listed.codewords)
        actual = np.where(rows[:, None] >= 0, true.beams[rows], 0).astype(np.complex128)
        error += float(power(listed.beams - actual).sum())
        energy += float(power(actual).sum())
    return error / energy if energy else math.nan


def knowing_magnitudes(words: Complex, received: Complex, rows: Complex, noise_var: float) -> Complex:
    """Beam by beam, D A^H (A D A^H + noise I)^-1 y, where D holds the true powers of that beam.

    words: (samples, rows). received: (samples, beams). rows and the result: (rows, beams).
    """
    words, estimate = words.astype(np.complex128), np.empty(rows.shape, np.complex128)
    noise = max(noise_var, TINY) * np.eye(len(words))
    for beam, powers in enumerate(power(rows).T):
        weighted = words * powers
        estimate[:, beam] = weighted.conj().T @ np.linalg.solve(weighted @ words.conj().T + noise, received[:, beam])
    return estimate


def _detected(examiner: SlottedExaminer) -> Detections:
    """The detector's own answer, before a later pass changed it."""
    state = examiner.decoding.state
    return state.detected or state.detections
