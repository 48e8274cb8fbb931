"""Uncoupled access in the angular domain (Xie et al.)."""

from uraviz.model.preset import Preset
from uraviz.model.slotted.link import SlottedLink


class Angular(Preset):
    """The size of Xie et al.: 100 users, a 4 x 25 array, 96 bits in 8 slots, no parity."""

    key, order = "angular", 1
    link = SlottedLink
    receivers = ("mrf-gamp", "mrf-gamp-published", "best")
    settings = {"users": 100, "rows": 4, "cols": 25, "slots": 8, "samples": 100, "codeword_bits": 12, "snr_db": 10}
    sliders = {"users": (1, 200), "antennas": (4, 200), "snr_db": (-10, 30)}


class Classroom(Angular):
    """A small angular link that answers at once and usually loses a message or two."""

    key, order = "classroom", 0
    settings = {"users": 24, "rows": 4, "cols": 8, "slots": 6, "samples": 40, "codeword_bits": 10, "snr_db": 6}
    sliders = {"users": (1, 64), "antennas": (4, 128), "snr_db": (-10, 30)}


class City(Angular):
    """Ray-traced streets of Munich. Map data © OpenStreetMap contributors, ODbL."""

    key, order = "city", 2
    settings = {**Angular.settings, "channel": "munich", "users": 30, "samples": 60, "snr_db": 5}
    sliders = {**Angular.sliders, "users": (1, 120)}
    overview = ("scene", "threads", "angular_map", "convergence")


class Street(Preset):
    """The Munich streets with their troubles: users move and are late, and interferers add to the noise."""

    key, order = "street", 2.5
    link, sliders = SlottedLink, City.sliders
    receivers = ("best", "mrf-gamp")
    settings = {
        **City.settings,
        "cols": 16,
        "samples": 64,
        "snr_db": 10,
        "speed_kmh": 10,
        "timing_us": 0.6,
        "interference_db": 10,
        "converter_bits": 6,
        "phase_error_deg": 10,
    }
    overview = ("scene", "threads", "leftover", "convergence")
