"""Xie et al.'s Fig. 8: their scheme on correlated channels against tensor modulation on independent ones."""

from collections.abc import Sequence

from uraviz.claims.claim import HIGHER, Check, Claim, Needs, Role, Trial, Variant
from uraviz.claims.quantities import Gap, Mean
from uraviz.claims.scenarios import Scenario

LONG_FRAME = {"samples": 400, "rows": 2, "cols": 25, "snr_kind": "ebn0"}
"""96 bits in 3200 channel uses at 50 antennas, as on the tensor link."""
TENSOR = Scenario("tensor", 8)
LOW_DB, AMPLE_DB = -10, 10
BEYOND_TENSOR, AT_ITS_LIMIT = 700, 625
SERVED = Needs(high=0.1)


def _long(variant: Variant, **changes: float | str) -> Scenario:
    return variant.point.on(min(variant.point.frames, 4)).but(**LONG_FRAME, **changes)


def _needs_more_energy(variant: Variant) -> Trial:
    tensor = {"preset": "tensor", "snr_db": LOW_DB, "channel": "rayleigh", "power": "average", "rows": 1, "cols": 50}
    return variant(Check(f"100 users, {LOW_DB} dB", Gap("p_md", _long(variant, snr_db=LOW_DB), tensor), HIGHER))


def _serves(variant: Variant, **changes: str) -> Check:
    crowded = _long(variant, users=BEYOND_TENSOR, snr_db=AMPLE_DB, **changes)
    return Check(f"{BEYOND_TENSOR} users, {AMPLE_DB} dB", Mean("p_md", crowded), SERVED)


def _correlation_hurts(channel: str) -> Trial:
    correlated = TENSOR.but(users=AT_ITS_LIMIT, snr_db=0, rows=2, cols=25, channel=channel)
    check = Check(f"{AT_ITS_LIMIT} users, 0 dB", Gap("p_md", correlated, {"channel": "rayleigh"}), HIGHER)
    return Trial(Role.REPAIR, "our tensor variant", [check], channel=channel)


def tensor_claims(receivers: Sequence[Variant]) -> tuple[Claim, ...]:
    """`receivers` are the versions of the paper's own, on each channel."""
    retuned = [each for each in receivers if each.role is Role.REPAIR]
    crowded_tensor = Mean("p_md", TENSOR.on(4).but(users=BEYOND_TENSOR, snr_db=AMPLE_DB))
    return (
        Claim(
            "xie-tensor",
            "Tensor modulation needs less energy",
            "Fig. 8",
            "Tensor modulation on independent channels needs less energy than the scheme on correlated ones.",
            [_needs_more_energy(each) for each in receivers],
            "Both have 96 bits, 3200 channel uses and 50 antennas, and the SNR is Eb/N0. The 2 × 25 array is our "
            "guess. The rival is our variant of tensor modulation, which needs less energy than the published one "
            "and so favours the claim.",
        ),
        Claim(
            "xie-tensor-users",
            "Serves more users than tensor modulation",
            "Fig. 8",
            "The scheme reaches Pmd ≤ 0.1 with more users than tensor modulation does.",
            [
                *(each(_serves(each)) for each in receivers if each in retuned or each.channel == "sparse"),
                *(
                    Trial(Role.ASIDE, "our `best`", [_serves(each, receiver="best")], channel=each.channel)
                    for each in retuned
                ),
                Trial(Role.ASIDE, "our tensor variant", [Check(f"{BEYOND_TENSOR} users", crowded_tensor, SERVED)]),
            ],
            "Our copy has no figure to read the paper's numbers from. The published tensor curve that we have, "
            f"second-hand, ends at 650 users, so we ask for {BEYOND_TENSOR}. `best` decodes the same frames with "
            "another detector and stitcher, so it shows what the link allows, not what the paper's receiver does. "
            "On the clustered channel the printed receiver takes minutes for such a frame, and is left out.",
        ),
        Claim(
            "xie-tensor-correlated",
            "Correlation costs tensor modulation users",
            "Section VI-B",
            "Tensor modulation serves fewer users on correlated channels than on independent ones.",
            [_correlation_hurts(each.channel) for each in retuned],
            "The paper argues from the rank of the channel matrix. With hundreds of users at 50 antennas ours has "
            "full rank on both channels, so they may be less correlated than the paper means. We measure near the "
            "most users that our variant separates.",
        ),
    )
