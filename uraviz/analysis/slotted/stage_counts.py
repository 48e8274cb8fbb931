"""How many codewords and messages a slotted receiver has after each step."""

from weakref import WeakKeyDictionary

import numpy as np

from uraviz.analysis.score import found_in
from uraviz.core.types import GAP, Index, Real
from uraviz.model.records import Decoding, Step, Truth

_counts: WeakKeyDictionary[Decoding, Real] = WeakKeyDictionary()


def stage_counts(decoding: Decoding, truth: Truth | None) -> Real:
    """By step: users whose codeword is listed in the mean slot, right messages and false ones. Returns (steps, 3).

    If what was sent is not known, whatever is listed counts as right.
    """
    if truth is None:
        return np.array([_count(step, None) for step in decoding.trace]).reshape(-1, 3)
    if decoding not in _counts:
        _counts[decoding] = np.array([_count(step, truth.codewords) for step in decoding.trace]).reshape(-1, 3)
    return _counts[decoding]


def _count(step: Step, sent: Index | None) -> tuple[float, int, int]:
    detections = step.state.detections
    tracks = np.zeros((0, len(detections)), np.int64) if step.tracks is None else step.tracks
    whole = np.unique(tracks[(tracks != GAP).all(1)], axis=0)
    if sent is None:
        return float(np.mean([len(each.codewords) for each in detections])), len(whole), 0
    listed = np.mean([np.isin(words, each.codewords).sum() for words, each in zip(sent.T, detections)])
    whole, sent = (np.ascontiguousarray(each, np.int64).view(np.uint8) for each in (whole, sent))
    return float(listed), int(found_in(sent, whole).sum()), int((~found_in(whole, sent)).sum())
