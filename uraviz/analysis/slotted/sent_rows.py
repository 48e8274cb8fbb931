"""What a perfect detector would have found, and how far a real one is from it."""

from weakref import WeakKeyDictionary

import numpy as np

from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Index, Real
from uraviz.model.records import Capture, Truth
from uraviz.model.slotted.records import Detections, SlotDetection

_sent: WeakKeyDictionary[Truth, Detections] = WeakKeyDictionary()


def true_ramps(truth: Truth) -> Real | None:
    """(users,), if any were early or late."""
    return None if truth.troubles is None else truth.troubles.ramps


def perfect_detection(codewords: Index, beams: Complex, ramps: Real | None = None) -> SlotDetection:
    """One slot's rows of X: colliding users' channels add up. codewords: (users,). beams: (users, beams)."""
    checkpoint()
    distinct, first, row_of = np.unique(codewords, return_index=True, return_inverse=True)
    rows = np.zeros((len(distinct), beams.shape[1]), np.complex64)
    np.add.at(rows, row_of, beams)
    return SlotDetection(codewords=distinct, beams=rows, ramps=None if ramps is None else ramps[first])


def sent_rows(capture: Capture, truth: Truth) -> Detections:
    """The true rows of every slot. Their beams are zero if the channels are not known."""
    if truth not in _sent:
        array, (users, slots) = capture.format.array, truth.codewords.shape
        unknown = np.zeros((slots, users, array.antennas), np.complex64)
        beams = unknown if truth.channels is None else array.to_beams(truth.channels)
        _sent[truth] = tuple(perfect_detection(*slot, true_ramps(truth)) for slot in zip(truth.codewords.T, beams))
    return _sent[truth]


def detection_measures(capture: Capture, truth: Truth, detections: Detections) -> dict[str, float]:
    """Shares of missed and false codewords, and the NMSE of all of X, missed and false rows included."""
    sent = listed = hits = 0
    error = energy = 0.0
    for true, found in zip(sent_rows(capture, truth), detections):
        checkpoint()
        rows = found.rows_of(true.codewords)
        hit = rows >= 0
        sent, listed, hits = sent + len(rows), listed + len(found.codewords), hits + int(hit.sum())
        difference = found.beams.astype(np.complex128)
        difference[rows[hit]] -= true.beams[hit]
        error += float(power(difference).sum() + power(true.beams[~hit]).sum())
        energy += float(power(true.beams).sum())
    measures = {"missed_codewords": 1 - hits / max(sent, 1), "false_codewords": (listed - hits) / max(listed, 1)}
    return measures if truth.channels is None else {"nmse": error / max(energy, TINY), **measures}


def laplace_rate(capture: Capture, truth: Truth, energy_share: float = 0.95) -> float:
    """The maximum-likelihood Laplace rate of the strongest true beams, which hold this share of each row."""
    rows = np.vstack([each.beams for each in sent_rows(capture, truth)])
    rows = np.take_along_axis(rows, np.argsort(-power(rows)), axis=1)
    before = np.cumsum(power(rows), axis=1) - power(rows)
    active = rows[before <= energy_share * power(rows).sum(1, keepdims=True)]
    return float(2 / max(np.mean(abs(active.real) + abs(active.imag)), TINY))
