"""Tian et al., uncoupled access with matrix information geometry."""

import math
from collections.abc import Callable, Sequence

from uraviz.claims.claim import HIGHER, LOWER, Check, Claim, Needs, Paper, Role, Trial, Variant, lower
from uraviz.claims.papers.costs import TIAN_COSTS
from uraviz.claims.quantities import Exact, Gap, Mean, RareListErrors, spectral_efficiency
from uraviz.claims.scenarios import Scenario
from uraviz.model.setup import Setup
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher

SETTING = """\
**The paper's link** is the preset `geometry-published`: 50 users of equal mean power, M = 32 antennas, 8 slots of 100
samples, 2^12 DFT codewords, Rayleigh fading redrawn in each slot and, unless a row says otherwise, 10 dB a user. Its
covariance matrices are γI, so the stitcher has one number to tell 50 users apart by, and every message is lost. That
is [one finding](#tian-works), and it is counted once: the other claims on error rates decide nothing on this link.

- **As printed** is `uura-id` with the paper's step of 0.03. The paper gives no α, β or threshold, so these are ours,
  as are the corrections without which its iteration does not run ([what differs](schemes/geometry.md)).
- **Unit codewords** is the other reading of the paper's SNR, 20 dB lower. **Path loss** is the other reading of its
  cell, with no power control and 10 dB at the edge.
- **Scaled step** divides the step by each codeword's curvature, and makes it 0.1.

**Our links** give the stitcher something to work on.

- **Ladder** has 8 users 4 dB apart, the weakest at 0 dB unless a row says otherwise, 64 antennas and a scaled step.
- **Angles** keeps the paper's sizes, but gives each user clusters of its own. **Matrices** then compares full spatial
  covariance matrices (`mig-matrix`). What holds for it speaks for the paper's idea, and not for its algorithm."""

THEIRS, OURS = CHANNELS = ("the paper's link", "our links")
LINK = Scenario("geometry-published", 8)
PRINTED = Variant(Role.PUBLISHED, "as printed", LINK.but(scaled_step=False, step_size=0.03), THEIRS)
UNIT = Variant(Role.PUBLISHED, "unit codewords", PRINTED.point.but(snr_db=-10), THEIRS)
PATH_LOSS = Variant(Role.PUBLISHED, "path loss", PRINTED.point.but(power="path-loss"), THEIRS)
STRONG_START = Variant(Role.PUBLISHED, "first slot 10 dB stronger", PRINTED.point.but(first_slot_db=10), THEIRS)
SCALED = Variant(Role.REPAIR, "scaled step", LINK.but(step_size=0.1), THEIRS)
ANGLES = Variant(Role.PUBLISHED, "as printed, angles", PRINTED.point.but(channel="user-clusters"), OURS)
SCALED_ANGLES = Variant(Role.REPAIR, "scaled step, angles", SCALED.point.but(channel="user-clusters"), OURS)
LADDER = Variant(Role.REPAIR, "ladder", Scenario("geometry-ladder", 8), OURS)
MATRICES = Variant(Role.REPAIR, "matrices", Scenario("geometry", 8), OURS)

PARITY = {"receiver": "cura", "slots": 32, "parity": "fengler"}
ITERATING = (PRINTED, UNIT, SCALED, SCALED_ANGLES)
HALF_ARRIVE = Needs(high=1)
LOW_DB = -21  # where the ladder's weakest users begin to be missed
FAINT, FAINT_SETTING = LADDER.point.but(snr_db=LOW_DB, first_slot_db=10), f"−{-LOW_DB} dB, first slot 10 dB stronger"


def _each(variants: Sequence[Variant], checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in variants]


def _trend(better: dict[str, int], ladder: dict[str, int], **worse: int) -> list[Trial]:
    """The ladder has fewer users, so it needs a worse rival to show anything."""
    setting = ", ".join(f"`{name}={value}`" for name, value in better.items())
    trials = _each((PRINTED, MATRICES), lambda point: [lower(setting, "pe", point.but(**better), **worse)])
    return [*trials, LADDER(lower("", "pe", LADDER.point, **ladder))]


def _iteration_counts(variant: Variant) -> Trial:
    return variant.aside(*(Check(f"M = {M}", Mean("iterations_used", variant.point.but(cols=M))) for M in (64, 16)))


def _strong_start(point: Scenario, snr_db: float, needs: Needs | None, free: bool = True) -> Check:
    """If the extra energy is `free`, as in the paper, the SNR rises so that the other slots keep their power."""
    extra_db = round(10 * math.log10((10 + 7) / 8), 2) if free else 0
    strong = point.but(first_slot_db=10, snr_db=round(snr_db + extra_db, 2))
    setting = "first slot 10 dB stronger, " + ("the others unchanged" if free else "at the same Eb/N0")
    return Check(setting, Gap("pe", strong, {"first_slot_db": 0, "snr_db": snr_db}), needs)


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
        _each(ITERATING, lambda point: [lower("M = 64", "iterations_used", point.but(cols=64), cols=16)]),
    ),
    Claim(
        "tian-powers",
        "More antennas estimate better",
        "Fig. 3",
        "With more antennas it ends with a smaller error in the codewords' powers.",
        _each((PRINTED, ANGLES), lambda point: [lower("M = 64", "power_nmse", point.but(cols=64), cols=16)]),
    ),
    Claim(
        "tian-step",
        "A shrinking step converges sooner",
        "Fig. 4",
        "A step that shrinks by 0.8 each time needs fewer iterations than a fixed one.",
        _each(
            ITERATING,
            lambda point: [lower("shrinking", "iterations_used", point.but(step_rule="shrinking"), step_rule="fixed")],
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
        _each(
            (PRINTED, ANGLES),
            lambda point: [Check("", RareListErrors("list_errors", point.on(12)), Needs(high=1e-3))],
        ),
        "The paper counts the first slot. We count all slots, which are alike, and this one interval takes codewords "
        "as independent. The number of users comes out low more often than that, because users collide.",
    ),
    Claim(
        "tian-detection-trend",
        "SNR and length help detection",
        "Fig. 5",
        "Detection errors fall with the SNR and with the codeword length.",
        _each(
            (PRINTED, ANGLES),
            lambda point: [
                lower("10 dB", "list_errors", point, snr_db=-15),
                lower("100 samples, −15 dB", "list_errors", point.but(snr_db=-15), samples=60),
            ],
        ),
    ),
    Claim(
        "tian-codebook",
        "The codebook does not matter",
        "Section V",
        "The structure of the codebook does not affect performance.",
        _each(
            (PRINTED, ANGLES),
            lambda point: [
                Check(
                    "DFT, −15 dB",
                    Gap("list_errors", point.on(12).but(snr_db=-15), {"codebook": "sphere"}),
                    Needs(-0.01, 0.01),
                )
            ],
        ),
        "We compare detection, at an SNR at which it makes errors, and allow one codeword in a hundred.",
    ),
)

ERROR_RATES = (
    Claim(
        "tian-works",
        "Recovers messages",
        "Figs. 5 to 9",
        "The scheme recovers the users' messages.",
        [
            *_each((PRINTED, UNIT, PATH_LOSS, STRONG_START), lambda point: [Check("", Mean("pe", point), HALF_ARRIVE)]),
            LADDER(Check("", Mean("pe", LADDER.point.on(30)), HALF_ARRIVE)),
            MATRICES(Check("", Mean("pe", MATRICES.point.on(60)), HALF_ARRIVE)),
        ],
        "The text gives no Pe, so we ask only that about half of the messages arrive. Users of equal power cannot be "
        "told apart by power, at any SNR ([why](schemes/geometry.md#why-one-power-cannot-stitch)). The authors' "
        "simulation may have had something more to go by that their text does not state.",
    ),
    Claim(
        "tian-count",
        "A wrong user count matters only at low SNR",
        "Fig. 5",
        "A wrong number of users, which a stronger first slot prevents, raises Pe at low SNR and hardly at high SNR.",
        [
            PRINTED(_strong_start(PRINTED.point, -15, LOWER)),
            LADDER(
                _strong_start(LADDER.point.on(16), LOW_DB, LOWER),
                _strong_start(LADDER.point.on(30), 0, Needs(-0.05, 0.05)),
            ),
            LADDER.aside(_strong_start(LADDER.point.on(16), LOW_DB, LOWER, free=False)),
        ],
        "Our `first_slot_db` counts the extra energy in the SNR, so the first rows raise `snr_db` to leave the other "
        "slots as they were. The row aside pays for it. We take 0.05 for hardly.",
    ),
    Claim(
        "tian-separate",
        "Beats separate decoding",
        "Fig. 6",
        "Integrated decoding loses fewer messages than detection followed by K-means (UURA-SD).",
        [
            *_each((PRINTED, PATH_LOSS), lambda point: [lower("", "pe", point, receiver="uura-sd")]),
            LADDER(lower("0 dB", "pe", LADDER.point.on(30), receiver="uura-sd")),
            LADDER(lower("3 dB apart", "pe", LADDER.point.on(40).but(ladder_step_db=3), receiver="uura-sd")),
            LADDER(lower(FAINT_SETTING, "p_md", FAINT, receiver="uura-sd")),
            LADDER.aside(lower(FAINT_SETTING, "pe", FAINT, receiver="uura-sd")),
        ],
        "Our K-means works on ln γ, and takes the number of users from all slots; the paper does not say what its own "
        "does. At low SNR it therefore lists many false messages, while the integrated decoder counts the users in the "
        "strong first slot. That lead may be of our making, so there we count only the missed messages.",
    ),
    Claim(
        "tian-cura",
        "Beats the tree code",
        "Fig. 6",
        "It loses fewer messages than a tree code of 32 slots with energy detection (CURA).",
        [
            PRINTED(Check("", Mean("pe", PRINTED.point), HALF_ARRIVE))._replace(role=Role.GATE),
            *_each((PRINTED, LADDER, MATRICES), lambda point: [lower("", "pe", point, **PARITY)]),
            MATRICES.aside(lower("", "pe", MATRICES.point.on(4), **PARITY | {"receiver": "ccs-covariance"})),
        ],
        "At the same SNR, as in the paper, so the tree code spends four times the energy. Its lists hold twice as many "
        "codewords as there are users, which is our choice.",
    ),
    Claim(
        "tian-snr",
        "SNR helps",
        "Fig. 6",
        "Pe falls as the SNR rises.",
        _trend({"snr_db": 10}, {"snr_db": LOW_DB}, snr_db=-10),
        "The paper says so of its two baselines too; we check its own scheme.",
    ),
    Claim(
        "tian-length",
        "Longer codewords help",
        "Figs. 8, 9",
        "Pe falls as the codewords get longer.",
        _trend({"samples": 100}, {"samples": 10}, samples=40),
    ),
    Claim(
        "tian-antennas",
        "More antennas help",
        "Fig. 8",
        "Pe falls as antennas are added.",
        _trend({"cols": 64}, {"cols": 16}, cols=16),
    ),
    Claim(
        "tian-users",
        "Longer codewords serve more users",
        "Fig. 9",
        "Longer codewords make room for more users.",
        _trend({"users": 50, "samples": 100}, {"users": 6, "samples": 6}, users=40, samples=20),
    ),
    Claim(
        "tian-efficiency",
        "Higher rate than the tree code",
        "Section V",
        "With fewer slots, its spectral efficiency is higher than the tree code's.",
        [Trial(Role.PUBLISHED, "as printed", [Check("", spectral_efficiency(PRINTED.point, **PARITY), HIGHER)])],
        "These are bits sent, whether or not they arrive.",
    ),
    Claim(
        "tian-delay",
        "Answers sooner",
        "Abstract",
        "Integrated decoding releases bits sooner than separate decoding.",
        [
            Trial(
                Role.PUBLISHED,
                "as printed",
                [Check("", Exact("Slots before the first bits", _slots_waited, LINK, {"receiver": "uura-sd"}), LOWER)],
            )
        ],
        "This follows from the design, whether or not the bits are right.",
    ),
)

UNCHECKED = (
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
    (*ERROR_RATES, *DETECTION, *CONVERGENCE, *TIAN_COSTS, *UNCHECKED),
    CHANNELS,
)
