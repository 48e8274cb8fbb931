"""Xie et al., uncoupled access in the angular domain."""

from collections.abc import Callable, Sequence

from uraviz.claims.claim import Check, Claim, Needs, Paper, Role, Trial, Variant, lower
from uraviz.claims.papers.costs import XIE_COSTS
from uraviz.claims.papers.xie_tensor import tensor_claims
from uraviz.claims.quantities import Mean, SnrCost, spectral_efficiency
from uraviz.claims.scenarios import Scenario
from uraviz.claims.wording import number

SETTING = """\
The preset `angular` has the paper's sizes: 100 users, a 4 × 25 array, 8 slots of N = 100 samples and 2^12 codewords.
The paper takes its channel from a model that we do not have, and leaves the power control and the detection threshold
open. So each claim is tried on two channels.

- **Sparse** is what the paper's method assumes: each user has a patch of 8 Laplace beams, and exact zeros elsewhere.
- **Clustered** is our own model with the paper's 16 scatterers and angular spreads. It is far less sparse: 90% of a
  user's energy lies in 23 of the 100 beams.
- **As printed** is `mrf-gamp-published`, with the paper's constants and updates. For speed it keeps one variance for
  each beam, and makes 2 warm-started MRF sweeps an iteration instead of 20. It is slow, so it has few frames.
- **Retuned** is `mrf-gamp`: other constants, damping, and a repaired K-means ([what differs](schemes/angular.md)).
- The GAMP baselines have the retuned detector's damping and variances, so they may be stronger than the paper's.
  CB-CS + LMMSE is our `covariance` detector, which is told the noise level.
- **NMSE** is the paper's measure, over the listed rows only, from frames of one slot."""

SPARSE, CLUSTERED = CHANNELS = ("sparse", "clustered")
LINKS = {channel: Scenario("angular", 6, {"channel": channel}) for channel in CHANNELS}
# Each version works at an SNR at which it still loses messages, so that there is something to rank.
PRINTED = [
    Variant(Role.PUBLISHED, "as printed", link.on(3).but(receiver="mrf-gamp-published", snr_db=20), channel)
    for channel, link in LINKS.items()
]
RETUNED = [
    Variant(Role.REPAIR, "retuned", LINKS[SPARSE].but(snr_db=-0.5), SPARSE),
    Variant(Role.REPAIR, "retuned", LINKS[CLUSTERED].on(14).but(snr_db=20), CLUSTERED),
]
SLOTS = {channel: link.on(4).but(slots=1) for channel, link in LINKS.items()}
DETECTORS = [
    Variant(role, label, slot.but(detector=detector), channel)
    for channel, slot in SLOTS.items()
    for role, label, detector in (
        (Role.PUBLISHED, "as printed", "mrf-gamp-published"),
        (Role.REPAIR, "retuned", "mrf-gamp"),
    )
]
INDEPENDENT = Scenario("angular", 24, {"channel": "rayleigh", "slots": 1, "detector": "covariance", "snr_db": 3})
RECEIVERS = [variant for pair in zip(PRINTED, RETUNED) for variant in pair]

TARGET_PE, TARGET_NMSE = Needs(high=0.05), Needs(high=-19)
WATERFALL, WATERFALL_DB = LINKS[SPARSE].on(16), (-2, -0.5, 1, 2.5)
PARITY_32 = {"slots": 32, "parity": "fengler"}
PARITY_20 = {"slots": 20, "parity": "xie"}


def _each(variants: Sequence[Variant], checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in variants]


def _fewer_lost(point: Scenario, frames: int = 14, /, **rival: object) -> list[Check]:
    """`frames` is the most that a slow rival gets."""
    return [lower(f"{number(point.changes['snr_db'])} dB", "pe", point.on(min(point.frames, frames)), **rival)]


def _against(key: str, name: str, detector: str) -> Claim:
    def checks(point: Scenario) -> list[Check]:
        return [lower(f"{snr} dB", "listed_nmse", point.but(snr_db=snr), detector=detector) for snr in (5, 10)]

    statement = f"EM-MRF-GAMP estimates channels better than {name}."
    return Claim(key, f"Beats {name}", "Fig. 4a", statement, _each(DETECTORS, checks))


def _traced(point: Scenario) -> Scenario:
    quick = point.changes["detector"] == "mrf-gamp"
    return point.on(16 if quick else point.frames).but(snr_db=5, iterations=50).also("trace")


def _nmse_at_120(point: Scenario, score: str = "listed_nmse") -> list[Check]:
    return [Check("N = 120, 10 dB", Mean(score, point.but(samples=120)), TARGET_NMSE)]


def _reaches_pe(point: Scenario, samples: int = 120) -> list[Check]:
    return [Check(f"N = {samples}, 20 dB", Mean("pe", point.but(samples=samples, snr_db=20)), TARGET_PE)]


def _snr_cost(samples: int, target_pe: float = 0.05) -> Check:
    cost = SnrCost(target_pe, WATERFALL.but(samples=samples), {"samples": samples + 20}, (WATERFALL_DB,) * 2)
    return Check(f"N = {samples}", cost, Needs(0.5, 1.8))


def _tree_wins(variant: Variant, frames: int, **changes: int) -> Trial:
    clustering = variant.point.but(**changes).on(frames)
    setting = f"N = {clustering.setup.link.samples}, {clustering.changes['snr_db']:g} dB"
    tree = clustering.but(**PARITY_20, stitcher="tree")
    return variant(lower(setting, "pe", tree, slots=8, parity="none", stitcher=clustering.setup.settings["stitcher"]))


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
            *(
                Trial(Role.GATE, "genie", _nmse_at_120(slot.also("genies"), "genie_nmse"), channel=channel)
                for channel, slot in SLOTS.items()
            ),
            *_each(DETECTORS, _nmse_at_120),
            Trial(Role.PUBLISHED, "20 sweeps", _nmse_at_120(DETECTORS[0].point.but(mrf_sweeps=20)), channel=SPARSE),
        ],
        "We allow 1 dB. The genie is the linear MMSE estimate given the codewords sent and the magnitude of every beam "
        "of each. Where it fails too, that says something of our channel and nothing of the paper.",
    ),
    Claim(
        "xie-samples",
        "Saves 40 samples",
        "Fig. 4b",
        "MMV-GAMP needs more than 160 samples for what EM-MRF-GAMP does with 120.",
        _each(
            DETECTORS,
            lambda point: [lower("N = 120", "listed_nmse", point.but(samples=120), detector="mmv-gamp", samples=160)],
        ),
    ),
    Claim(
        "xie-prior",
        "Laplace prior beats Gaussian",
        "Fig. 5a",
        "The Laplace prior gives a lower NMSE than a Gaussian one.",
        _each(DETECTORS, lambda point: [lower("5 dB", "listed_nmse", _traced(point), prior="gaussian")]),
    ),
    Claim(
        "xie-iterations",
        "Converges in 27 iterations",
        "Fig. 5b",
        "With the Laplace prior the detector converges after about 27 iterations.",
        _each(DETECTORS, lambda point: [Check("5 dB", Mean("settling", _traced(point)), Needs(high=34))]),
        "It has settled once its NMSE stays within 0.1 dB of the last value, so 50 means that it never did. "
        "We allow a quarter more than 27, and any fewer.",
    ),
    Claim(
        "xie-prior-speed",
        "Laplace prior converges sooner",
        "Fig. 5b",
        "It converges much sooner than with the Gaussian prior, which has not settled after 50 iterations.",
        _each(DETECTORS, lambda point: [lower("5 dB", "settling", _traced(point), prior="gaussian")]),
        "Only the order is checked, however small the gap.",
    ),
)

ERROR_RATES = (
    Claim(
        "xie-pe",
        "Reaches Pe = 0.05",
        "Fig. 6a",
        "The scheme reaches Pe = 0.05.",
        [
            *_each(PRINTED, _reaches_pe),
            RETUNED[0](*_reaches_pe(RETUNED[0].point.on(60))),
            RETUNED[1](*_reaches_pe(RETUNED[1].point.on(60))),
        ],
        "The text gives no SNR, so we take the longest of its codewords and a high one. A few frames cannot show so "
        "low a rate even if they lose nothing, as a rare frame might lose everything.",
    ),
    Claim(
        "xie-snr-cost",
        "1.0 to 1.3 dB for 20 samples",
        "Fig. 6a",
        "Between N = 80 and 120, each 20 samples fewer cost 1.0 to 1.3 dB at Pe = 0.05.",
        [
            *(
                variant(*_reaches_pe(variant.point, 100))._replace(precondition=True)
                for variant in (*PRINTED, RETUNED[1])
            ),
            RETUNED[0](_snr_cost(80), _snr_cost(100)),
            RETUNED[0].aside(_snr_cost(80, 0.1), _snr_cost(100, 0.1)),
        ],
        "We allow 0.5 dB either way. Where a curve is too slow to measure or has a floor, we ask only whether N = 100 "
        "reaches that Pe at all, which can refute the claim but not confirm it. The rows aside take a Pe further "
        "from the floor.",
    ),
    Claim(
        "xie-length",
        "Longer codewords help",
        "Fig. 6a",
        "Pe falls as the codewords get longer.",
        [
            *_each(PRINTED, lambda point: [lower("N = 120, 20 dB", "pe", point.but(samples=120), samples=100)]),
            *_each(RETUNED, lambda point: _fewer_lost(point.but(samples=120), samples=80)),
        ],
        "The retuned rows have N = 120 too.",
    ),
    Claim(
        "xie-antennas",
        "More antennas help",
        "Fig. 6b",
        "Pe falls as antennas are added.",
        _each(RECEIVERS, lambda point: _fewer_lost(point, cols=20)),
    ),
    Claim(
        "xie-detector",
        "Fewer lost messages than with MMV-GAMP",
        "Section VI-A",
        "For the same Pe the scheme needs fewer samples with EM-MRF-GAMP than with MMV-GAMP.",
        _each(RECEIVERS, lambda point: _fewer_lost(point, 8, detector="mmv-gamp")),
        "We compare Pe at one length instead.",
    ),
    Claim(
        "xie-distance",
        "Euclidean distance beats correlation",
        "Fig. 7",
        "Clustering by Euclidean distance loses fewer messages than clustering by correlation.",
        [
            *_each(RETUNED, lambda point: _fewer_lost(point, stitcher="kmeans-correlation")),
            RETUNED[1]._replace(label="retuned, no power control")(
                *_fewer_lost(RETUNED[1].point.but(power="none", snr_db=10), 10, stitcher="kmeans-correlation")
            ),
        ],
        "The paper credits the users' different strengths, which power control removes and the sparse channel never "
        "has. We have the correlation distance only in the repaired K-means.",
    ),
    Claim(
        "xie-cb-cs",
        "CB-CS suffers from correlation",
        "Fig. 7",
        "Covariance detection, which the coupled baseline rests on, does poorly on correlated channels.",
        [
            Variant(Role.PUBLISHED, "covariance detection", INDEPENDENT, channel)(
                lower("on Rayleigh fading, 3 dB", "list_errors", INDEPENDENT, channel=channel)
            )
            for channel in CHANNELS
        ],
        "Only the order is checked. The paper's rival, its reference 44, decorrelates the antennas first. As we read "
        "that, it is [the same receiver as ours](schemes/tree.md#correlated-channels).",
    ),
    Claim(
        "xie-mmv-amp",
        "Beats a tree code with MMV-AMP",
        "Fig. 7",
        "A tree code of 32 slots with MMV-AMP detection does worse than the scheme.",
        _each(RECEIVERS, lambda point: _fewer_lost(point, 3, receiver="ccs-mmv-amp", **PARITY_32)),
        "At the same SNR, as in the paper, so the tree code spends four times the energy.",
    ),
    Claim(
        "xie-tree",
        "Parity wins in the end",
        "Fig. 7",
        "With the same detector, a tree code of 20 slots reaches a lower Pe than clustering.",
        [_tree_wins(RETUNED[0], 12, snr_db=1), _tree_wins(PRINTED[1], 3, samples=120), _tree_wins(RETUNED[1], 14)],
    ),
    Claim(
        "xie-efficiency",
        "12 against 4.8 bits per channel use",
        "Section VI-B",
        "The scheme carries 12 bits per channel use, and that tree code 4.8.",
        [
            Trial(
                Role.PUBLISHED,
                "as printed",
                [
                    Check("no parity", spectral_efficiency(LINKS[CLUSTERED]), Needs(12, 12)),
                    Check("20 slots", spectral_efficiency(LINKS[CLUSTERED].but(**PARITY_20)), Needs(4.8, 4.8)),
                ],
            )
        ],
        "These are bits sent, whether or not they arrive.",
    ),
    Claim(
        "xie-same-rate",
        "Beats parity at the same rate",
        "Abstract",
        "At a high spectral efficiency the scheme loses fewer messages than coded compressed sensing.",
        _each(RECEIVERS, lambda point: _fewer_lost(point, 3, receiver="ccs-mrf-gamp", samples=40, **PARITY_20)),
        "The rival has the retuned detector, and is cut to N = 40 for the same 12 bits per channel use.",
    ),
)

UNCHECKED = (
    Claim(
        "xie-limit",
        "No detection errors in the limit",
        "Corollary 1",
        "The detection error tends to zero as the antennas grow without bound.",
        note="A limit under state evolution, which no finite simulation can confirm or refute.",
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
    (*ESTIMATION, *ERROR_RATES, *tensor_claims(RECEIVERS), *XIE_COSTS, *UNCHECKED),
    CHANNELS,
)
