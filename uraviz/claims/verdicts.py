"""The one rule that turns measurements into verdicts."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from uraviz.analysis.intervals import Estimate
from uraviz.claims.claim import Check, Claim, Needs, Role, Trial
from uraviz.claims.frames import Frames
from uraviz.claims.quantities import Reading


class CheckResult(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    OPEN = "open"


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    REPAIRED = "reproduced after a repair"
    NOT_REPRODUCED = "not reproduced"
    UNDECIDED = "too uncertain to decide"
    UNCHECKED = "cannot be checked"


class Row(NamedTuple):
    """One check, measured. It has no outcome if nothing is asked of it."""

    trial: Trial
    check: Check
    reading: Reading
    outcome: CheckResult | None


class Finding(NamedTuple):
    """repairs: those on which the verdict rests, if any."""

    claim: Claim
    verdict: Verdict
    repairs: tuple[str, ...]
    fails_as_published: bool
    rows: tuple[Row, ...]


def outcome_of(estimate: Estimate, needs: Needs) -> CheckResult:
    """Whether the whole interval lies inside what the claim needs, or outside. An unknown interval does neither.

    >>> [str(outcome_of(Estimate(0, low, high), Needs(high=1))) for low, high in [(0, 1), (0, 2), (1.5, 2)]]
    ['holds', 'open', 'fails']
    """
    if needs.strict:
        inside = needs.low < estimate.low and estimate.high < needs.high
        outside = estimate.high <= needs.low or needs.high <= estimate.low
    else:
        inside = needs.low <= estimate.low and estimate.high <= needs.high
        outside = estimate.high < needs.low or needs.high < estimate.low
    return CheckResult.HOLDS if inside else CheckResult.FAILS if outside else CheckResult.OPEN


def jointly(outcomes: Iterable[CheckResult | None]) -> CheckResult:
    """Of checks that must all hold."""
    seen = set(outcomes) - {None}
    return (
        CheckResult.FAILS
        if CheckResult.FAILS in seen
        else CheckResult.HOLDS
        if seen == {CheckResult.HOLDS}
        else CheckResult.OPEN
    )


def verdict_of(trials: Iterable[tuple[Role, CheckResult]]) -> Verdict:
    """The paper has the benefit of every reading and repair that was tried."""
    counted = {(role, outcome) for role, outcome in trials if role is not Role.ASIDE}
    if not counted:
        return Verdict.UNCHECKED
    if (Role.PUBLISHED, CheckResult.HOLDS) in counted:
        return Verdict.REPRODUCED
    if (Role.REPAIR, CheckResult.HOLDS) in counted:
        return Verdict.REPAIRED
    return Verdict.UNDECIDED if any(outcome is CheckResult.OPEN for _, outcome in counted) else Verdict.NOT_REPRODUCED


def judge(claim: Claim, frames: Frames) -> Finding:
    """`frames` must already hold the claim's points."""
    rows = [[_row(trial, check, frames) for check in trial.checks] for trial in claim.trials]
    trials = [(trial, _trial_outcome(trial, own)) for trial, own in zip(claim.trials, rows)]
    verdict = verdict_of((trial.role, outcome) for trial, outcome in trials)
    repairs = [trial.label for trial, outcome in trials if (trial.role, outcome) == (Role.REPAIR, CheckResult.HOLDS)]
    fails_as_published = {outcome for trial, outcome in trials if trial.role is Role.PUBLISHED} == {CheckResult.FAILS}
    named = tuple(dict.fromkeys(repairs)) if verdict is Verdict.REPAIRED else ()
    return Finding(claim, verdict, named, fails_as_published, tuple(row for own in rows for row in own))


def _trial_outcome(trial: Trial, rows: Iterable[Row]) -> CheckResult:
    outcome = jointly(row.outcome for row in rows)
    return CheckResult.OPEN if trial.precondition and outcome is CheckResult.HOLDS else outcome


def _row(trial: Trial, check: Check, frames: Frames) -> Row:
    reading = check.quantity.read(frames)
    return Row(trial, check, reading, None if check.needs is None else outcome_of(reading.estimate, check.needs))
