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


TAKEAWAYS: dict[str, list[Takeaway]] = {}
