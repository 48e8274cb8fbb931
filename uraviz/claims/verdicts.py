"""The one rule that turns measurements into verdicts."""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from uraviz.analysis.intervals import Estimate
from uraviz.claims.claim import Check, Claim, Needs, Role, Trial
from uraviz.claims.frames import Frames
from uraviz.claims.quantities import Reading

COUNTED = (Role.PUBLISHED, Role.REPAIR)


class CheckResult(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    OPEN = "open"
    VOID = "decides nothing"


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
    """repairs: those on which the verdict rests, if any. by_channel: the same from each channel's rows alone."""

    claim: Claim
    verdict: Verdict
    repairs: tuple[str, ...]
    fails_as_published: bool
    rows: tuple[Row, ...]
    by_channel: Mapping[str, "Finding"]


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
    seen = set(outcomes)
    order = (CheckResult.FAILS, CheckResult.VOID, CheckResult.OPEN, CheckResult.HOLDS)
    return next((outcome for outcome in order if outcome in seen), CheckResult.OPEN)


def verdict_of(trials: Iterable[tuple[Role, CheckResult]]) -> Verdict:
    """The paper has the benefit of every reading and repair that was tried."""
    counted = {(role, outcome) for role, outcome in trials if role in COUNTED and outcome is not CheckResult.VOID}
    if not counted:
        return Verdict.UNCHECKED
    if (Role.PUBLISHED, CheckResult.HOLDS) in counted:
        return Verdict.REPRODUCED
    if (Role.REPAIR, CheckResult.HOLDS) in counted:
        return Verdict.REPAIRED
    return Verdict.UNDECIDED if any(outcome is CheckResult.OPEN for _, outcome in counted) else Verdict.NOT_REPRODUCED


def judge(claim: Claim, frames: Frames) -> Finding:
    """`frames` must already hold the claim's points."""
    rows = [_row(trial, check, frames) for trial in claim.trials for check in trial.checks]
    shut = {row.trial.channel for row in rows if row.trial.role is Role.GATE and row.outcome is CheckResult.FAILS}
    rows = [_voided(row) if row.trial.channel in shut else row for row in rows]
    channels = dict.fromkeys(row.trial.channel for row in rows if row.trial.channel)
    by_channel = {each: _finding(claim, [row for row in rows if row.trial.channel == each], {}) for each in channels}
    return _finding(claim, rows, by_channel)


def _finding(claim: Claim, rows: Sequence[Row], by_channel: Mapping[str, Finding]) -> Finding:
    owned = ((trial, [row for row in rows if row.trial is trial]) for trial in claim.trials)
    trials = [(trial, _trial_outcome(trial, own)) for trial, own in owned if own]
    verdict = verdict_of((trial.role, outcome) for trial, outcome in trials)
    repairs = [trial.label for trial, outcome in trials if (trial.role, outcome) == (Role.REPAIR, CheckResult.HOLDS)]
    as_published = {outcome for trial, outcome in trials if trial.role is Role.PUBLISHED} - {CheckResult.VOID}
    named = tuple(dict.fromkeys(repairs)) if verdict is Verdict.REPAIRED else ()
    return Finding(claim, verdict, named, as_published == {CheckResult.FAILS}, tuple(rows), by_channel)


def _trial_outcome(trial: Trial, rows: Iterable[Row]) -> CheckResult:
    outcome = jointly(row.outcome for row in rows)
    return CheckResult.OPEN if trial.precondition and outcome is CheckResult.HOLDS else outcome


def _row(trial: Trial, check: Check, frames: Frames) -> Row:
    reading = check.quantity.read(frames)
    if check.needs is None:
        return Row(trial, check, reading, None)
    return Row(
        trial, check, reading, CheckResult.VOID if reading.saturated else outcome_of(reading.estimate, check.needs)
    )


def _voided(row: Row) -> Row:
    return row._replace(outcome=CheckResult.VOID) if row.trial.role in COUNTED and row.outcome else row
