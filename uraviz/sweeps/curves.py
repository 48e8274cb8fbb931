"""From the counts of a sweep to its charts."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from uraviz.analysis.causes import CAUSES
from uraviz.analysis.genies import Genie
from uraviz.analysis.intervals import TAIL
from uraviz.analysis.score import Measure
from uraviz.core.power import to_db
from uraviz.core.wording import counted
from uraviz.errors import unknown_name
from uraviz.sweeps.chart import MOST_DECADES, CauseMix, Chart, Curve, Mark
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.overlays import Overlay, published_curves
from uraviz.sweeps.plan import Plan, SweepPoint, snr_field
from uraviz.sweeps.scores import SNRS, axis_label, chosen_score, plotted_scores, snr_offset
from uraviz.sweeps.tally import CEILINGS, RARE_COUNTS

Overlays = bool | Iterable[str]

# Measured on the same frames as a score, and drawn beside it: the label, and what it assumes.
BOUNDS = {
    "nmse": {
        "oracle_nmse": ("Genie: oracle MMSE", "The linear MMSE estimate, given which codewords and delays were sent."),
        "crb": ("Cramér-Rao bound", "The Bayesian bound, given the true support and Gaussian channels."),
    }
}
STOPS = {
    "errors": "enough errors",
    "frames": "frame cap",
    "time": "time cap",
    "target": "below the target",
    "crashes": "every frame threw",
    "unfinished": "unfinished",
}


def chart_of(ledger: Ledger, score: str | None = None, overlays: Overlays = False) -> Chart:
    """Genie receivers are drawn if they were run; theory, bounds and published points with `overlays`."""
    plan = ledger.plan
    score, wanted = chosen_score(plan, score), _overlay_names(overlays)
    measure, curves = plotted_scores(plan)[score], []
    for series, (label, points) in enumerate(curve_points(plan).items()):
        if plan.target_pe is None:
            curves.append(Curve(label, [_mark(ledger, each, score, measure) for each in points], series=series))
        else:
            curves.append(Curve(label, [_required_mark(ledger, each, score) for each in points], series=series))
    if plan.target_pe is None:
        curves += _genie_curves(ledger, score, measure, "bounds" in wanted)
    curves += _theory_curves(plan, score, measure, wanted)
    curves += published_curves(plan, score) if "published" in wanted else ()
    y_label = axis_label(measure) if plan.target_pe is None else f"{axis_label(measure)} for Pe = {plan.target_pe:g}"
    return Chart(describe(plan), x_label(plan), y_label, on_log_axis(score), curves)


def on_log_axis(score: str) -> bool:
    return score in CEILINGS or score in RARE_COUNTS


def cause_mixes(ledger: Ledger) -> list[CauseMix]:
    """One for each curve. A search counts the probe nearest to its target."""
    mixes = []
    for label, points in curve_points(ledger.plan).items():
        found = [ledger.tally(ledger.shown_point(point)).causes for point in points]
        known_first = dict.fromkeys([*CAUSES, *sorted(set().union(*found))])  # a file may hold a plug-in's causes
        counts = {cause: row for cause in known_first if any(row := [each[cause] for each in found])}
        mixes.append(CauseMix(label, x_label(ledger.plan), [point.values[0] for point in points], counts))
    return mixes


def curve_points(plan: Plan) -> dict[str, list[SweepPoint]]:
    """The grid by curve, under the curve's label."""
    return {
        ", ".join([receiver, *_family_label(plan, family)]): list(points)
        for (receiver, family), points in groupby(plan.grid, lambda point: (point.receiver, point.values[1:]))
    }


def x_label(plan: Plan) -> str:
    name, setup = plan.drawn_axes[0], plan.setup_if_known(plan.grid[0])
    if name == "snr_db" and "snr_kind" not in plan.axes:
        return axis_label(SNRS.get(snr_field(str(plan.common.get("snr_kind"))), Measure("SNR", "dB")))
    return name if setup is None else setup.parameter(name).label


def describe(plan: Plan) -> str:
    """The preset and the changes made to it, without those that are swept."""
    setup = plan.setup_if_known(plan.grid[0])
    swept = {"receiver", *plan.axes, *(("cols",) if "antennas" in plan.axes else ())}
    changes = {} if setup is None else setup.overrides
    return ", ".join([plan.common["preset"], *(f"{name}={changes[name]}" for name in changes if name not in swept)])


def _overlay_names(overlays: Overlays) -> list[str]:
    known = [*Overlay.options(), "bounds", "published"]
    if isinstance(overlays, bool):
        return known if overlays else []
    wanted = [overlays] if isinstance(overlays, str) else list(overlays)
    if unknown := [name for name in wanted if name not in known]:
        raise unknown_name("overlay", unknown[0], known)
    return wanted


def _family_label(plan: Plan, family: tuple[object, ...]) -> list[str]:
    return [f"{name}={value}" for name, value in zip(plan.drawn_axes[1:], family)]


def _shown(value: float, measure: Measure) -> float:
    return float(to_db(value)) if measure.decibels else value


def _mark(ledger: Ledger, point: SweepPoint, score: str, measure: Measure) -> Mark:
    tally, x = ledger.tally(point), point.values[0]
    mean, low, high = (_shown(each, measure) for each in tally.estimate(score))
    if math.isnan(mean):
        return Mark(x, kind="not-run", detail="Every frame threw" if tally.crashed else "Not run", point=point)
    counts = f"{tally.missed} of {tally.sent} lost in {counted(tally.frames, 'frame')} ({STOPS[ledger.status(point)]})"
    if on_log_axis(score) and mean == 0:
        bound = high if score in CEILINGS else -math.log(TAIL) / tally.frames  # Poisson's, for a count
        return Mark(x, 0.0, 0.0, bound, "zero", f"None seen, so below {bound:.2g}; {counts}", point)
    interval = "" if math.isnan(low) else f" ({low:.3g} to {high:.3g})"
    return Mark(x, mean, low, high, detail=f"{mean:.3g}{interval}; {counts}", point=point)


def _required_mark(ledger: Ledger, point: SweepPoint, score: str) -> Mark:
    required, grid = ledger.required(point), ledger.plan.axes["snr_db"]
    x, offset, nearest = point.values[0], snr_offset(ledger.plan, point, score), ledger.shown_point(point)
    if required.status == "unfinished":
        return Mark(x, kind="not-run", detail="Not found yet", point=nearest)
    if required.status == "not-reached":
        return Mark(x, grid[-1] + offset, kind="above", detail="Not reached at any SNR searched", point=nearest)
    if required.status == "below-range":
        return Mark(x, grid[0] + offset, kind="below", detail="Met at the lowest SNR searched", point=nearest)
    snr_db, low, high = (each + offset for each in required[1:])
    low, high = (-math.inf if math.isnan(low) else low), (math.inf if math.isnan(high) else high)
    return Mark(x, snr_db, low, high, detail=f"{snr_db:z.2f} dB ({low:.2f} to {high:.2f})", point=nearest)


def _genie_curves(ledger: Ledger, score: str, measure: Measure, bounds: bool) -> Iterator[Curve]:
    genies = {key: (each.label, each.summary()) for key, each in Genie.options().items()} if score == "pe" else {}
    beside, curves = genies | (BOUNDS.get(score, {}) if bounds else {}), curve_points(ledger.plan)
    for series, (label, points) in enumerate(curves.items()):
        for name, (what, assumes) in beside.items():
            means = {point.values[0]: ledger.tally(point).moments(name).mean for point in points}
            marks = [_plain_mark(x, mean, measure, assumes) for x, mean in means.items() if mean > 0]
            if marks:
                yield Curve(what if len(curves) == 1 else f"{what} ({label})", marks, "genie", series, assumes)


def _theory_curves(plan: Plan, score: str, measure: Measure, wanted: list[str]) -> Iterator[Curve]:
    """A formula is the same for all receivers that it applies to, so the first of them stands for the rest."""
    for overlay in (each for each in Overlay.options().values() if each.key in wanted and score in each.scores):
        drawn = set()
        for points in curve_points(plan).values():
            label = ", ".join([overlay.label, *_family_label(plan, points[0].values[1:])])
            values = {} if label in drawn else {each.values[0]: overlay.at(plan, each, score) for each in points}
            least = -math.inf if score in SNRS else 0
            marks = [_plain_mark(x, each, measure, overlay.summary()) for x, each in values.items() if each > least]
            if marks and not (on_log_axis(score) and max(mark.y for mark in marks) < 10**-MOST_DECADES):
                drawn.add(label)
                yield Curve(label, marks, "theory", assumes=overlay.summary())


def _plain_mark(x: float, value: float, measure: Measure, assumes: str) -> Mark:
    return Mark(x, _shown(value, measure), detail=f"{_shown(value, measure):.3g}. {assumes}")
