"""Asynchronous MIMO-OFDM, after Li et al. Every size is our own choice."""

from uraviz.model.ofdm.link import OfdmLink
from uraviz.model.preset import Preset


class OfdmFlat(Preset):
    """Asynchronous OFDM on 128 adjacent subcarriers: flat fading, orthogonal pilots, 100 bits in 3200 channel uses."""

    key, order = "ofdm-flat", 6
    link = OfdmLink
    receivers = ("gb-cr2", "gb-cr2-no-resolution", "best", "tree-only")
    settings = {"users": 50, "snr_db": -3}
    sliders = {"users": (1, 200), "antennas": (1, 64), "snr_db": (-12, 10)}
    overview = ("threads", "timing_offsets", "path_weight", "decoding_rounds")


class OfdmSelective(OfdmFlat):
    """Asynchronous OFDM through three taps, on a comb of 256 subcarriers with Gaussian pilots."""

    key, order = "ofdm-selective", 7
    settings = {
        **{"users": 25, "snr_db": 0, "codebook": "gaussian", "taps": 3, "delay_spread": 7},
        **{"symbols": 13, "subcarriers": 256, "subcarrier_step": 4, "fft_size": 1024, "cyclic_prefix": 72},
    }
    sliders = {"users": (1, 100), "antennas": (1, 64), "snr_db": (-10, 15)}
    overview = ("threads", "delay_map", "sbl_convergence", "decoding_rounds")
