"""Fading spread unsourced random access (Gkagkos et al.)."""

from uraviz.model.fasura.link import FasuraLink
from uraviz.model.preset import Preset


class FasuraPaper(Preset):
    """FASURA as published: 100 users, 50 antennas, 100 bits in 3200 channel uses."""

    key, order = "fasura", 8
    link = FasuraLink
    receivers = ("fasura", "best")
    settings = {"users": 100, "cols": 50, "channel": "rayleigh", "power": "average", "snr_kind": "ebn0", "snr_db": -12}
    sliders = {"users": (1, 800), "antennas": (1, 128), "snr_db": (-16, 0)}
    overview = ("fasura_scores", "fasura_symbols", "fasura_rounds")


class FasuraSmall(FasuraPaper):
    """A FASURA frame of 384 channel uses that answers at once and usually loses a few messages."""

    key, order = "fasura-small", 9
    settings = {
        **FasuraPaper.settings,
        "users": 30,
        "cols": 16,
        "snr_db": -7,
        "message_bits": 36,
        "codeword_bits": 11,
        "pilot_samples": 128,
        "chips": 4,
        "code_length": 128,
        "subcarriers": 16,
    }
    sliders = {"users": (1, 100), "antennas": (1, 64), "snr_db": (-12, 10)}
