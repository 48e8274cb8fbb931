"""Uncoupled access with matrix information geometry (Tian et al.), and coded compressed sensing."""

from uraviz.model.preset import Preset
from uraviz.model.slotted.link import SlottedLink


class PublishedGeometry(Preset):
    """The link of Tian et al.: every codeword is found, yet users of equal power cannot be stitched by power."""

    key, order = "geometry-published", 3.0
    link = SlottedLink
    receivers = ("uura-id", "uura-sd", "best")
    settings = {
        "users": 50,
        "rows": 1,
        "cols": 32,
        "slots": 8,
        "samples": 100,
        "codeword_bits": 12,
        "codebook": "dft",
        "channel": "rayleigh",
        "fading_correlation": 0.0,
        "power": "average",
        "snr_kind": "per-user",
        "snr_db": 10.0,
    }
    sliders = {"users": (1, 100), "antennas": (4, 256), "snr_db": (-20, 20)}
    overview = ("activity_powers", "threads", "scalar_floor", "convergence")


class GeometryLadder(PublishedGeometry):
    """The same link with 8 users, each 4 dB above the last, so that a power does identify a user."""

    key, order = "geometry-ladder", 4.0
    settings = {**PublishedGeometry.settings, "users": 8, "cols": 64, "power": "ladder", "snr_db": 0}
    sliders = {**PublishedGeometry.sliders, "users": (1, 24)}


class Geometry(PublishedGeometry):
    """The size of Tian et al. on clustered channels: fading is redrawn in each slot, but the angles stay."""

    key, order = "geometry", 4.5
    receivers = ("mig-matrix", "uura-id", "best")
    settings = {**PublishedGeometry.settings, "channel": "user-clusters"}
    overview = ("threads", "user_beams", "geodesic_distances", "convergence")


class TreeCoded(Preset):
    """The link of Fengler et al.: 100 users, 300 antennas, 96 bits and 288 parity bits in 32 slots."""

    key, order = "tree", 5
    link = SlottedLink
    receivers = ("ccs-covariance", "cura", "ccs-mmv-amp", "ccs-mrf-gamp")
    settings = {
        **PublishedGeometry.settings,
        "users": 100,
        "cols": 300,
        "slots": 32,
        "codebook": "sphere",
        "parity": "fengler",
        "snr_kind": "ebn0",
        "snr_db": -6.5,
    }
    sliders = {"users": (1, 300), "antennas": (16, 600), "snr_db": (-12, 6)}
    overview = ("threads", "surviving_paths", "parity_cost", "convergence")
