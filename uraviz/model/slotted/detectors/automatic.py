"""The detector that suits the frame, run without being told anything."""

from collections.abc import Iterator
from threading import Lock
from weakref import WeakKeyDictionary

from uraviz.core.detection.levels import learn_levels
from uraviz.model.records import FrameFormat, SideInfo
from uraviz.model.slotted.detectors.chain_amp import ChainAmp
from uraviz.model.slotted.detectors.covariance import Covariance, screen_of
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedFormat
from uraviz.model.slotted.stages import Detector

# Slots are detected side by side, and all share what the first to ask has learnt.
_learnt: WeakKeyDictionary[SlottedCapture, SideInfo] = WeakKeyDictionary()
_learning = Lock()


class AutomaticDetector(Detector):
    """Chain AMP, or covariance detection where fading is redrawn. Noise level and powers are learnt from the frame."""

    key, order = "auto", 90

    def check(self, format: FrameFormat) -> None:
        assert isinstance(format, SlottedFormat)
        _suited(format).check(format)

    def detect(self, capture: SlottedCapture, slot: int, told: SideInfo) -> Iterator[SlotDetection]:
        detector = _suited(capture.format)
        yield from detector.detect(capture, slot, _levels(capture) if detector.needs else told)


def _suited(format: SlottedFormat) -> Detector:
    return ChainAmp() if format.fading == "static" else Covariance()


def _levels(capture: SlottedCapture) -> SideInfo:
    with _learning:
        if capture not in _learnt:
            noise_var, user_power = learn_levels(capture.unit_codebook, screen_of(capture), capture.samples[0])
            _learnt[capture] = SideInfo(noise_var=noise_var, user_power=user_power)
        return _learnt[capture]
