"""The slotted receiver with one of its two stages made perfect."""

import numpy as np

from uraviz.analysis.genies import Genie
from uraviz.analysis.score import Score, found_in
from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.analysis.slotted.sent_rows import sent_rows
from uraviz.core.types import GAP


class PerfectDetection(Genie):
    """The receiver's own stitcher, given the true codewords and their noise-free channels."""

    key, label = "pe_perfect_detection", "Genie: perfect detection"

    def score(self, examiner: SlottedExaminer) -> Score:
        capture, receiver, sent = examiner.capture, examiner.receiver, examiner.truth.codewords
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

    def score(self, examiner: SlottedExaminer) -> Score:
        slots = zip(examiner.decoding.state.detections, examiner.truth.codewords.T)
        whole = np.all([detection.rows_of(sent) >= 0 for detection, sent in slots], axis=0)
        return Score(sent=len(whole), missed=int((~whole).sum()), listed=int(whole.sum()), false=0)
