"""Tensor-based modulation at the size of Xie et al.'s Fig. 8, and a small one."""

from uraviz import Preset
from uraviz.model.tensor.link import TensorLink


class Tensor(Preset):
    """Tensor modulation, our variant: 100 users, 50 antennas, 96 bits in 64 x 50 channel uses."""

    key, order = "tensor", 10
    link = TensorLink
    receivers = ("tensor",)
    overview = ("tensor_components", "tensor_fit", "tensor_factors")
    settings = {"users": 100, "cols": 50, "channel": "rayleigh", "power": "average", "snr_kind": "ebn0", "snr_db": -9.5}
    sliders = {"users": (1, 800), "antennas": (1, 128), "snr_db": (-15, 0), "cfo_max": (0, 0.02)}


class TensorSmall(Tensor):
    """A tensor frame of 20 x 16 channel uses that answers at once and now and then loses a message."""

    key, order = "tensor-small", 11
    settings = {
        **Tensor.settings,
        "users": 30,
        "cols": 16,
        "snr_db": -4.5,
        "message_bits": 28,
        "symbols": 20,
        "subcarriers": 16,
    }
    sliders = {"users": (1, 120), "antennas": (1, 64), "snr_db": (-10, 10), "cfo_max": (0, 0.05)}
