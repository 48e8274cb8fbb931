"""A frame so small that every piece of it can be seen."""

from uraviz.model.preset import Preset
from uraviz.model.slotted.link import SlottedLink
from uraviz.model.slotted.texts import SAMPLES


class Playground(Preset):
    """Four devices send a few letters each, one letter a slot. Drag them about on the map."""

    key, order = "playground", 0.5
    link, tab = SlottedLink, "playground"
    receivers = ("mrf-gamp", "best")
    settings = {
        "users": 4,
        "rows": 1,
        "cols": 8,
        "slots": 8,
        "samples": 32,
        "codeword_bits": 7,
        "snr_db": 3.5,
        "channel": "square",
        "texts": SAMPLES,
    }
    sliders = {"users": (1, 8), "antennas": (1, 64), "snr_db": (-10, 30)}
