"""The contracts of detectors and stitchers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from uraviz.checks import rules
from uraviz.checks.frames import MANY_USERS, ZEROS, Frame, frames_of
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import GAP
from uraviz.model.records import Recording
from uraviz.model.setup import Setup
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, Stitching
from uraviz.model.slotted.stages import Detector, Stitcher

Trials = Iterator[tuple[str, Callable[[], None]]]
FULL = "full slots, in which every codeword is sent"
FULL_BITS = 3
# How many of each slot's rows a stitcher is given.
KEPT_ROWS: dict[str, Callable[[int], int | None]] = {
    "an empty first slot": lambda slot: 0 if slot == 0 else None,
    "an empty later slot": lambda slot: 0 if slot == 1 else None,
    "only empty slots": lambda slot: 0,
    "slots with unequal numbers of rows": lambda slot: 2 + slot % 3,
}


def detector_trials(base: Setup) -> Trials:
    for frame in (*frames_of(base), _full(base)):
        yield frame.name, partial(_try_detector, frame)


def stitcher_trials(base: Setup) -> Trials:
    for frame in (*frames_of(base), _full(base)):
        yield frame.name, partial(_try_stitcher, frame, lambda slot: None)
    for name, kept in KEPT_ROWS.items():
        yield name, partial(_try_stitcher, Frame(name, base, {}), kept)


def _full(base: Setup) -> Frame:
    parity = "none" if base.link.parity == "none" else f"0,{FULL_BITS - 1}x{base.link.slots - 1}"
    return Frame(
        FULL, base, {"users": MANY_USERS, "codeword_bits": FULL_BITS, "codebook": "gaussian", "parity": parity}
    )


def _try_detector(frame: Frame) -> None:
    detector, recording = frame.setup.receiver.part(Detector), frame.recording()
    capture, told = recording.capture, recording.known.only(_needs(detector))
    start = partial(detector.detect, capture, 0, told)
    detections, _ = rules.run_twice("detect", start, SlotDetection, (capture, capture.beams))
    rules.require(detections, "`detect` must yield at least once, even if it finds nothing.")
    for detection in detections:
        _require_detection(capture, detection)


def _require_detection(capture: SlottedCapture, found: SlotDetection) -> None:
    beams = capture.format.array.antennas
    rules.require_array("codewords", found.codewords, "whole numbers", rows=None)
    rules.require_within("codewords", found.codewords, 0, capture.format.codewords - 1)
    rules.require_distinct("codewords", found.codewords)
    rows = len(found.codewords)
    rules.require_array("beams", found.beams, "numbers", rows=rows, beams=beams)
    optional = {"power": {"rows": rows}, "error_var": {"beams": beams}, "support": {"rows": rows, "beams": beams}}
    for name, axes in optional.items():
        if (values := getattr(found, name)) is not None:
            rules.require_array(name, values, "real numbers", **axes)
    rules.require_numbers("metrics", found.metrics)


def _try_stitcher(frame: Frame, kept: Callable[[int], int | None]) -> None:
    stitcher, recording = frame.setup.receiver.part(Stitcher), frame.recording()
    capture, told = recording.capture, recording.known.only(_needs(stitcher))
    detections = _plain_detections(recording, kept)
    if frame.name == ZEROS:
        detections = tuple(replace(each, beams=0 * each.beams) for each in detections)
    start = partial(stitcher.stitch, capture, detections, told)
    steps, _ = rules.run_twice("stitch", start, Stitching, (capture, detections))
    if not any(len(each.codewords) == 0 for each in detections):
        rules.require(steps, "`stitch` must yield at least once.")
    for step in steps:
        detections = step.detections or detections
        _require_stitching(detections, step)
    if steps and len(tracks := steps[-1].tracks):
        features, costs = stitcher.features(capture, detections), stitcher.costs(capture, detections, tracks)
        rules.require(len(features) == len(costs) == len(detections), "`features` and `costs` need an array a slot.")
        for detection, of_rows, of_pairs in zip(detections, features, costs):
            rules.require_array("features", of_rows, "numbers", rows=len(detection.codewords), dimensions=None)
            rules.require_array("costs", of_pairs, "real numbers", rows=len(detection.codewords), tracks=len(tracks))


def _require_stitching(detections: Detections, step: Stitching) -> None:
    rules.require_array("tracks", step.tracks, "whole numbers", tracks=None, slots=len(detections))
    for detection, column in zip(detections, step.tracks.T):
        rules.require(
            np.isin(column, [GAP, *detection.codewords]).all(),
            "`tracks` holds a codeword that was not detected in its slot. It takes `detection.codewords[row]`, "
            f"not the row, and {GAP} for a gap.",
        )
    if step.confidence is not None:
        rules.require_array("confidence", step.confidence, "real numbers", tracks=len(step.tracks))
        rules.require_within("confidence", step.confidence, 0, 1)
    rules.require_numbers("metrics", step.metrics)


def _plain_detections(recording: Recording, kept: Callable[[int], int | None]) -> Detections:
    """What a faultless detector would give, with none of the optional fields: the sent rows, and their noise."""
    truth, detections = recording.truth, []
    assert truth is not None and truth.channels is not None
    for slot, sent in enumerate(truth.codewords.T):
        codewords = np.unique(sent)[: kept(slot)]
        rows = (codewords[:, None] == sent).astype(np.complex64) @ truth.channels[slot]
        rows += np.float32(np.sqrt(truth.noise_var or 0)) * complex_normal(stream(slot, "rows"), *rows.shape)
        detections.append(SlotDetection(codewords=codewords, beams=recording.capture.format.array.to_beams(rows)))
    return tuple(detections)


def _needs(part: Detector | Stitcher) -> list[str]:
    return [need for each in part.walk() for need in getattr(each, "needs", ())]
