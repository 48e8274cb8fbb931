"""Receivers that are handed part of the truth. They show which stage costs the messages."""

from typing import ClassVar

import numpy as np

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.score import Score, found_in
from uraviz.analysis.sent_rows import sent_rows
from uraviz.core.types import GAP
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlottedCapture
from uraviz.registry import Registered


class Genie(Registered):
    """Its docstring says what it is given. Its `key` is the name of its Pe among a sweep's scores."""

    kind = "genie"
    label: ClassVar[str]
    scheme: ClassVar[str] = "slotted"

    def score(self, examiner: Examiner) -> Score:
        raise NotImplementedError


class PerfectDetection(Genie):
    """The receiver's own stitcher, given the true codewords and their noise-free channels."""

    key, label = "pe_perfect_detection", "Genie: perfect detection"

    def score(self, examiner: Examiner) -> Score:
        capture, receiver, sent = examiner.capture, examiner.receiver, examiner.truth.codewords
        assert isinstance(capture, SlottedCapture) and isinstance(receiver, SlottedReceiver)
        tracks = sent[:0]
        for state in receiver.join(capture, sent_rows(capture, examiner.truth), examiner.told):
            tracks = tracks if state.stitching is None else state.stitching.tracks
        listed = np.unique(capture.code.data_bits(tracks[(tracks != GAP).all(1)]), axis=0)
        return Score(
            sent=len(sent),
            missed=int((~found_in(examiner.truth.messages, listed)).sum()),
            listed=len(listed),
            false=int((~found_in(listed, examiner.truth.messages)).sum()),
        )


class PerfectStitching(Genie):
    """The receiver's own codeword lists, joined without error: only a missed codeword loses a message."""

    key, label = "pe_perfect_stitching", "Genie: perfect stitching"

    def score(self, examiner: Examiner) -> Score:
        slots = zip(examiner.decoding.state.detections, examiner.truth.codewords.T)
        whole = np.all([detection.rows_of(sent) >= 0 for detection, sent in slots], axis=0)
        return Score(sent=len(whole), missed=int((~whole).sum()), listed=int(whole.sum()), false=0)


def genie_rates(examiner: Examiner) -> dict[str, float]:
    """The Pe of every genie that suits this frame, by key."""
    suited = (genie for genie in Genie.options().values() if genie.scheme == examiner.capture.scheme)
    return {genie.key: genie().score(examiner).pe for genie in suited}
