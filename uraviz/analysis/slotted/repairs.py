"""The frame as it would have been without one of its troubles, and with all else kept."""

from collections.abc import Set
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from uraviz.analysis.slotted.sent_rows import perfect_detection
from uraviz.core.power import TINY, power
from uraviz.core.slotted.detection.ramps import ramped
from uraviz.core.types import Complex, Index, Real
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture

# A receiver that estimates again from the samples finds the true channels only if the noise is all but gone.
RESIDUAL_NOISE = 1e-3


class Repair(Enum):
    """Each value is the label of its experiment."""

    MISSED = "Missed codewords restored"
    FALSE = "False codewords removed"
    COUNT = "True user count"
    COLLISIONS = "No collisions"
    DRIFT = "No drift"
    ESTIMATES = "True channels"
    CAP = "Ten times the path cap"


@dataclass(frozen=True, eq=False)
class StitcherInput:
    """What a stitcher starts from, and what it ought to find.

    sent: (users, slots), codewords. beams: (slots, users, beams), the users' channels, if known.
    ramps: (users,), of those who are early or late.
    """

    capture: SlottedCapture
    detections: Detections
    sent: Index
    beams: Complex | None
    ramps: Real | None = None


def repaired(frame: StitcherInput, repairs: Set[Repair]) -> StitcherInput:
    """The samples change along with the detections, for receivers that go back to them."""
    plans = [set(repairs) for _ in frame.detections]
    lengths = [len(detection.codewords) for detection in frame.detections]
    if Repair.COUNT in repairs and max(lengths) < len(frame.sent):
        # A blind stitcher counts users by its longest list, so one complete list tells it the truth.
        plans[int(np.argmax(lengths))] |= {Repair.MISSED, Repair.FALSE, Repair.COLLISIONS}
    sent, beams = frame.sent.copy(), frame.beams
    if beams is not None:
        beams = np.broadcast_to(beams[0], beams.shape) if Repair.DRIFT in repairs else beams
        for slot, plan in enumerate(plans):
            if Repair.COLLISIONS in plan:
                sent[:, slot] = _separated(frame, slot)
    after = replace(frame, sent=sent, beams=beams)
    detections = tuple(_detection(frame, after, slot, plan) for slot, plan in enumerate(plans))
    return replace(after, capture=_capture(frame, after, quiet=Repair.ESTIMATES in repairs), detections=detections)


def with_channels(frame: StitcherInput, beams: Complex) -> StitcherInput:
    """The frame on other channels. The noise stays, and each row keeps its estimation error."""
    after = replace(frame, beams=beams)
    detections = tuple(_detection(frame, after, slot, set()) for slot in range(len(frame.detections)))
    return replace(after, capture=_capture(frame, after, quiet=False), detections=detections)


def _separated(frame: StitcherInput, slot: int) -> Index:
    """The slot's codewords, with each user who shares one moved to an unused one while there are any."""
    sent = frame.sent[:, slot].copy()
    moved = np.setdiff1d(np.arange(len(sent)), np.unique(sent, return_index=True)[1])
    used = np.union1d(sent, frame.detections[slot].codewords)
    unused = np.setdiff1d(np.arange(min(len(used) + len(moved), frame.capture.format.codewords)), used)
    sent[moved[: len(unused)]] = unused[: len(moved)]
    return sent


def _capture(before: StitcherInput, after: StitcherInput, quiet: bool) -> SlottedCapture:
    capture = before.capture
    if before.beams is None or (after.beams is before.beams and np.array_equal(after.sent, before.sent) and not quiet):
        return capture
    noise = (capture.beams - _signal(before)) * (RESIDUAL_NOISE**0.5 if quiet else 1)
    return replace(capture, samples=capture.format.array.to_antennas(_signal(after) + noise).astype(np.complex64))


def _signal(frame: StitcherInput) -> Complex:
    """The samples without noise, in the angular domain: (slots, samples, beams)."""
    assert frame.beams is not None
    words, ramps = frame.capture.codebook.T, np.zeros(1) if frame.ramps is None else frame.ramps
    return np.array([ramped(words[sent], ramps).T @ beams for sent, beams in zip(frame.sent.T, frame.beams)])


def _detection(before: StitcherInput, after: StitcherInput, slot: int, plan: Set[Repair]) -> SlotDetection:
    """The slot's list after the repairs. Each row keeps its estimation error, unless that is repaired too."""
    found, was = before.detections[slot], _true_rows(before, slot)
    now = _true_rows(after, slot)
    senders = np.unique(after.sent[:, slot], return_index=True)[1]
    origins = before.sent[senders, slot]
    rows, old = found.rows_of(origins), was.rows_of(origins)
    hit = rows >= 0
    beams, row_power = now.beams.copy(), now.row_power.copy()
    if Repair.ESTIMATES not in plan:
        # A row that is split shares its error among the parts.
        parts = np.bincount(old)[old[hit], None]
        beams[hit] += (found.beams[rows[hit]] - was.beams[old[hit]]) / parts.astype(np.float32)
        row_power[hit] *= found.row_power[rows[hit]] / np.maximum(was.row_power[old[hit]], TINY)
    real = hit | (Repair.MISSED in plan)

    false = np.flatnonzero(was.rows_of(found.codewords) < 0)
    if Repair.FALSE in plan:
        false = false[:0]
    elif Repair.COUNT in plan:
        false = false[np.argsort(-found.row_power[false])][: len(before.sent) - real.sum()]

    # The order of the rows can break ties, so it stays as the detector left it.
    order = np.argsort(np.concatenate([np.where(hit, rows, len(found.codewords))[real], false]), kind="stable")
    ramps = now.ramps if Repair.ESTIMATES in plan or found.ramps is not None else None
    if ramps is not None or found.ramps is not None:
        seen = np.zeros(len(found.codewords)) if found.ramps is None else found.ramps
        ramps = np.zeros(len(rows)) if ramps is None else ramps.copy()
        if Repair.ESTIMATES not in plan:
            ramps[hit] = seen[rows[hit]]
        ramps = np.concatenate([ramps[real], seen[false]])[order]
    return replace(
        found,
        codewords=np.concatenate([now.codewords[real], found.codewords[false]])[order],
        beams=np.concatenate([beams[real], found.beams[false]])[order],
        power=None if found.power is None else np.concatenate([row_power[real], found.power[false]])[order],
        support=None,
        ramps=ramps,
    )


def _true_rows(frame: StitcherInput, slot: int) -> SlotDetection:
    """Without the channels, the detected rows stand in, and a matched filter on the residual for the missed."""
    if frame.beams is not None:
        return perfect_detection(frame.sent[:, slot], frame.beams[slot], frame.ramps)
    capture, found = frame.capture, frame.detections[slot]
    codewords = np.unique(frame.sent[:, slot])
    columns, rows = capture.codebook[:, codewords], found.rows_of(codewords)
    residual = capture.beams[slot] - capture.codebook[:, found.codewords] @ found.beams
    beams = columns.conj().T @ residual / np.maximum(power(columns).sum(0), TINY)[:, None]
    beams[rows >= 0] = found.beams[rows[rows >= 0]]
    return SlotDetection(codewords=codewords, beams=beams)
