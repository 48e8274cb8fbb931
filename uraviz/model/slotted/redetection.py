"""Detect a frame again if what the first detection leaves shows interference, or users who are early or late."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from uraviz.core.cost import work
from uraviz.core.parallel import lockstep
from uraviz.core.slotted.detection.ramps import RampScan, ramp_grid
from uraviz.core.slotted.leftover import SURE, Leftover
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import Real
from uraviz.model.slotted.detectors.chain_amp import ChainAmp
from uraviz.model.slotted.misfit import leftover_of
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, SlottedFormat

ITERATIONS = (9, 14)  # of each round; the first need only tell users from interferers
HARMFUL_ABOVE = 5.0  # users' worth of power in the strong directions
SUSPECT_ABOVE = 1.5  # standard deviations of lateness that are worth a probe
WIDEST_RAMP, LEAST_WIDEST = 0.085, 2.0  # in cycles: for each sample, a little more than a cyclic prefix; and in all
PROBED_SLOTS = 2
ON_TIME = 0.3  # cycles within which a peak may be of a user who is on time
FEW_MISSED = 0.06  # peaks for each row of a slot: the second pass finds so few late users by itself
MARGIN = 0.15  # of the span of the ramps seen, for those not seen
MOST_SAMPLES = 512  # the cost of a ramp scan grows with their square


def redetections(capture: SlottedCapture, detections: Detections, detector: ChainAmp) -> Iterator[Detections]:
    """Yields every iteration, and nothing if the frame shows no such trouble.

    Each round plays down the directions in which the one before left most, and tries ramps if there are any.
    """
    leftover = leftover_of(capture, detections)
    jammed = leftover.noticeable and leftover.users_worth > HARMFUL_ABOVE and not leftover.crowded
    empty = not all(len(each.codewords) for each in detections)
    if not (jammed or empty or leftover.lateness > SUSPECT_ABOVE):
        return
    scan = RampScan(capture.unit_codebook.words) if 2 < capture.format.samples <= MOST_SAMPLES else None
    seen = np.zeros(0)
    for iterations in ITERATIONS:
        if scan and not len(seen):
            seen = _ramps_seen(scan, leftover, len(detections[-1].codewords))
        if not (jammed or len(seen)):
            return
        muffling, margin = leftover.muffling(), MARGIN * np.ptp(seen) if len(seen) else 0
        ramps = (scan, ramp_grid(seen.min() - margin, seen.max() + margin)) if len(seen) else (None, None)
        slots = [_detect(capture, slot, detector, muffling, *ramps) for slot in range(capture.format.slots)]
        for latest in islice(lockstep(slots), iterations):
            yield (detections := tuple(latest))
        leftover = leftover_of(capture, detections)


def redetection_seconds(format: SlottedFormat) -> float:
    """Of the scans for late users, and of finding the strong directions. Troubles make it a few times this."""
    beams, scanned = format.array.antennas, format.samples <= MOST_SAMPLES
    scans = scanned * format.slots * format.codewords * format.samples**2
    return work(flops=600 * format.channel_uses * beams * min(beams, format.channel_uses), entries=scans)


def _ramps_seen(scan: RampScan, leftover: Leftover, rows: int) -> Real:
    """Those of the codewords that stand out in what is left; none if everyone seems on time."""
    widest = max(WIDEST_RAMP * leftover.left.shape[1], LEAST_WIDEST)
    peaks = scan.peaks(leftover.muffling().apply(leftover.left[-PROBED_SLOTS:]), widest)
    sure, missed = leftover.lateness > SURE, (abs(peaks) > ON_TIME).sum()
    if missed > max(FEW_MISSED * rows, 0 if sure else 1) or (sure and leftover.users_worth > HARMFUL_ABOVE):
        return np.append(peaks, [-ON_TIME, ON_TIME])
    return peaks[:0]


def _detect(
    capture: SlottedCapture,
    slot: int,
    detector: ChainAmp,
    muffling: Whitening,
    scan: RampScan | None,
    grid: Real | None,
) -> Iterator[SlotDetection]:
    """The errors are no longer those of single beams, so none are stated."""
    for found in detector.detect_in(capture, muffling.apply(capture.beams[slot]), scan, grid):
        yield replace(found, beams=muffling.undo(found.beams), error_var=None)
