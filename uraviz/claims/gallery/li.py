"""The results figures of Li et al. Every size is our own, as our copy of the paper has lost its numbers."""

from collections.abc import Mapping, Sequence

from uraviz.claims.gallery.figure import PaperFigure, Part
from uraviz.claims.papers.li import APART, FLAT, S_GAMP, SELECTIVE, SYNCHRONOUS
from uraviz.claims.scenarios import Scenario

USERS = {"users": (10, 25, 50, 75, 100)}
FLAT_DB, SELECTIVE_DB = {"snr_db": (-6, -2, 2, 6)}, {"snr_db": (0, 6, 15)}
SEARCH = {"users": (10, 25, 50), "snr_db": range(-12, 5)}
FEW, TAPS = FLAT.on(12), SELECTIVE.on(6)
FASURA = Scenario("fasura", 5, {"cols": 16})


def _one(name: str, label: str, point: Scenario, over: Mapping[str, Sequence[float]]) -> Part:
    return Part(f"li-{name}", point, over, [label])


OFFSETS = [
    _one("7-collisions", "GB-CR2, collisions", FEW, FLAT_DB),
    _one("7-graph", "GB-CR2, the graph alone", FEW.but(**APART, offset_correction="none"), FLAT_DB),
    _one("7-corrected", "GB-CR2", FEW.but(**APART), FLAT_DB),
    _one("7-s-gamp", "S-GAMP", FEW.on(6).but(**S_GAMP), FLAT_DB),
]
NO_COLLISIONS = "No collisions, unless a curve says so."

FIGURES = (
    PaperFigure(
        "li-6",
        "Li et al., Fig. 6: wrong paths against users",
        {"wrong_tree_paths": "wrong out of the tree decoder", "missed_paths": "missed", "false_paths": "false"},
        [
            _one("6-offsets", "Offsets", FLAT.on(20), USERS),
            _one("6-synchronous", "No offsets", FLAT.on(20).but(**SYNCHRONOUS), USERS),
        ],
        "Missed and false paths are those after the graph. Offsets change little, so the curves overlap in pairs.",
        y_label="Paths in a frame",
    ),
    PaperFigure(
        "li-bounds",
        "Li et al., Section V-B: our bounds over the simulated paths",
        {"missed_paths": "missed", "false_paths": "false"},
        [Part("li-bounds", FLAT.on(20).but(snr_db=5, validity=0.25), {"cols": (2, 4, 8, 16, 32)}, ["Simulated"])],
        "The paper draws no such figure, and its formulas are lost, so the derivation is ours. It leaves out the "
        "peeling, which removes most wrong paths.",
        overlays=("missed-paths-bound", "false-paths-bound"),
        y_label="Paths in a frame",
    ),
    PaperFigure("li-7a", "Li et al., Fig. 7: timing error against SNR", "timing_error", OFFSETS, NO_COLLISIONS),
    PaperFigure("li-7b", "Li et al., Fig. 7: CFO error against SNR", "cfo_error", OFFSETS, NO_COLLISIONS),
    PaperFigure(
        "li-8",
        "Li et al., Fig. 8: channel error on flat fading",
        "channel_nmse",
        [*OFFSETS[1:], _one("8-synchronous", "GB-CR2, no offsets", FEW.but(**APART, **SYNCHRONOUS), FLAT_DB)],
        "No collisions.",
    ),
    PaperFigure(
        "li-9",
        "Li et al., Fig. 9: convergence of sparse Bayesian learning",
        "nmse",
        [Part("li-9", TAPS.on(4), {"iterations": (2, 4, 8, 15, 30), **SELECTIVE_DB}, ["0 dB", "6 dB", "15 dB"])],
        "On the selective link, at three values of Eb/N0.",
    ),
    PaperFigure(
        "li-10",
        "Li et al., Fig. 10: channel error on selective fading",
        {"nmse": "SBL", "channel_nmse": "GB-CR2"},
        [
            _one("10-offsets", "Offsets", TAPS, SELECTIVE_DB),
            _one("10-synchronous", "No offsets", TAPS.but(**SYNCHRONOUS), SELECTIVE_DB),
            _one("10-apart", "No collisions", TAPS.but(**APART), SELECTIVE_DB),
        ],
        "SBL's error is over the preamble's slots, and GB-CR2's over the whole frame, with the drift from a wrong CFO.",
        overlays=("bounds",),
        y_label="NMSE (dB)",
    ),
    PaperFigure(
        "li-11",
        "Li et al., Fig. 11: energy needed against users",
        "ebn0_db",
        [
            Part("li-11-offsets", FLAT, SEARCH, ["GB-CR2, offsets"], target_pe=0.1),
            Part("li-11-synchronous", FLAT.but(**SYNCHRONOUS), SEARCH, ["GB-CR2, no offsets"], target_pe=0.1),
            Part("li-11-fasura-cfo", FASURA.on(16).but(cfo_max=0.0133), SEARCH, ["FASURA, CFO"], target_pe=0.1),
            Part("li-11-fasura", FASURA.on(16), SEARCH, ["FASURA, no offsets"], target_pe=0.1),
        ],
        "16 antennas. Our FASURA link has no timing offsets. A whisker that runs to the edge is open at that end.",
    ),
    PaperFigure(
        "li-12",
        "Li et al., Fig. 12: error rate against users",
        "pe",
        [
            _one("12-gb-cr2", "GB-CR2", FLAT.on(20).but(**SYNCHRONOUS), USERS),
            _one("12-idma", "IDMA-LDPC", FEW.but(**SYNCHRONOUS, receiver="idma-ldpc", slots=1), USERS),
            _one("12-fasura", "FASURA, 2^7 indices", FASURA.but(snr_db=-2, codeword_bits=7), {"users": (10, 25, 50)}),
            _one("12-fasura-16", "FASURA, 2^16 indices", FASURA.but(snr_db=-2), {"users": (10, 25, 50)}),
        ],
        "No offsets. The size of the paper's FASURA codebook is lost, and it decides how often users collide.",
    ),
)
