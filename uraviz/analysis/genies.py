"""Receivers that are handed part of the truth. They show which stage costs the messages."""

from typing import Any, ClassVar

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.score import Score
from uraviz.model.registry import Registered


class Genie(Registered):
    """Its docstring says what it is given. Its `key` is the name of its Pe among a sweep's scores."""

    kind = "genie"
    packages = ("uraviz.analysis",)
    label: ClassVar[str]
    scheme: ClassVar[str] = "slotted"

    def score(self, examiner: Any) -> Score:
        raise NotImplementedError


def genie_rates(examiner: Examiner) -> dict[str, float]:
    """The Pe of every genie that suits this frame, by key."""
    suited = (genie for genie in Genie.options().values() if genie.scheme == examiner.capture.scheme)
    return {genie.key: genie().score(examiner).pe for genie in suited}
