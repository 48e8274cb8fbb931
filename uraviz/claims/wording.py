"""Findings in words and figures, for the page and the terminal alike."""

import math
import re
from collections.abc import Callable

from uraviz.claims.claim import Needs
from uraviz.claims.scenarios import Scenario
from uraviz.claims.verdicts import COUNTED, Finding, Row, Verdict

COLUMNS = ("Setting", "The rival has", "Measured", "95% interval", "Frames", "Claim needs", "Result")


def number(value: float, unit: str = "") -> str:
    """Decibels to a tenth; else two figures below 1 and three above.

    >>> number(-2.44, "dB"), number(0.08251), number(1.754), number(1414.2), number(-0.01, "dB")
    ('−2.4', '0.083', '1.75', '1414', '0.0')
    """
    if not math.isfinite(value):
        return "none"
    if unit == "dB":
        text = f"{round(value, 1) + 0:.1f}"
    elif abs(value) >= 1e5:
        text = re.sub(r"e\+0?", "e", f"{value:.1e}")
    else:
        text = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 9) + 0:.{3 if abs(value) >= 1 else 2}g}"
    return text.replace("-", "−")


def needed(needs: Needs, unit: str = "") -> str:
    """The range in a few signs.

    >>> needed(Needs(high=0, strict=True)), needed(Needs(0.5, 1.8), "dB"), needed(Needs(12, 12))
    ('< 0', '0.5 to 1.8 dB', '12')
    """
    low, high = (f"{limit:g}".replace("-", "−") for limit in (needs.low, needs.high))
    if math.isinf(needs.low):
        text = f"{'<' if needs.strict else '≤'} {high}"
    elif math.isinf(needs.high):
        text = f"{'>' if needs.strict else '≥'} {low}"
    else:
        text = low if low == high else f"{low} to {high}"
    return f"{text} {unit}".strip()


def verdict_text(finding: Finding) -> str:
    if finding.verdict is Verdict.UNDECIDED and finding.fails_as_published:
        return f"{finding.verdict} (fails without a repair)"
    if not finding.repairs:
        return str(finding.verdict)
    doubt = "" if finding.fails_as_published else "; undecided without it"
    return f"{finding.verdict} ({' or '.join(finding.repairs)}{doubt})"


def channels_text(finding: Finding) -> str:
    return " ".join(f"On {channel}: **{verdict_text(each)}**." for channel, each in finding.by_channel.items())


def cells(row: Row, linked: Callable[[str, Scenario], str] = lambda text, point: text) -> tuple[str, ...]:
    """One for each of `COLUMNS`. `linked` may turn a value into a link to its setting."""
    reading, needs = row.reading, row.check.needs
    values = " against ".join(linked(number(value, reading.unit), point) for point, value in reading.sides)
    result = "" if row.outcome is None else str(row.outcome)
    return (
        ", ".join(filter(None, (row.trial.channel, row.trial.label, row.check.setting))),
        " ".join(f"`{name}={value}`" for name, value in row.check.quantity.rival.items()),
        f"{row.check.quantity.name}: {values} {reading.unit}".strip(),
        _interval(row),
        "" if reading.frames is None else str(reading.frames),
        "" if needs is None else needed(needs, reading.unit),
        result if row.trial.role in COUNTED else f"{result} ({row.trial.role.value})".strip(),
    )


def _interval(row: Row) -> str:
    estimate, frames, sides, unit, _ = row.reading
    if frames is None:
        return "exact"
    if not math.isfinite(estimate.low + estimate.high):
        return "unknown"
    limits = f"{number(estimate.low, unit)} to {number(estimate.high, unit)}"
    return f"{row.check.quantity.difference} {limits}" if len(sides) > 1 else limits
