"""Li et al., asynchronous MIMO-OFDM. Our copy of the paper has lost its equations and numbers."""

from collections.abc import Callable, Sequence

from uraviz.analysis.ofdm.path_bounds import false_paths, missed_paths
from uraviz.claims.claim import LOWER, Check, Claim, Needs, Paper, Role, Trial, Variant, lower
from uraviz.claims.papers.costs import LI_COSTS
from uraviz.claims.quantities import Bounded, Gap, Mean
from uraviz.claims.scenarios import Scenario

SETTING = """\
Our copy of this paper has lost every equation and number. The receiver is rebuilt from its prose and **every size is
our own**, so these verdicts say whether a ranking holds on our link, and nothing about the paper's curves. Where the
text says "slight" or "close", the limit is ours too. Our channels are the two that its words describe: flat
Rayleigh fading, and a few Rayleigh taps.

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

S_GAMP = {"receiver": "s-gamp", "codebook": "gaussian", "parity": "0,7x3", "collisions": False}
S_GAMP |= {"offset_correction": "none", "joint_fit": False}
FASURA = {"preset": "fasura", "users": 50, "cols": 16}
SYNCHRONOUS, APART = {"timing_max": 0, "cfo_max": 0}, {"collisions": False}
FLAT_TWIN = {"taps": 1, "delay_spread": 0, "codebook": "identity", "symbols": 25, "subcarriers": 128}
FLAT_TWIN |= {"subcarrier_step": 1, "fft_size": 2048, "cyclic_prefix": 144}
WITHIN_1_DB = Needs(high=1)


def _flat(repair: Variant, checks: Callable[[Scenario], Sequence[Check]]) -> list[Trial]:
    return [variant(*checks(variant.point)) for variant in (DESCRIBED, repair)]


def _selective(check: Callable[[Scenario], Check]) -> list[Trial]:
    return [DESCRIBED(check(SELECTIVE)), FINE(check(SELECTIVE.but(**FINE_OFFSETS)))]


def _offsets_against_s_gamp(point: Scenario) -> list[Check]:
    cases = {"no collisions": point.on(12).but(**APART), "collisions": point.on(12)}
    scores = ("timing_error", "cfo_error")
    return [lower(case, score, ours, **S_GAMP) for case, ours in cases.items() for score in scores]


def _against_fasura(point: Scenario, frames: int, setting: str, snr_db: int) -> Check:
    """FASURA's index has 16 bits where a slot's codeword has 7, and it chooses its CRC itself."""
    ours = point.on(frames).but(snr_db=snr_db)
    rival = {**FASURA, "snr_db": snr_db, "cfo_max": ours.setup.link.cfo_max, "codeword_bits": 16, "crc_bits": "auto"}
    return lower(setting, "pe", ours, **rival, receiver="fasura", code_length=512)


def _bounds(setting: str, point: Scenario) -> list[Check]:
    bounds = {"missed_paths": missed_paths, "false_paths": false_paths}
    return [Check(setting, Bounded(score, point, bound), Needs(high=0)) for score, bound in bounds.items()]


FLAT_FADING = (
    Claim(
        "li-paths",
        "Far fewer wrong paths than the tree code",
        "Fig. 6",
        "The graph leaves far fewer erroneous paths than the tree code alone.",
        [DESCRIBED(Check("against the tree code's", Gap("path_errors", FLAT, {}, "wrong_tree_paths"), LOWER))],
        "The orders of magnitude are lost, as are the paper's two parity profiles.",
    ),
    Claim(
        "li-paths-offsets",
        "Offsets add few wrong paths",
        "Fig. 6",
        "Offsets add only slightly to the graph's errors.",
        [DESCRIBED(Check("", Gap("path_errors", FLAT, SYNCHRONOUS), Needs(high=2.5)))],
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
                    lower("", score, FLAT, offset_correction="none")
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
        _flat(FINE, lambda point: [lower("", "channel_nmse", point.on(12).but(**APART), **S_GAMP)]),
    ),
    Claim(
        "li-idma",
        "Beats IDMA-LDPC",
        "Fig. 12",
        "By resolving collisions it loses far fewer messages than IDMA-LDPC with one preamble slot.",
        [DESCRIBED(lower("", "pe", FLAT, receiver="idma-ldpc", slots=1))],
        "The rival has the same 2^7 codewords; the size of the paper's is lost.",
    ),
    Claim(
        "li-fasura",
        "Beats FASURA without offsets",
        "Fig. 11",
        "Without offsets it needs less energy than FASURA.",
        [
            variant(_against_fasura(variant.point.but(**SYNCHRONOUS, codebook=codebook), 8, f"{codebook} codebook", -7))
            for variant in (DESCRIBED, EXTENDED)
            for codebook in ("gaussian", "identity")
        ],
        "We compare Pe at one Eb/N0. This depends on our LDPC code, codebook and split of the energy, which were not "
        "tuned against FASURA. Our FASURA also needs up to 1 dB "
        "[less than its published curve](schemes/fasura.md#against-the-published-curve).",
    ),
    Claim(
        "li-fasura-offsets",
        "Beats FASURA with offsets",
        "Fig. 11",
        "With offsets it does better than FASURA, which hardly works.",
        _flat(EXTENDED, lambda point: [_against_fasura(point, 40, "", -2)]),
        "Only the order is checked: our FASURA link has CFO but no timing offsets, which is in its favour.",
    ),
)

SELECTIVE_FADING = (
    Claim(
        "li-oracle",
        "SBL is close to the oracle",
        "Fig. 10",
        "Sparse Bayesian learning comes close to the oracle that knows the support.",
        [DESCRIBED(Check("against the oracle", Gap("nmse", SELECTIVE, {}, "oracle_nmse"), WITHIN_1_DB))],
    ),
    Claim(
        "li-slots",
        "Combining slots improves the channels",
        "Fig. 10",
        "The graph improves on the detector's estimate by combining the slots.",
        _selective(lambda point: Check("against the detector's", Gap("channel_nmse", point, {}, "nmse"), LOWER)),
    ),
    Claim(
        "li-selective-offsets",
        "Offsets cost little on selective channels",
        "Fig. 10",
        "On selective channels, offsets cost almost nothing in channel error.",
        _selective(lambda point: Check("", Gap("channel_nmse", point, SYNCHRONOUS), WITHIN_1_DB)),
    ),
    Claim(
        "li-collisions",
        "Collisions cost little",
        "Fig. 10",
        "Channel estimates stay good when codewords collide.",
        _selective(lambda point: Check("", Gap("channel_nmse", point, APART), WITHIN_1_DB)),
    ),
    Claim(
        "li-selective",
        "Selective beats flat at high SNR",
        "Figs. 8, 10",
        "As the SNR rises, channels are estimated better on the selective link than on the flat one.",
        [DESCRIBED(lower("25 users, 15 dB", "channel_nmse", SELECTIVE.on(40).but(snr_db=15), **FLAT_TWIN))],
    ),
)

UNCHECKED = (
    Claim(
        "li-async-loss",
        "What offsets cost on flat channels",
        "Fig. 8",
        "Offsets cost only a stated amount in channel error.",
        [DESCRIBED.aside(Check("no collisions", Gap("channel_nmse", FLAT.but(**APART), SYNCHRONOUS)))],
        "The number is lost.",
    ),
    Claim(
        "li-iterations",
        "Iterations of SBL",
        "Fig. 9",
        "Sparse Bayesian learning converges in a stated number of iterations.",
        [DESCRIBED.aside(Check("", Mean("settling", SELECTIVE.also("trace"))))],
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
        [
            DESCRIBED.aside(*_bounds("no offsets", FLAT.but(**SYNCHRONOUS)), *_bounds("offsets", FLAT)),
            DESCRIBED.aside(*_bounds("2 antennas, 5 dB, κ = 0.25", FLAT.on(20).but(cols=2, snr_db=5, validity=0.25))),
        ],
        "The paper's bounds are lost. The rows hold the simulated numbers against "
        "[bounds that we derived](schemes/ofdm.md#bounds-on-missed-and-false-paths) along its prose.",
    ),
)

PAPER = Paper(
    "li",
    "Li et al.",
    "Asynchronous MIMO-OFDM Massive Unsourced Random Access with Codeword Collisions",
    SETTING,
    (*FLAT_FADING, *SELECTIVE_FADING, *LI_COSTS, *UNCHECKED),
)
