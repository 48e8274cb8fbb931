"""Reading `sent`, which may count from 1 and may be transposed. Where its values leave that open, the samples tell."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.power import TINY, power
from uraviz.core.types import Index
from uraviz.files.containers.contents import Contents
from uraviz.model.slotted.records import SlottedCapture

# Standard errors by which the right reading must lead. Chance gives this about once in 30,000 files.
CLEAR_LEAD = 4.0
# Fewer codewords cannot tell their own spread, so that of a sample of the codebook is used.
BACKGROUND_CODEWORDS = 64


@dataclass(frozen=True, eq=False)
class SentReading:
    """codewords: (users, slots), counted from 0. first: the number that the file gives codeword 0."""

    codewords: Index
    first: int
    transposed: bool

    def __str__(self) -> str:
        return f"{'slots x users' if self.transposed else 'users x slots'}, counted from {self.first}"


def read_sent(
    contents: Contents, stored: Index, capture: SlottedCapture, first: int | None, upright: bool
) -> tuple[SentReading, str]:
    """The reading of the matrix `stored`, and a sentence if it had to be assumed.

    first: the number of codeword 0, if stated. upright: a square one is known to be users x slots.
    """
    format, low, high = capture.format, int(stored.min()), int(stored.max())
    allowed = (0, 1) if first is None else (first,)
    firsts = [each for each in allowed if each <= low and high < format.codewords + each]
    if not firsts:
        ranges = " or ".join(f"from {each} to {format.codewords - 1 + each}" for each in allowed)
        raise contents.error(f"sent runs from {low} to {high}, but the codewords of A count {ranges}.")
    settled = (upright and stored.shape[1] == format.slots) or np.array_equal(stored, stored.T)
    matrices = [(stored, False)] if settled else [(stored, False), (stored.T, True)]
    readings = [
        SentReading(np.ascontiguousarray(matrix - each), each, transposed)
        for matrix, transposed in matrices
        for each in firsts
        if matrix.shape[1] == format.slots
    ]
    if len(readings) == 1:
        return readings[0], ""
    scores = np.array([_presence(capture, each.codewords) for each in readings])
    runner_up, leader = np.argsort(scores)[-2:]
    if scores[leader] - scores[runner_up] > CLEAR_LEAD * np.sqrt(2):
        return readings[leader], ""
    remedy = "set sent_from=1" if len(firsts) > 1 else "transpose it"
    return readings[0], f"The samples do not show how to read sent. It was taken as {readings[0]}; if not, {remedy}."


def _presence(capture: SlottedCapture, codewords: Index) -> float:
    """By how many standard errors these codewords' |a^H Y|^2 exceeds that of codewords at large."""
    conjugates, total, count = capture.unit_codebook.conjugates, 0.0, 0
    at_large = conjugates[:: max(len(conjugates) // BACKGROUND_CODEWORDS, 1)]
    for samples, sent in zip(capture.samples, codewords.T):
        background, energy = (
            power(words @ samples).sum(1, dtype=float) for words in (at_large, conjugates[np.unique(sent)])
        )
        low, middle, high = np.percentile(background, [16, 50, 84])
        total += float((energy - middle).sum()) / max((high - low) / 2, 1e-6 * energy.max(), TINY)
        count += len(energy)
    return total / np.sqrt(count)
