"""What a receiver must be told and a capture file does not say, estimated from the first slot."""

from collections import deque
from collections.abc import Collection

import numpy as np

from uraviz.core.parallel import single_threaded_blas
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.automatic import AutomaticDetector, levels_of
from uraviz.model.slotted.records import SlottedCapture


@single_threaded_blas()
def estimate(capture: SlottedCapture, names: Collection[str]) -> dict[str, float]:
    """These fields of SideInfo, as the blind detectors find them. With nobody found there is no user_power."""
    found: dict[str, float] = {}
    if "noise_var" in names:
        found["noise_var"] = levels_of(capture).noise_var
    if "users" in names or "user_power" in names:
        detector = AutomaticDetector()
        detector.check(capture.format)
        powers = deque(detector.detect(capture, 0, SideInfo()), maxlen=1)[0].row_power
        found["users"] = max(len(powers), 1)
        if powers.any():
            found["user_power"] = float(np.median(powers))
    return {name: value for name, value in found.items() if name in names}
