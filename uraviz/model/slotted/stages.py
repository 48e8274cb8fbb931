"""The two stages of a slotted receiver. Subclass either, give it a `key`, and it appears everywhere."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from uraviz.core.cost import work
from uraviz.core.types import Index, Real
from uraviz.model.receiver import ReceiverPart
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, SlottedFormat, Stitching


class Detector(ReceiverPart[SlottedFormat]):
    """The first stage of a slotted receiver: it finds the codewords of one slot and estimates their channels.

    The slot is $Y = AX + W$, where $A$ is `capture.codebook` and $Y$ is `capture.beams[slot]`. Row $j$ of $X$ is the
    sum of the channels of those who sent codeword $j$, so few rows are not zero (Xie et al.). A subclass sets `key`,
    supplies `detect`, and lists in `needs` what it must be told.

    >>> import uraviz
    >>> run = uraviz.preset("classroom", users=5).run(seed=1)
    >>> *_, last = Detector.named("mrf-gamp")().detect(run.capture, 0, run.told)
    >>> set(last.codewords) == set(run.truth.codewords[:, 0]), last.beams.shape
    (True, (5, 32))
    """

    kind = "detector"
    topic = "Detector"

    def seconds(self, format: SlottedFormat, users: int) -> float:
        """The default is twenty iterations that each apply the codebook and its adjoint."""
        entries = format.codewords * format.array.antennas
        return 20 * format.slots * work(flops=16 * format.samples * entries, entries=10 * entries, calls=50)

    def crowd(self, format: SlottedFormat, users: int) -> int:
        """How many users its lists will look like to a stitcher. For estimates of work."""
        return users

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        """Yield the state after each iteration, at least once. Slots run in threads, side by side."""
        raise NotImplementedError


class Stitcher(ReceiverPart[SlottedFormat]):
    """The second stage of a slotted receiver: it joins the codewords of all slots into messages.

    It builds a track for each user, which holds one codeword in each slot. A subclass sets `key` and supplies `stitch`.
    If it compares anything but beam magnitudes, it also supplies `features` or `costs`, for the figures and diagnoses.

    >>> import uraviz
    >>> run = uraviz.preset("classroom", users=5).run(seed=1)
    >>> *_, last = Stitcher.named("kmeans")().stitch(run.capture, run.decoding.state.detections, run.told)
    >>> sorted(last.tracks.tolist()) == sorted(run.truth.codewords.tolist())
    True
    """

    kind = "stitcher"
    topic = "Stitcher"

    def seconds(self, format: SlottedFormat, users: int) -> float:
        """The default is four rounds of assigning each slot's rows to tracks."""
        return 4 * assignment_seconds(format, users, format.array.antennas)

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        """Yield the tracks after each step. The failure debugger reruns this on altered detections."""
        raise NotImplementedError

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        """What this stitcher compares, by slot: (rows, dimensions). By default the beam magnitudes."""
        return [abs(detection.beams) for detection in detections]

    def costs(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> list[Real]:
        """The cost of giving each row to each track, by slot: (rows, tracks). For views and diagnosis.

        By default the distance from the row's features to the track's mean over the other slots.
        """
        features = self.features(capture, detections)
        held, present = held_features(features, detections, tracks)
        total, count = held.sum(0), present.sum(0)
        return [
            cdist(rows, (total - held[slot]) / np.maximum(count - present[slot], 1)[:, None])
            for slot, rows in enumerate(features)
        ]


def assignment_seconds(format: SlottedFormat, users: int, dimensions: int) -> float:
    """Of one round in which each slot's rows are compared with the tracks' centres, and assigned to them."""
    rows = format.usual_rows(users)
    entries = rows * (format.slots * dimensions + rows * (15 + dimensions / 8 + rows / 10))
    return format.slots * work(flops=2 * rows**2 * dimensions, entries=entries, calls=80)


def held_features(features: list[Real], detections: Detections, tracks: Index) -> tuple[Real, Real]:
    """Each track's features, (slots, tracks, dimensions), zero at a gap; and where it has any, (slots, tracks)."""
    rows = np.array([detection.rows_of(tracks[:, slot]) for slot, detection in enumerate(detections)])
    padded = [np.vstack([each, np.zeros((1, each.shape[1]), each.dtype)]) for each in features]
    return np.array([each[picked] for each, picked in zip(padded, rows)]), (rows >= 0).astype(np.float32)
