"""How a claim is written down. It says what to measure and what the paper needs, and never holds a verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from uraviz.claims.operations import Count
from uraviz.claims.quantities import Exact, Gap, Growth, Quantity
from uraviz.claims.scenarios import Scenario


class Needs(NamedTuple):
    """The values that bear a claim out. A `strict` range leaves out its ends, as a ranking does a tie."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False


LOWER, HIGHER = Needs(high=0, strict=True), Needs(low=0, strict=True)
NO_FASTER = Needs(high=1.5)  # larger arrays fall out of the processor's caches, so time may outgrow a count a little


class Check(NamedTuple):
    """`setting` says in a few words where the quantity is measured. Without `needs` it is only shown."""

    setting: str
    quantity: Quantity
    needs: Needs | None = None


class Role(Enum):
    PUBLISHED = "published"
    REPAIR = "repair"
    ASIDE = "aside"
    GATE = "gate"
    """If it fails, the claim cannot be checked on its channel: a genie fails too, or nothing works there at all."""


class Trial(NamedTuple):
    """One attempt at a claim. It holds if all its checks do, unless they are only a `precondition` of the claim.

    channel: one of its paper's `channels`, each of which gets a verdict of its own.
    """

    role: Role
    label: str
    checks: Sequence[Check]
    precondition: bool = False
    channel: str = ""


class Variant(NamedTuple):
    """A version of a paper's receiver or link, and its default setting. Call it with checks to get a trial."""

    role: Role
    label: str
    point: Scenario
    channel: str = ""

    def __call__(self, *checks: Check) -> Trial:
        return Trial(self.role, self.label, checks, channel=self.channel)

    def aside(self, *checks: Check) -> Trial:
        return self(*checks)._replace(role=Role.ASIDE)


@dataclass(frozen=True)
class Claim:
    """where: the paper's section or figure. note: how we read it, or why it cannot be checked."""

    key: str
    title: str
    where: str
    statement: str
    trials: Sequence[Trial] = ()
    note: str = ""

    @property
    def points(self) -> Iterator[Scenario]:
        return (point for trial in self.trials for check in trial.checks for point in check.quantity.points)


@dataclass(frozen=True)
class Paper:
    """`setting` is Markdown on our link, on the variants and on what else a fair reader must know.

    channels: where its claims are tried, if in more than one place.
    """

    key: str
    authors: str
    title: str
    setting: str
    claims: Sequence[Claim]
    channels: Sequence[str] = ()


def lower(setting: str, score: str, point: Scenario, /, **rival: Any) -> Check:
    """A ranking: the score is lower at `point` than with these settings changed."""
    return Check(setting, Gap(score, point, rival), LOWER)


def growth(setting: str, score: str, count: Count, point: Scenario, /, **smaller: Any) -> list[Check]:
    """An operation count at two sizes, and beside it whether the measured time grows no faster."""
    timed = point.also("time")
    return [
        Check(setting, Exact(count.label, count.formula, point, smaller)),
        Check(setting, Growth(score, timed, smaller, count=count.formula), NO_FASTER),
    ]
