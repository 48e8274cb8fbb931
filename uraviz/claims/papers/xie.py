"""Xie et al., uncoupled access in the angular domain."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from uraviz.claims.claim import Check, Claim, Needs, Paper, Role, Trial, Variant, lower, trend
from uraviz.claims.quantities import Mean, SnrCost, spectral_efficiency
from uraviz.claims.scenarios import Scenario

SETTING = """\
The preset `angular` has the paper's sizes: 100 users, a 4 × 25 array, 8 slots of N = 100 samples, 2^12 codewords and,
unless a row says otherwise, 10 dB. The channel is our own clustered model with the paper's 16 scatterers and angular
spreads. The paper leaves its other details, the power control and the detection threshold open, and a sparser channel
would favour its detector.

- **As printed** is `mrf-gamp-published`, with the paper's constants and updates. It departs from the paper twice, for
  speed: it keeps one variance for each beam, and it makes 2 warm-started MRF sweeps an iteration instead of 20
  (`mrf_sweeps`). The row "20 sweeps" shows what the second changes.
- **Retuned** is `mrf-gamp`: α = 0.1 and β = 0.8, damping, variances taken from the residual, and K-means with its
  centroids, collisions and user count repaired.
- The GAMP baselines have the same damping and variances as the retuned detector, so they may be stronger than the
  paper's. CB-CS + LMMSE is our `covariance` detector, which is told the noise level.
- **NMSE** is the paper's measure, over the listed rows only, from frames of one slot. The app shows the **detector
  NMSE**, which also charges for missed rows."""

PRINTED = Variant(Role.PUBLISHED, "as printed", Scenario("angular", 3, {"receiver": "mrf-gamp-published"}))
RETUNED = Variant(Role.REPAIR, "retuned", Scenario("angular", 20))
BEST = Variant(Role.ASIDE, "our `best`", Scenario("angular", 5, {"receiver": "best"}))

TARGET_PE = Needs(high=0.05)
TARGET_NMSE = Needs(high=-19)
PARITY_32 = {"slots": 32, "parity": "fengler"}
PARITY_20 = {"slots": 20, "parity": "xie", "stitcher": "tree"}


def _both(checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in (PRINTED, RETUNED)]


def _slot(point: Scenario, **changes: object) -> Scenario:
    return point.on(10).but(slots=1, **changes)


def _against(key: str, name: str, detector: str) -> Claim:
    def check(point: Scenario, snr_db: int) -> Check:
        rival = _slot(RETUNED.point, detector=detector, snr_db=snr_db)
        return lower(f"{snr_db} dB", "listed_nmse", _slot(point, snr_db=snr_db), rival)

    statement = f"EM-MRF-GAMP estimates channels better than {name}."
    trials = _both(lambda point: [check(point, 5), check(point, 10)])
    return Claim(key, f"Beats {name}", "Fig. 4a", statement, trials)


def _traced(point: Scenario, prior: str = "laplace") -> Scenario:
    return replace(_slot(point, snr_db=5, iterations=50, prior=prior), traced=True)


def _nmse_at_120(point: Scenario) -> list[Check]:
    return [Check("N = 120", Mean("listed_nmse", _slot(point, samples=120)), TARGET_NMSE)]


def _pe_at(point: Scenario, samples: int) -> Check:
    return Check(f"N = {samples}, 20 dB", Mean("pe", point.but(samples=samples, snr_db=20)), TARGET_PE)


def _snr_cost(samples: int) -> Check:
    def curve(length: int) -> list[Scenario]:
        return [BEST.point.but(samples=length, snr_db=snr_db + (100 - length) / 20) for snr_db in (-4.5, -3, -1.5)]

    setting = f"N = {samples} against {samples + 20}"
    return Check(setting, SnrCost(0.05, curve(samples), curve(samples + 20)), Needs(0.5, 1.8))


def _tree_against_clustering(point: Scenario) -> list[Check]:
    clustering = point.but(samples=120, snr_db=20)
    return [lower("N = 120, 20 dB", "pe", clustering.but(**PARITY_20), clustering)]


DISTANCES = ("kmeans", "kmeans-correlation")
MMV_160 = _slot(RETUNED.point, detector="mmv-gamp", samples=160)

ESTIMATION = (
    _against("xie-laplace-gamp", "GAMP-Laplace", "gamp-laplace"),
    _against("xie-mmv-gamp", "MMV-GAMP", "mmv-gamp"),
    _against("xie-covariance", "CB-CS + LMMSE", "covariance"),
    Claim(
        "xie-nmse",
        "NMSE of −20 dB",
        "Fig. 4b",
        "At 10 dB, EM-MRF-GAMP reaches an NMSE of −20 dB with about 120 samples.",
        [
            *_both(_nmse_at_120),
            Trial(Role.PUBLISHED, "20 sweeps", _nmse_at_120(PRINTED.point.but(mrf_sweeps=20))),
            Trial(Role.ASIDE, "as printed", [Check("N = 120", Mean("nmse", _slot(PRINTED.point, samples=120)))]),
            Trial(Role.ASIDE, "retuned, toy channel", _nmse_at_120(RETUNED.point.but(channel="sparse"))),
        ],
        "We allow 1 dB. The toy channel gives each user 8 Laplace beams and exact zeros elsewhere.",
    ),
    Claim(
        "xie-samples",
        "Saves 40 samples",
        "Fig. 4b",
        "MMV-GAMP needs more than 160 samples for what EM-MRF-GAMP does with 120.",
        _both(lambda point: [lower("N = 120 against MMV at 160", "listed_nmse", _slot(point, samples=120), MMV_160)]),
    ),
    Claim(
        "xie-prior",
        "Laplace prior beats Gaussian",
        "Fig. 5a",
        "The Laplace prior gives a lower NMSE than a Gaussian one.",
        _both(lambda point: [lower("5 dB", "listed_nmse", _traced(point), _traced(point, "gaussian"))]),
    ),
    Claim(
        "xie-iterations",
        "Converges in 27 iterations",
        "Fig. 5b",
        "With the Laplace prior the detector converges after about 27 iterations.",
        _both(lambda point: [Check("5 dB", Mean("settling", _traced(point)), Needs(high=34))]),
        "It has settled once the detector NMSE stays within 0.1 dB of its last value, so 50 means that it never did. "
        "We allow a quarter more than 27, and any fewer.",
    ),
    Claim(
        "xie-prior-speed",
        "Laplace prior converges sooner",
        "Fig. 5b",
        "It converges much sooner than with the Gaussian prior, which has not settled after 50 iterations.",
        _both(lambda point: [lower("5 dB", "settling", _traced(point), _traced(point, "gaussian"))]),
        "Only the order is checked.",
    ),
)

ERROR_RATES = (
    Claim(
        "xie-pe",
        "Reaches Pe = 0.05",
        "Fig. 6a",
        "The scheme reaches Pe = 0.05.",
        [
            PRINTED(_pe_at(PRINTED.point, 120)),
            RETUNED(_pe_at(RETUNED.point.on(60), 120)),
            BEST(Check("N = 120, 20 dB", Mean("pe", BEST.point.but(samples=120, snr_db=20)))),
        ],
        "The text gives no SNR, so we take the longest of its codewords and a high one.",
    ),
    Claim(
        "xie-snr-cost",
        "1.0 to 1.3 dB for 20 samples",
        "Fig. 6a",
        "Between N = 80 and 120, each 20 samples fewer cost 1.0 to 1.3 dB at Pe = 0.05.",
        [
            *(trial._replace(precondition=True) for trial in _both(lambda point: [_pe_at(point, 80)])),
            BEST(_snr_cost(80), _snr_cost(100)),
        ],
        "The cost exists only if N = 80 reaches that Pe at all. For the paper's receiver we ask just that, which can "
        "refute the claim but not confirm it. For ours we allow 0.5 dB either way.",
    ),
    Claim(
        "xie-length",
        "Longer codewords help",
        "Fig. 6a",
        "Pe falls as the codewords get longer.",
        _both(lambda point: [trend("N = 120 against 80, 20 dB", "pe", point.but(snr_db=20), samples=(120, 80))]),
    ),
    Claim(
        "xie-antennas",
        "More antennas help",
        "Fig. 6b",
        "Pe falls as antennas are added.",
        _both(lambda point: [trend("4 × 30 against 4 × 20", "pe", point, cols=(30, 20))]),
    ),
    Claim(
        "xie-detector",
        "Fewer lost messages than with MMV-GAMP",
        "Section VI-A",
        "For the same Pe the scheme needs fewer samples with EM-MRF-GAMP than with MMV-GAMP.",
        _both(
            lambda point: [
                lower("the same N and stitcher", "pe", point, point.on(min(point.frames, 12)).but(detector="mmv-gamp"))
            ]
        ),
        "We compare Pe at one length instead.",
    ),
    Claim(
        "xie-distance",
        "Euclidean distance beats correlation",
        "Fig. 7",
        "Clustering by Euclidean distance loses fewer messages than clustering by correlation.",
        [
            RETUNED(trend("equal powers", "pe", RETUNED.point, stitcher=DISTANCES)),
            Trial(
                Role.REPAIR,
                "retuned, no power control",
                [trend("", "pe", RETUNED.point.but(power="none"), stitcher=DISTANCES)],
            ),
        ],
        "The paper credits the users' different strengths, which power control removes. We have the correlation "
        "distance only in the repaired K-means.",
    ),
    Claim(
        "xie-mmv-amp",
        "Beats a tree code with MMV-AMP",
        "Fig. 7",
        "A tree code of 32 slots with MMV-AMP detection does worse than the scheme.",
        _both(
            lambda point: [lower("", "pe", point, Scenario("angular", 12, {"receiver": "ccs-mmv-amp", **PARITY_32}))]
        ),
    ),
    Claim(
        "xie-tree",
        "Parity wins in the end",
        "Fig. 7",
        "With the same detector, a tree code of 20 slots reaches a lower Pe than clustering.",
        _both(_tree_against_clustering),
    ),
    Claim(
        "xie-efficiency",
        "12 against 4.8 bits per channel use",
        "Section VI-B",
        "The scheme carries 12 bits per channel use, and that tree code 4.8.",
        [
            PRINTED(
                Check("no parity", spectral_efficiency(PRINTED.point), Needs(12, 12)),
                Check("20 slots", spectral_efficiency(PRINTED.point.but(**PARITY_20)), Needs(4.8, 4.8)),
            )
        ],
        "These are bits sent, whether or not they arrive.",
    ),
    Claim(
        "xie-same-rate",
        "Beats parity at the same rate",
        "Abstract",
        "At a high spectral efficiency the scheme loses fewer messages than coded compressed sensing.",
        _both(lambda point: [lower("", "pe", point, RETUNED.point.on(6).but(samples=40, **PARITY_20))]),
        "The rival is the retuned detector with the tree code of 20 slots, cut to N = 40 for the same 12 bits per "
        "channel use.",
    ),
)

UNCHECKED = (
    Claim(
        "xie-cb-cs",
        "CB-CS suffers from correlation",
        "Fig. 7",
        "A tree code with covariance detection does poorly on correlated channels.",
        note="The paper's rival is the decorrelating scheme of its reference 44, which we do not have.",
    ),
    Claim(
        "xie-tensor",
        "Against tensor modulation",
        "Fig. 8",
        "Tensor modulation needs less energy but serves fewer users, and fewer still on correlated channels.",
        note="We have no tensor scheme, and our copy has no figure to read its values from.",
    ),
    Claim(
        "xie-limit",
        "No detection errors in the limit",
        "Corollary 1",
        "The detection error tends to zero as the antennas grow without bound.",
        note="A limit under state evolution, which no finite simulation can confirm or refute.",
    ),
    Claim(
        "xie-cost",
        "Cost of detection and clustering",
        "Sections IV-E, V-C",
        "An iteration costs O(2^J N M), like other AMP detectors, and the MRF adds little. Clustering costs O(S Ka³), "
        "against O(S^3.5 Ka^7) for constrained K-means.",
        note="Orders of growth. We count no operations, and have no constrained K-means.",
    ),
    Claim(
        "xie-clustering",
        "Clustering converges",
        "Section V-C",
        "Slot-balanced K-means always converges, often to a local optimum.",
        note="A guarantee for all inputs, which frames cannot establish.",
    ),
)

PAPER = Paper(
    "xie",
    "Xie et al.",
    "Massive Unsourced Random Access: Exploiting Angular Domain Sparsity",
    SETTING,
    (*ESTIMATION, *ERROR_RATES, *UNCHECKED),
)
