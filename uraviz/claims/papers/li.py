"""Li et al., asynchronous MIMO-OFDM. Our copy of the paper has lost its equations and numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from uraviz.claims.claim import Check, Claim, Needs, Paper, Role, Trial, Variant, lower
from uraviz.claims.quantities import Gap, Mean
from uraviz.claims.scenarios import Scenario

SETTING = """\
Our copy of this paper has lost every equation and number. The receiver is rebuilt from its prose and **every size is
our own**, so these verdicts say whether a ranking holds on our link, and nothing about the paper's curves. Where the
text says "slight" or "close", the limit is ours too.

The preset `ofdm-flat` has 50 users, 16 antennas, 100 bits in 3200 channel uses, timing offsets up to 8 samples and CFO
up to 0.0133 spacings. `ofdm-selective` has 25 users and three taps. SNRs are Eb/N0: −2 dB on the flat link and 6 dB on
the selective one, unless a row says otherwise.

- **As described** is `gb-cr2`.
- **Fine offsets** replaces its short list of offsets by a fine search, and fits all channels jointly.
- **Extended** is `best`, which also relaxes the validity test and makes further passes.
- Our S-GAMP and IDMA-LDPC are rebuilt from the paper's description of them. FASURA follows its authors' description,
  with this link's users and antennas.
- **Channel NMSE** is over the users found and the whole frame, so it includes the drift from a wrong CFO. **Detector
  NMSE** is over the preamble's slots."""

FLAT = Scenario("ofdm-flat", 40, {"snr_db": -2})
SELECTIVE = Scenario("ofdm-selective", 12, {"snr_db": 6})
FINE_OFFSETS = {"offset_correction": "fine", "joint_fit": True}
DESCRIBED = Variant(Role.PUBLISHED, "as described", FLAT)
FINE = Variant(Role.REPAIR, "fine offsets", FLAT.but(**FINE_OFFSETS))
EXTENDED = Variant(Role.REPAIR, "extended", FLAT.but(receiver="best"))

S_GAMP = FLAT.on(12).but(receiver="s-gamp", codebook="gaussian", parity="0,7x3", collisions=False)
FASURA = Scenario("fasura", 8, {"users": 50, "cols": 16})
UNCORRECTED = FLAT.but(offset_correction="none")
WITHIN_1_DB = Needs(high=1)


def _synchronous(point: Scenario) -> Scenario:
    return point.but(timing_max=0, cfo_max=0)


def _apart(point: Scenario) -> Scenario:
    return point.but(collisions=False)


def _flat(repair: Variant, checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in (DESCRIBED, repair)]


def _selective(check: Callable[[Scenario], Check]) -> list[Trial]:
    return [DESCRIBED(check(SELECTIVE)), FINE(check(SELECTIVE.but(**FINE_OFFSETS)))]


def _offsets_against_s_gamp(point: Scenario) -> list[Check]:
    cases = {"no collisions": _apart(point), "collisions": point}
    return [lower(case, score, ours, S_GAMP) for case, ours in cases.items() for score in ("timing_error", "cfo_error")]


def _against_fasura(point: Scenario, codebook: str) -> Check:
    ours = _synchronous(point).on(FASURA.frames).but(snr_db=-7, codebook=codebook)
    return lower(f"−7 dB, `codebook={codebook}`", "pe", ours, FASURA.but(snr_db=-7))


FLAT_FADING = (
    Claim(
        "li-paths",
        "Far fewer wrong paths than the tree code",
        "Fig. 6",
        "The graph leaves far fewer erroneous paths than the tree code alone.",
        [DESCRIBED(lower("against the tree code's wrong paths", "path_errors", FLAT, FLAT, "wrong_tree_paths"))],
        "The orders of magnitude are lost, as are the paper's two parity profiles.",
    ),
    Claim(
        "li-paths-offsets",
        "Offsets add few wrong paths",
        "Fig. 6",
        "Offsets add only slightly to the graph's errors.",
        [DESCRIBED(Check("with against without", Gap("path_errors", FLAT, _synchronous(FLAT)), Needs(high=2.5)))],
        "We allow one path for every 20 users.",
    ),
    Claim(
        "li-correction",
        "The constellation improves the estimates",
        "Section IV, Figs. 7, 8",
        "Correcting the offsets by the data's constellation improves offsets and channels.",
        [
            DESCRIBED(
                *(
                    lower("with against without", score, FLAT, UNCORRECTED)
                    for score in ("timing_error", "cfo_error", "channel_nmse")
                )
            )
        ],
    ),
    Claim(
        "li-offsets",
        "Better offsets than S-GAMP",
        "Fig. 7",
        "Timing and CFO errors are lower than those of S-GAMP, with and without collisions.",
        _flat(FINE, _offsets_against_s_gamp),
        "S-GAMP has a Gaussian pilot for each user and no collisions, as in the paper.",
    ),
    Claim(
        "li-channels",
        "Better channels than S-GAMP",
        "Fig. 8",
        "Without collisions its channel estimates are better than those of S-GAMP.",
        _flat(FINE, lambda point: [lower("", "channel_nmse", _apart(point), S_GAMP)]),
    ),
    Claim(
        "li-idma",
        "Beats IDMA-LDPC",
        "Fig. 12",
        "By resolving collisions it loses far fewer messages than IDMA-LDPC with one preamble slot.",
        [DESCRIBED(lower("", "pe", FLAT, FLAT.on(12).but(receiver="idma-ldpc", slots=1)))],
        "The rival has the same 2^7 codewords; the size of the paper's is lost.",
    ),
    Claim(
        "li-fasura",
        "Beats FASURA without offsets",
        "Fig. 11",
        "Without offsets it needs less energy than FASURA.",
        [
            variant(_against_fasura(variant.point, codebook))
            for variant in (DESCRIBED, EXTENDED)
            for codebook in ("gaussian", "identity")
        ],
        "We compare Pe at one Eb/N0. This depends on our LDPC code, codebook and split of the energy, which were not "
        "tuned against FASURA.",
    ),
    Claim(
        "li-fasura-offsets",
        "Beats FASURA with offsets",
        "Fig. 11",
        "With offsets it does better than FASURA, which hardly works.",
        _flat(EXTENDED, lambda point: [lower("", "pe", point, FASURA.but(snr_db=-2, cfo_max=0.0133))]),
        "Only the order is checked: our FASURA link has CFO but no timing offsets, which is in its favour.",
    ),
)

SELECTIVE_FADING = (
    Claim(
        "li-oracle",
        "SBL is close to the oracle",
        "Fig. 10",
        "Sparse Bayesian learning comes close to the oracle that knows the support.",
        [DESCRIBED(Check("against the oracle", Gap("nmse", SELECTIVE, SELECTIVE, "oracle_nmse"), WITHIN_1_DB))],
    ),
    Claim(
        "li-slots",
        "Combining slots improves the channels",
        "Fig. 10",
        "The graph improves on the detector's estimate by combining the slots.",
        _selective(lambda point: lower("against the detector's NMSE", "channel_nmse", point, point, "nmse")),
    ),
    Claim(
        "li-selective-offsets",
        "Offsets cost little on selective channels",
        "Fig. 10",
        "On selective channels, offsets cost almost nothing in channel error.",
        _selective(
            lambda point: Check("with against without", Gap("channel_nmse", point, _synchronous(point)), WITHIN_1_DB)
        ),
    ),
    Claim(
        "li-collisions",
        "Collisions cost little",
        "Fig. 10",
        "Channel estimates stay good when codewords collide.",
        _selective(lambda point: Check("with against without", Gap("channel_nmse", point, _apart(point)), WITHIN_1_DB)),
    ),
    Claim(
        "li-selective",
        "Selective beats flat at high SNR",
        "Figs. 8, 10",
        "As the SNR rises, channels are estimated better on the selective link than on the flat one.",
        [
            DESCRIBED(
                lower("25 users, 15 dB", "channel_nmse", SELECTIVE.but(snr_db=15), FLAT.on(12).but(users=25, snr_db=15))
            )
        ],
    ),
)

UNCHECKED = (
    Claim(
        "li-async-loss",
        "What offsets cost on flat channels",
        "Fig. 8",
        "Offsets cost only a stated amount in channel error.",
        [
            Trial(
                Role.ASIDE,
                "as described",
                [
                    Check(
                        "with against without, no collisions",
                        Gap("channel_nmse", _apart(FLAT), _synchronous(_apart(FLAT))),
                    )
                ],
            )
        ],
        "The number is lost.",
    ),
    Claim(
        "li-iterations",
        "Iterations of SBL",
        "Fig. 9",
        "Sparse Bayesian learning converges in a stated number of iterations.",
        [Trial(Role.ASIDE, "as described", [Check("", Mean("settling", replace(SELECTIVE, traced=True)))])],
        "The number is lost. Ours stops at 30, and has settled once its NMSE stays within 0.1 dB of the last.",
    ),
    Claim(
        "li-margins",
        "Size of the gains",
        "Figs. 7, 8, 11",
        "It cuts the offset and channel errors of S-GAMP, and the energy of FASURA, by stated amounts.",
        note="The numbers are lost. The rankings are checked above.",
    ),
    Claim(
        "li-few-users",
        "Beats FASURA for some numbers of users",
        "Fig. 12",
        "At a fixed power it beats FASURA over a range of users, as FASURA does not resolve collisions.",
        note="The power, the range and the size of FASURA's codebook are lost.",
    ),
    Claim(
        "li-timing",
        "Timing errors matter most",
        "Section IV",
        "On flat channels, errors in timing harm the channel estimate more than errors in CFO.",
        note="It depends on the ranges of both offsets and on the subcarriers, which are lost.",
    ),
    Claim(
        "li-leakage",
        "Leakage is negligible",
        "Section II",
        "Within the paper's CFO range, interference between subcarriers is negligible.",
        note="The range is lost. Our link simulates the interference, and the receiver ignores it.",
    ),
    Claim(
        "li-amp",
        "SBL matches AMP",
        "Section III-B",
        "Sparse Bayesian learning does about as well as AMP without being told the priors.",
        note="The paper gives no setting for it, and our OFDM link has no AMP detector.",
    ),
    Claim(
        "li-bounds",
        "Bounds on missed and false paths",
        "Proposition 1, Section V-B",
        "The probabilities that the graph misses a path or accepts a wrong one are bounded.",
        note="The bounds and the test that they refer to are lost.",
    ),
    Claim(
        "li-cost",
        "Linear cost",
        "Section V-C",
        "Detection is linear in codewords and antennas. The graph is linear in the offset grid, where S-GAMP is "
        "quadratic.",
        note="Orders of growth whose formulas are lost. We count no operations.",
    ),
)

PAPER = Paper(
    "li",
    "Li et al.",
    "Asynchronous MIMO-OFDM Massive Unsourced Random Access with Codeword Collisions",
    SETTING,
    (*FLAT_FADING, *SELECTIVE_FADING, *UNCHECKED),
)
