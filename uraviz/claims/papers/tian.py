"""Tian et al., uncoupled access with matrix information geometry."""

from collections.abc import Callable, Sequence

from uraviz.claims.claim import HIGHER, LOWER, Check, Claim, Needs, Paper, Role, Trial, Variant, lower, trend
from uraviz.claims.quantities import Exact, Gap, Mean, RareListErrors, spectral_efficiency
from uraviz.claims.scenarios import Scenario
from uraviz.model.setup import Setup
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher

SETTING = """\
The preset `geometry-published` is the paper's link: 50 users of equal mean power, M = 32 antennas, 8 slots of 100
samples, 2^12 DFT codewords, Rayleigh fading redrawn in each slot and, unless a row says otherwise, 10 dB a user. Its
covariance matrices are γI, so the stitcher has one number to tell 50 users apart by. Pe = 2 means that every message is
lost and every listed one is false; a trend cannot show there.

- **As printed** is `uura-id` with the paper's step of 0.03. The paper gives no α, β or threshold, so these are ours,
  as are the corrections without which its iteration does not run ([geometry](schemes/geometry.md)).
- **Unit codewords** is the other reading of the paper's SNR, 20 dB lower. **Path loss** is the other reading of its
  cell, with no power control and 10 dB at the edge.
- **Scaled step** divides the step by each codeword's curvature, and makes it 0.1.
- **Ladder** changes the link to one that a power can stitch: 8 users 3 dB apart, 64 antennas, a scaled step of 0.5.
- **Matrices** keeps the sizes and the geodesic distance, but gives each user its own angles and compares full
  spatial covariance matrices (`mig-matrix`). It changes both the channel and the receiver, so what holds for it
  speaks for the paper's idea and not for its algorithm."""

LINK = Scenario("geometry-published", 10)
PRINTED = Variant(Role.PUBLISHED, "as printed", LINK.but(scaled_step=False, step_size=0.03))
UNIT = Variant(Role.PUBLISHED, "unit codewords", PRINTED.point.but(snr_db=-10))
PATH_LOSS = Variant(Role.PUBLISHED, "path loss", PRINTED.point.but(power="path-loss"))
SCALED = Variant(Role.REPAIR, "scaled step", LINK.but(step_size=0.1))
LADDER = Variant(Role.REPAIR, "ladder", Scenario("geometry-ladder", 60, {"ladder_step_db": 3}))
MATRICES = Variant(Role.REPAIR, "matrices", Scenario("geometry", 10))

PARITY = {"receiver": "cura", "slots": 32, "parity": "fengler"}
COVARIANCE_TREE = MATRICES.point.but(**PARITY).but(receiver="ccs-covariance")
WEAK = PRINTED.point.but(snr_db=-15)  # where the detector makes errors


def _each(variants: Sequence[Variant], checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in variants]


def _trend(setting: str, **values: tuple[int, int]) -> list[Trial]:
    return _each((PRINTED, MATRICES), lambda point: [trend(setting, "pe", point, **values)])


def _iteration_counts(variant: Variant) -> Trial:
    counts = [Check(f"M = {cols}", Mean("proximal_iterations", variant.point.but(cols=cols))) for cols in (64, 16)]
    return Trial(Role.ASIDE, variant.label, counts)


def _rival(point: Scenario, **receiver: object) -> Scenario:
    """The same link under another receiver, which has none of the proximal settings."""
    link = {name: value for name, value in point.changes.items() if name in point.setup.link.declared()}
    return Scenario(point.preset, point.frames, link | receiver)


def _slots_waited(setup: Setup) -> float:
    streams = any(isinstance(part, GeodesicStitcher) and part.streams for part in setup.receiver.walk())
    return 1 if streams else setup.settings["slots"]


CONVERGENCE = (
    Claim(
        "tian-iterations",
        "Converges in 60 to 94 iterations",
        "Fig. 3",
        "The proximal iteration takes 60, 65 and 94 iterations with 64, 32 and 16 antennas.",
        [_iteration_counts(variant) for variant in (PRINTED, UNIT, SCALED)],
        "The counts depend on α, β and the unit of γ, which the paper does not give, and our stopping rule applies its "
        "1e-5 to ln γ. A count of 1 means that the step was too small to move the powers.",
    ),
    Claim(
        "tian-rate",
        "More antennas converge sooner",
        "Fig. 3",
        "With more antennas it converges in fewer iterations.",
        _each(
            (PRINTED, UNIT, SCALED),
            lambda point: [trend("M = 64 against 16", "proximal_iterations", point, cols=(64, 16))],
        ),
    ),
    Claim(
        "tian-powers",
        "More antennas estimate better",
        "Fig. 3",
        "With more antennas it ends with a smaller error in the codewords' powers.",
        [PRINTED(trend("M = 64 against 16", "power_nmse", PRINTED.point, cols=(64, 16)))],
    ),
    Claim(
        "tian-step",
        "A shrinking step converges sooner",
        "Fig. 4",
        "A step that shrinks by 0.8 each time needs fewer iterations than a fixed one.",
        _each(
            (PRINTED, UNIT, SCALED),
            lambda point: [lower("", "proximal_iterations", point.but(step_rule="shrinking"), point)],
        ),
        "A shrinking step meets the stopping rule wherever it is, so sooner need not mean nearer the minimum.",
    ),
)

DETECTION = (
    Claim(
        "tian-detection",
        "Detection errors of 1e-3",
        "Fig. 5",
        "From 10 dB the detection error rate is 1e-3 or less.",
        [
            PRINTED(Check("", RareListErrors("list_errors", PRINTED.point.on(20)), Needs(high=1e-3))),
            Trial(Role.ASIDE, "as printed", [Check("first slot", Mean("count_error", PRINTED.point.on(20)))]),
        ],
        "We count codewords in all slots, and this one interval takes them as independent. The number of users comes "
        "out low more often than that, because users collide.",
    ),
    Claim(
        "tian-detection-trend",
        "SNR and length help detection",
        "Fig. 5",
        "Detection errors fall with the SNR and with the codeword length.",
        [
            PRINTED(
                lower("10 against −15 dB", "list_errors", PRINTED.point, WEAK),
                lower("100 against 60 samples, −15 dB", "list_errors", WEAK, WEAK.but(samples=60)),
            )
        ],
    ),
    Claim(
        "tian-codebook",
        "The codebook does not matter",
        "Section V",
        "The structure of the codebook does not affect performance.",
        [
            PRINTED(
                Check(
                    "DFT against sphere, −15 dB",
                    Gap("list_errors", WEAK, WEAK.but(codebook="sphere")),
                    Needs(-0.01, 0.01),
                )
            )
        ],
        "We compare detection, at an SNR at which it makes errors, and allow one codeword in a hundred.",
    ),
)

ERROR_RATES = (
    Claim(
        "tian-works",
        "Recovers messages",
        "Figs. 5 to 9",
        "The scheme recovers the users' messages.",
        _each(
            (PRINTED, UNIT, PATH_LOSS, LADDER, MATRICES), lambda point: [Check("", Mean("pe", point), Needs(high=1))]
        ),
        "The text gives no Pe, so we ask only that about half of the messages arrive.",
    ),
    Claim(
        "tian-separate",
        "Beats separate decoding",
        "Fig. 6",
        "Integrated decoding loses fewer messages than detection followed by K-means (UURA-SD).",
        _each((PRINTED, PATH_LOSS, LADDER), lambda point: [lower("", "pe", point, _rival(point, receiver="uura-sd"))]),
        "Our K-means works on ln γ; the paper does not say what its own works on.",
    ),
    Claim(
        "tian-cura",
        "Beats the tree code",
        "Fig. 6",
        "It loses fewer messages than a tree code of 32 slots with energy detection (CURA).",
        [
            *_each((PRINTED, MATRICES), lambda point: [lower("", "pe", point, _rival(point, **PARITY))]),
            Trial(
                Role.ASIDE,
                "matrices",
                [lower("against a tree code with covariance detection", "pe", MATRICES.point, COVARIANCE_TREE)],
            ),
        ],
        "At the same SNR, as in the paper, so the tree code spends four times the energy. Its lists hold 100 "
        "codewords, which is our choice.",
    ),
    Claim(
        "tian-snr",
        "SNR helps",
        "Fig. 6",
        "Pe falls as the SNR rises.",
        _trend("10 against −10 dB", snr_db=(10, -10)),
        "The paper says so of its two baselines too; we check its own scheme.",
    ),
    Claim(
        "tian-length",
        "Longer codewords help",
        "Figs. 8, 9",
        "Pe falls as the codewords get longer.",
        _trend("100 against 25 samples", samples=(100, 25)),
    ),
    Claim(
        "tian-antennas",
        "More antennas help",
        "Fig. 8",
        "Pe falls as antennas are added.",
        _trend("M = 64 against 16", cols=(64, 16)),
    ),
    Claim(
        "tian-users",
        "Longer codewords serve more users",
        "Fig. 9",
        "Longer codewords make room for more users.",
        _trend("50 users on 100 samples against 40 on 20", users=(50, 40), samples=(100, 20)),
    ),
    Claim(
        "tian-efficiency",
        "Higher rate than the tree code",
        "Section V",
        "With fewer slots, its spectral efficiency is higher than the tree code's.",
        [PRINTED(Check("", spectral_efficiency(PRINTED.point, _rival(LINK, **PARITY)), HIGHER))],
        "These are bits sent, whether or not they arrive.",
    ),
    Claim(
        "tian-delay",
        "Answers sooner",
        "Abstract",
        "Integrated decoding releases bits sooner than separate decoding.",
        [
            PRINTED(
                Check(
                    "",
                    Exact(
                        "Slots before the first bits", _slots_waited, PRINTED.point, _rival(LINK, receiver="uura-sd")
                    ),
                    LOWER,
                )
            )
        ],
        "This follows from the design, whether or not the bits are right.",
    ),
)

UNCHECKED = (
    Claim(
        "tian-count",
        "A wrong user count matters only at low SNR",
        "Fig. 5",
        "Errors in the estimated number of users raise Pe at low SNR and hardly at high SNR.",
        note="The paper shows this with a stronger first slot. Our link has the same power in every slot.",
    ),
    Claim(
        "tian-cost",
        "Fewest multiplications",
        "Table I, Fig. 7",
        "It needs fewer multiplications than both baselines. With longer codewords its lead over separate decoding "
        "narrows and the tree code falls further behind.",
        note="We count no operations, our detector is another algorithm for the same problem, and our copy has no "
        "figure.",
    ),
    Claim(
        "tian-theorem",
        "Converges as 1/t",
        "Theorem 1",
        "The objective converges as O(1/t).",
        note="The theorem assumes convex terms. The likelihood and the stitching term are not convex in γ, so it does "
        "not apply to the problem that is solved.",
    ),
)

PAPER = Paper(
    "tian",
    "Tian et al.",
    "Exploiting Matrix Information Geometry for Integrated Decoding of Massive Uncoupled Unsourced Random Access",
    SETTING,
    (*ERROR_RATES, *DETECTION, *CONVERGENCE, *UNCHECKED),
)
