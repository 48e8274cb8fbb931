"""The results figures of Xie et al., on the sparse channel that their method assumes."""

from uraviz.claims.gallery.figure import PaperFigure, Part
from uraviz.claims.papers.xie import LINKS, PARITY_20, PARITY_32, SLOTS, SPARSE, WATERFALL, WATERFALL_DB
from uraviz.claims.papers.xie_tensor import LONG_FRAME, TENSOR
from uraviz.claims.scenarios import Scenario

SLOT, FRAME = SLOTS[SPARSE], LINKS[SPARSE]
DETECTORS = {
    "mrf-gamp-published": "EM-MRF-GAMP as printed",
    "mrf-gamp": "EM-MRF-GAMP retuned",
    "gamp-laplace": "GAMP-Laplace",
    "mmv-gamp": "MMV-GAMP",
    "covariance": "CB-CS + LMMSE",
}
PRIORS = ("laplace", "gaussian")
LOW_DB = WATERFALL_DB[:3]


def _priors(name: str, label: str, axis: str, values: tuple[int, ...], **changes: object) -> Part:
    labels = [f"{label}, {prior.capitalize()} prior" for prior in PRIORS]
    return Part(name, SLOT.but(**changes), {axis: values, "prior": PRIORS}, labels)


def _coupled(name: str, label: str, **changes: object) -> Part:
    return Part(f"xie-7-{name}", FRAME.on(3).but(**changes), {"snr_db": LOW_DB}, [label])


def _search(name: str, label: str, point: Scenario, users: tuple[int, ...], lowest_db: int) -> Part:
    over = {"users": users, "snr_db": tuple(range(lowest_db, lowest_db + 7))}
    return Part(f"xie-8-{name}", point.on(3), over, [label], target_pe=0.1)


FIGURES = (
    PaperFigure(
        "xie-4a",
        "Xie et al., Fig. 4a: channel error against SNR",
        "listed_nmse",
        [Part("xie-4a", SLOT, {"snr_db": (0, 5, 10, 15), "detector": [*DETECTORS]}, [*DETECTORS.values()])],
        "100 users, 100 samples and a 4 × 25 array.",
    ),
    PaperFigure(
        "xie-4b",
        "Xie et al., Fig. 4b: channel error against samples",
        "listed_nmse",
        [Part("xie-4b", SLOT, {"samples": (80, 100, 120, 160), "detector": [*DETECTORS]}, [*DETECTORS.values()])],
        "At 10 dB. The paper reaches −20 dB with about 120 samples.",
    ),
    PaperFigure(
        "xie-5a",
        "Xie et al., Fig. 5a: the two priors against SNR",
        "listed_nmse",
        [_priors(f"xie-5a-{each}", f"N = {each}", "snr_db", (0, 5, 10, 15), samples=each) for each in (80, 120)],
        "The retuned detector, with N samples.",
    ),
    PaperFigure(
        "xie-5b",
        "Xie et al., Fig. 5b: the two priors against iterations",
        "nmse",
        [
            _priors(f"xie-5b-{name}", label, "iterations", (3, 6, 12, 27, 50), snr_db=5, detector=detector)
            for name, label, detector in (
                ("printed", "As printed", "mrf-gamp-published"),
                ("retuned", "Retuned", "mrf-gamp"),
            )
        ],
        "This NMSE also charges for missed rows, since the first iterations list few.",
    ),
    PaperFigure(
        "xie-6a",
        "Xie et al., Fig. 6a: error rate for three lengths",
        "pe",
        [
            Part(
                "xie-6a",
                WATERFALL,
                {"snr_db": WATERFALL_DB, "samples": (80, 100, 120)},
                ["N = 80", "N = 100", "N = 120"],
            )
        ],
        "The retuned receiver, with N samples.",
    ),
    PaperFigure(
        "xie-6b",
        "Xie et al., Fig. 6b: error rate for three arrays",
        "pe",
        [Part("xie-6b", FRAME, {"snr_db": LOW_DB, "cols": (20, 25, 30)}, ["4 × 20", "4 × 25", "4 × 30"])],
        "The retuned receiver.",
    ),
    PaperFigure(
        "xie-7",
        "Xie et al., Fig. 7: clustering against tree codes",
        "pe",
        [
            Part(
                "xie-7-clustering",
                FRAME,
                {"snr_db": LOW_DB, "stitcher": ("kmeans", "kmeans-correlation")},
                ["Clustering by distance", "Clustering by correlation"],
            ),
            _coupled("mrf-gamp", "Tree code, EM-MRF-GAMP", stitcher="tree", **PARITY_20),
            _coupled("mmv-amp", "Tree code, MMV-AMP", receiver="ccs-mmv-amp", **PARITY_32),
            _coupled("covariance", "Tree code, CB-CS", receiver="ccs-covariance", **PARITY_32),
        ],
        "EM-MRF-GAMP is the retuned one. At one SNR the tree codes spend 2.5 and 4 times the energy.",
    ),
    PaperFigure(
        "xie-8",
        "Xie et al., Fig. 8: against tensor modulation",
        "ebn0_db",
        [
            _search("clustering", "Clustering, retuned", FRAME.but(**LONG_FRAME), (50, 100, 200), -11),
            _search("tensor", "Tensor, our variant", TENSOR, (100, 300, 500), -14),
        ],
        "The target is Pe = 0.1, which also counts false messages; the paper's is Pmd = 0.1. Tensor modulation has "
        "independent channels. Clustering does not reach the target with 200 users in the range searched. "
        "Three frames are too few to close the whiskers at the top.",
        overlays=("published",),
    ),
)
