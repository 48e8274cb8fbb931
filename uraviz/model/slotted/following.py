"""The second pass of `best` for users who move, or are early or late."""

from collections.abc import Iterator

import numpy as np

from uraviz.core.cost import work
from uraviz.core.power import unit_rows
from uraviz.core.slotted.leftover import SURE
from uraviz.core.slotted.motion.follower import Follower
from uraviz.core.types import GAP, Index
from uraviz.model.slotted.misfit import CHANGE, change_along, leftover_of
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, SlottedFormat, Stitching

SECOND_PASS = "second pass"
MOST_ROWS = 4000  # in a frame: every row is compared with every other
ALIKE_ABOVE = 0.8  # the cosine between two rows
ENOUGH_SAFE = 0.9  # of a slot's rows: with so many sure and safe chains, the plain second pass copes with the motion
MOST_ROUNDS = 7


def needs_following(capture: SlottedCapture, detections: Detections, stitching: Stitching) -> bool:
    """Whether the frame shows a trouble that the plain second pass does not allow for, and is not too large."""
    if not 0 < len(detections) * max(len(each.codewords) for each in detections) <= MOST_ROWS:
        return False
    leftover = leftover_of(capture, detections)
    if (leftover.noticeable and not leftover.crowded) or _timed(capture, detections):
        return True
    if not change_along(capture, stitching.tracks, detections):
        return False
    sure = stitching.tracks[:0] if stitching.confidence is None else stitching.tracks[stitching.confidence > 0.9]
    return len(_safe(sure, detections)) < ENOUGH_SAFE * max(len(each.codewords) for each in detections)


def following_seconds(format: SlottedFormat, users: int) -> float:
    """Of the fits and of the exchanges between tracks, which outgrow the plain second pass on large frames."""
    rows = min(format.usual_rows(users) * format.slots, MOST_ROWS)
    return work(flops=2000 * rows**3 / format.slots**2, entries=15_000 * rows * format.slots)


def _safe(chains: Index, detections: Detections) -> Index:
    """The whole chains that have a look-alike in at most one slot, which may be a collision."""
    whole, alike = np.ones(len(chains), bool), np.zeros(len(chains), int)
    for codewords, found in zip(chains.T, detections):
        units, rows = unit_rows(found.beams), found.rows_of(codewords)
        has_twin = (abs(units @ units.conj().T) > ALIKE_ABOVE).sum(1) > 1
        whole, alike = whole & (rows >= 0), alike + np.append(has_twin, False)[rows]
    return chains[whole & (alike <= 1)]


def _timed(capture: SlottedCapture, detections: Detections) -> bool:
    return any(each.ramps is not None for each in detections) or leftover_of(capture, detections).lateness > SURE


def follow(capture: SlottedCapture, detections: Detections, chains: Index, rounds: int) -> Iterator[Stitching]:
    """Yields after each slot of each sweep, and last of all with the tracks' confidence."""
    timed = _timed(capture, detections)
    ramps = [0.0 * each.codewords if each.ramps is None else each.ramps for each in detections] if timed else None
    codewords, beams = [each.codewords for each in detections], [each.beams for each in detections]
    frame, seen = Follower(capture.unit_codebook, capture.beams, codewords, beams, ramps, _safe(chains, detections)), []
    for round_number in range(1, min(rounds, MOST_ROUNDS) + 1):
        if not frame.table.held.any():
            break
        frame.sort()
        seen.append(_complete(frame))
        for slot in frame.sweep():
            detections = (*detections[:slot], _detection(frame, slot, timed), *detections[slot + 1 :])
            yield Stitching(
                tracks=frame.table.codewords[frame.table.held.sum(1) > 1],
                label=f"Following {round_number}, slot {slot}",
                stage=SECOND_PASS,
                slot=slot,
                detections=detections,
                metrics={"residual": float(frame.unexplained.mean())},
            )
        if _complete(frame) in seen[:-1] and frame.welcomed < len(detections) / 2:
            break
    shown = frame.table.held.sum(1) > 1
    yield Stitching(
        tracks=frame.table.codewords[shown],
        label="Tracks rated",
        stage=SECOND_PASS,
        detections=detections,
        confidence=frame.confidence()[shown] if shown.any() else np.zeros(0),
        metrics={"residual": float(frame.unexplained.mean()), CHANGE: frame.change()},
    )


def _complete(frame: Follower) -> set[bytes]:
    return {each.tobytes() for each in frame.table.codewords if GAP not in each}


def _detection(frame: Follower, slot: int, timed: bool) -> SlotDetection:
    """Users who sent one codeword share a row, unless each has a ramp of its own."""
    codewords, beams, ramps = frame.estimates[slot]
    metrics = {"residual": float(frame.unexplained[slot])}
    if timed:
        order = np.argsort(codewords)
        return SlotDetection(codewords=codewords[order], beams=beams[order], ramps=ramps[order], metrics=metrics)
    distinct = np.unique(codewords)
    return SlotDetection(codewords=distinct, beams=(distinct[:, None] == codewords) @ beams, metrics=metrics)
