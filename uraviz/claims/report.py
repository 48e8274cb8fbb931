"""Findings as the Markdown page and as plain data."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from uraviz.claims.claim import Paper
from uraviz.claims.papers.takeaways import TAKEAWAYS
from uraviz.claims.quantities import ALL_LOST
from uraviz.claims.scenarios import FIRST_SEED, Scenario
from uraviz.claims.verdicts import CheckResult, Finding, Row, Verdict
from uraviz.claims.wording import COLUMNS, cells, channels_text, verdict_text
from uraviz.version import __version__

Report = Sequence[tuple[Paper, Sequence[Finding]]]

INTRODUCTION = """\
# The papers' claims, checked

We rebuilt the schemes of three papers and tried the claims in their text. A verdict is about our implementation on our
channel models, and **does not show that a paper is wrong**. Our copies have no figures, so no curve was compared;
[the gallery](gallery/index.md) has our counterparts. A language model selected, read and worded the claims, and set
the limits where the text says "about" or "close"."""

VERDICTS = """\
## Every claim

Each claim links to its measurements, from which [one rule](@#how-a-verdict-is-reached) gives the verdict. Many
verdicts share one cause, so their number is no score for a paper."""

MEASUREMENTS = """\
# The measurements behind the verdicts

With `uraviz serve` running, each measured value is a link that opens its first frame in the app. Many rows have only
a few frames, which is enough for a gap between two sides on the same frames. To quote an error rate, take it from the
scheme's own page."""

METHOD = f"""\
## How a verdict is reached

A row **holds** if its whole 95% interval lies within what the claim needs, **fails** if it lies wholly outside, and is
**open** otherwise. A version of the scheme holds if all its rows do, and fails if any does. Some rows do not count:

- One marked "aside" is for comparison.
- A comparison **{CheckResult.VOID}** if both sides lose {ALL_LOST:.0%} of the messages or more, or sit at the
  same limit in every frame.
- A "gate" asks whether the claim can be checked on a channel at all. If it fails, because a genie fails too or the
  scheme loses everything there, that channel's rows decide nothing.

| Verdict | Rule: the first that applies |
|---|---|
| {Verdict.UNCHECKED} | No row counts. The reason is given. |
| {Verdict.REPRODUCED} | A reading of the paper as it stands holds. |
| {Verdict.REPAIRED} | A repaired version holds. It is named, with a remark unless the paper's own fails. |
| {Verdict.UNDECIDED} | Some version is still open. More frames may settle it. |
| {Verdict.NOT_REPRODUCED} | Every version fails. |

Each channel gets a verdict from its own rows. The claim's verdict takes all rows, so the paper has the benefit of the
channel that suits it best.

A rival is made from our side by changing the settings under "The rival has", and any other difference is refused. Only
another receiver, detector, stitcher or scheme brings settings of its own. Both sides have the same seeds, from
{FIRST_SEED}, on which no receiver was tuned, and the interval is that of the gap between them, seed by seed. A gap that
is the same in every frame gets an interval without width, which overstates how sure it is.

Pe is the share of messages missed plus the share of listed messages that are false, so it runs from 0 to 2. The frame
is the unit of an interval. An error rate has [a sweep's interval](sweeps.md#intervals). Other scores have Student's, by
the jackknife, and an NMSE is averaged before it is put in dB. No allowance is made for the number of rows, so a few may
be wrong by chance. A trend or a ranking is checked at the settings shown, not along a whole curve. Some settings were
chosen after a look at a few frames, so that there are errors to compare, and some open rows were then given more
frames. Both favour a decision.

    uraviz claims --out docs/claims.md --tables docs/claims-measured.md
    uraviz claims tian --quick                          # one paper, two frames a setting
    uraviz claims xie-pe --frames 50 --store pe.jsonl   # more frames; goes on after an interruption
    uraviz claims li --json                             # every value, interval and link"""


def page(report: Report, command: str, tables_at: str = "") -> str:
    """The findings and verdicts, and then the measurements, unless those have the page `tables_at`.

    `command` is the one that gives these findings.
    """
    parts = [INTRODUCTION, *_takeaways(report), VERDICTS.replace("@", tables_at)]
    for paper, findings in report:
        parts += [f"### {paper.authors}", f"*{paper.title}*", _verdicts(paper, findings, tables_at)]
    return "\n\n".join([*parts, _origin(command) + "\n" if tables_at else tables(report, command)])


def tables(report: Report, command: str) -> str:
    """Every measurement, and the rule that judges it."""
    links, parts = _Links(), [MEASUREMENTS, METHOD]
    for paper, findings in report:
        parts += [f"## {paper.authors}", paper.setting]
        parts += [part for finding in findings for part in _section(finding, links)]
    return "\n\n".join(filter(None, [*parts, _origin(command), links.definitions()])) + "\n"


def records(report: Report) -> list[dict[str, Any]]:
    """One for each claim, ready for JSON. A value that is unknown or unbounded is None."""
    return [
        {
            "paper": paper.key,
            "claim": finding.claim.key,
            "where": finding.claim.where,
            "statement": finding.claim.statement,
            "note": finding.claim.note,
            "verdict": finding.verdict,
            "repairs": finding.repairs,
            "fails_as_published": finding.fails_as_published,
            "verdict_by_channel": {channel: each.verdict for channel, each in finding.by_channel.items()},
            "rows": [_record(row) for row in finding.rows],
        }
        for paper, findings in report
        for finding in findings
    ]


class _Links:
    """Numbered references, which keep the tables readable as plain text."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def __call__(self, text: str, point: Scenario) -> str:
        return f"[{text}][s{self._numbers.setdefault(point.link, len(self._numbers) + 1)}]"

    def definitions(self) -> str:
        return "\n".join(f"[s{number}]: {link}" for link, number in self._numbers.items())


def _origin(command: str) -> str:
    return f"Generated by `{command}` with uraviz {__version__}. Do not edit it by hand."


def _takeaways(report: Report) -> Iterator[str]:
    findings = [finding for _, own in report for finding in own]
    for heading, takeaways in TAKEAWAYS.items():
        if borne_out := [each.text for each in takeaways if each.borne_out(findings)]:
            yield f"## {heading}"
            yield "\n".join(f"- {text}" for text in borne_out)


def _verdicts(paper: Paper, findings: Sequence[Finding], tables_at: str) -> str:
    def on(channel: str, finding: Finding) -> str:
        if not finding.by_channel:
            return finding.verdict
        return finding.by_channel[channel].verdict if channel in finding.by_channel else "not tried"

    channels = paper.channels or [""]
    rows = (
        [f"[{each.claim.title}]({tables_at}#{each.claim.key})", each.claim.where, *(on(c, each) for c in channels)]
        for each in findings
    )
    return _table(["Claim", "Where", *(f"On {channel}" if channel else "Verdict" for channel in channels)], rows)


def _section(finding: Finding, links: _Links) -> Iterator[str]:
    claim = finding.claim
    yield f"### {claim.key}"  # so that every Markdown renderer makes the same anchor
    yield f"**{claim.title}: {verdict_text(finding)}.**"
    yield f"> {claim.statement} ({claim.where})"
    yield channels_text(finding)
    if finding.rows:
        yield _table(COLUMNS, (cells(row, links) for row in finding.rows))
    yield claim.note


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in (columns, *rows))
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def _record(row: Row) -> dict[str, Any]:
    reading, needs = row.reading, row.check.needs
    return {
        "version": row.trial.label,
        "role": row.trial.role.value,
        "channel": row.trial.channel,
        "setting": row.check.setting,
        "rival": row.check.quantity.rival,
        "quantity": row.check.quantity.name,
        "unit": reading.unit,
        **dict(zip(("value", "low", "high"), map(_finite, reading.estimate))),
        "frames": reading.frames,
        "sides": [{"value": _finite(value), "link": point.link} for point, value in reading.sides],
        "needs": needs and {"low": _finite(needs.low), "high": _finite(needs.high), "strict": needs.strict},
        "result": row.outcome,
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
