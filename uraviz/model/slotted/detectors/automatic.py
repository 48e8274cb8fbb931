"""The detector that suits the frame, run without being told anything."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.slotted.detection.levels import Levels, learn_levels
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.chain_amp import ChainAmp
from uraviz.model.slotted.detectors.covariance import Covariance, screen_of
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector
from uraviz.model.slotted.stitchers.tree import Tree

# Chain AMP is the better where users fill few beams and noise limits; covariance copes with any range of powers.
PEAKED_ABOVE = 2.4
NOISY_BELOW = 500.0  # the strongest user's energy over the noise variance
# A missed codeword loses a message, while parity weeds out false ones: so list down to this share of a user.
LAX_THRESHOLD = 0.08
WRONG_PATHS_PER_USER = 0.003  # that the longer list may be expected to leave

# Slots are detected side by side, and all share what the first to ask has learnt.
_learnt: WeakKeyDictionary[SlottedCapture, Levels] = WeakKeyDictionary()
_learning = Lock()


class AutomaticDetector(Detector):
    """Chain AMP, or covariance detection where that suits redrawn fading better. It learns noise and powers."""

    key, order = "auto", 90

    def check(self, format: SlottedFormat) -> None:
        ChainAmp.usual().check(format)
        if format.fading != "static":
            Covariance.usual().check(format)

    def seconds(self, format: SlottedFormat, users: int) -> float:
        if format.fading == "static":
            return ChainAmp.usual().seconds(format, users)
        return Covariance.usual().seconds(format, users) * (1 + 3 / format.slots)  # with learning the levels

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        levels = None if capture.format.fading == "static" else levels_of(capture)
        if levels is None or (levels.peakedness > PEAKED_ABOVE and levels.peak_snr < NOISY_BELOW):
            yield from ChainAmp.usual().detect(capture, slot, told)
            return
        learnt = SideInfo(noise_var=levels.noise_var, user_power=levels.user_power)
        affordable = _affordable_list(capture, levels.users)
        if affordable <= levels.users:
            yield from Covariance.usual().detect(capture, slot, learnt)
        else:
            for found in Covariance(threshold=LAX_THRESHOLD).detect(capture, slot, learnt):
                usual = np.count_nonzero(found.row_power > Covariance.threshold * levels.user_power)
                yield _strongest(found, max(affordable, int(usual)))


def levels_of(capture: SlottedCapture) -> Levels:
    with _learning:
        if capture not in _learnt:
            _learnt[capture] = learn_levels(capture.unit_codebook, screen_of(capture), capture.beams[0])
        return _learnt[capture]


def _affordable_list(capture: SlottedCapture, users: int) -> int:
    """The longest list whose wrong paths the parity can weed out; 0 if there is none."""
    code, users = capture.code, max(users, 1)
    if not any(code.parity):
        return 0

    def too_long(listed: int) -> bool:
        wrong = expected_wrong_paths(code.width, code.parity, users, listed)
        return wrong[-1] > WRONG_PATHS_PER_USER * users or max(wrong) > Tree.path_cap / 2

    return bisect(range(1, capture.format.codewords + 1), False, key=too_long)


def _strongest(found: SlotDetection, count: int) -> SlotDetection:
    if len(found.codewords) <= count:
        return found
    kept = np.sort(np.argsort(-found.row_power)[:count])
    powers = found.row_power[kept]
    return replace(
        found, codewords=found.codewords[kept], beams=found.beams[kept], power=powers, threshold=powers.min()
    )
