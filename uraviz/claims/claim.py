"""How a claim is written down. It says what to measure and what the paper needs, and never holds a verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from uraviz.claims.quantities import Gap, Quantity
from uraviz.claims.scenarios import Scenario


class Needs(NamedTuple):
    """The values that bear a claim out. A `strict` range leaves out its ends, as a ranking does a tie."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False


LOWER, HIGHER = Needs(high=0, strict=True), Needs(low=0, strict=True)


class Check(NamedTuple):
    """`setting` says in a few words where the quantity is measured. Without `needs` it is only shown."""

    setting: str
    quantity: Quantity
    needs: Needs | None = None


class Role(Enum):
    PUBLISHED = "published"
    REPAIR = "repair"
    ASIDE = "aside"


class Trial(NamedTuple):
    """One attempt at a claim. It holds if all its checks do, unless they are only a `precondition` of the claim."""

    role: Role
    label: str
    checks: Sequence[Check]
    precondition: bool = False


class Variant(NamedTuple):
    """A version of a paper's receiver or link, and its default setting. Call it with checks to get a trial."""

    role: Role
    label: str
    point: Scenario

    def __call__(self, *checks: Check) -> Trial:
        return Trial(self.role, self.label, checks)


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
    """`setting` is Markdown on our link, on the variants and on what else a fair reader must know."""

    key: str
    authors: str
    title: str
    setting: str
    claims: Sequence[Claim]


def lower(setting: str, score: str, point: Scenario, rival: Scenario, rival_score: str = "") -> Check:
    """A ranking: the score is lower at `point` than at `rival`."""
    return Check(setting, Gap(score, point, rival, rival_score), LOWER)


def trend(setting: str, score: str, point: Scenario, **values: tuple[object, object]) -> Check:
    """The score is lower with the first of each setting's values than with the second."""
    better, worse = (point.but(**{name: pair[side] for name, pair in values.items()}) for side in (0, 1))
    return lower(setting, score, better, worse)
