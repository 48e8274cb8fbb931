"""The findings in plain words. Each is printed only if the verdicts that it rests on come out as it says."""

from collections.abc import Mapping
from typing import NamedTuple

from uraviz.claims.verdicts import Finding, Verdict


class Takeaway(NamedTuple):
    """rests_on: verdicts by claim, or by `claim on channel`."""

    text: str
    rests_on: Mapping[str, Verdict]

    def borne_out(self, findings: list[Finding]) -> bool:
        verdicts = {each.claim.key: each.verdict for each in findings}
        for finding in findings:
            verdicts |= {f"{finding.claim.key} on {name}": own.verdict for name, own in finding.by_channel.items()}
        return self.rests_on.items() <= verdicts.items()


def _held(*claims: str) -> dict[str, Verdict]:
    return dict.fromkeys(claims, Verdict.REPRODUCED)


def _repaired(*claims: str) -> dict[str, Verdict]:
    return dict.fromkeys(claims, Verdict.REPAIRED)


TAKEAWAYS = {
    "What held": [
        Takeaway(
            "**Xie et al.** On the sparse channel that their method assumes, the receiver as printed estimates "
            "channels better than covariance detection, gains by its Laplace prior, and loses fewer messages than "
            "with MMV-GAMP.",
            _held("xie-covariance on sparse", "xie-prior on sparse", "xie-detector on sparse"),
        ),
        Takeaway(
            "**Tian et al.** Their detector finds the codewords as reliably as they say. Their scheme has a higher "
            "rate than the tree code, and answers sooner than separate decoding.",
            _held("tian-detection", "tian-efficiency", "tian-delay"),
        ),
        Takeaway(
            "**Li et al.** Their graph removes nearly all wrong paths. Their receiver estimates channels better than "
            "S-GAMP, and loses fewer messages than IDMA-LDPC.",
            _held("li-paths", "li-channels", "li-idma"),
        ),
    ],
    "What needed a repair, and why": [
        Takeaway(
            "**Xie's detector does not settle as printed**, its noise estimate sticks too low, and on our clustered "
            "channel many messages are lost. [Retuned](schemes/angular.md#where-it-differs-from-the-paper), it beats "
            "its baselines and reaches Pe = 0.05 on both channels, and their NMSE of −20 dB on the sparse one.",
            _repaired("xie-iterations", "xie-laplace-gamp", "xie-mmv-gamp", "xie-pe", "xie-nmse on sparse"),
        ),
        Takeaway(
            "**Tian's stitcher tells users apart by power, but their link gives all users the same.** So we recover "
            "no message there, and that is one finding, not many. With a few users far apart in power, or with full "
            "covariance matrices, the idea works and their trends hold. Their simulation may have had more to go by "
            "than the text states.",
            {"tian-works on the paper's link": Verdict.NOT_REPRODUCED}
            | _repaired("tian-works", "tian-snr", "tian-length", "tian-antennas", "tian-users"),
        ),
        Takeaway(
            "**Li's timing estimates** beat those of S-GAMP only with a finer search of the offsets.",
            _repaired("li-offsets"),
        ),
    ],
    "What we cannot know": [
        Takeaway(
            "**Xie's own channel model** we do not have. On our clustered one even a genie misses −20 dB, which says "
            "something of our channel and nothing of the paper.",
            {"xie-nmse on clustered": Verdict.UNCHECKED},
        ),
        Takeaway(
            "**Whether Xie's scheme serves more users than tensor modulation.** On our channels, with an array that "
            "we had to guess, their receiver does not.",
            {"xie-tensor-users": Verdict.NOT_REPRODUCED},
        ),
        Takeaway(
            "**Whether Tian's integrated decoder beats separate decoding** depends on details that the paper leaves "
            "open. We see a tie, a loss or a lead, by setting.",
            {"tian-separate": Verdict.UNDECIDED},
        ),
        Takeaway(
            "**Li's numbers** are lost from our copy, so every size is ours. With ours, FASURA needs less energy when "
            "there are no offsets. With theirs it may not.",
            {"li-fasura": Verdict.NOT_REPRODUCED, "li-margins": Verdict.UNCHECKED},
        ),
    ],
}
