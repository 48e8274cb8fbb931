"""How a street's troubles show on the map and in the threads."""

from collections.abc import Iterable, Iterator

import numpy as np

from uraviz.core.channels.troubles import Troubles
from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.plots.common.plan import Plan, polyline
from uraviz.plots.drawing import tag

# Shares of the plan's width. An arrow has its full length at FAST_M_S.
LONGEST_ARROW, FAST_M_S = 0.16, 30.0
BARBS = np.exp([2.6j, 0, -2.6j]) * (0.3, 0, 0.3)


def troubles_of(run: Run) -> Troubles:
    return (run.truth and run.truth.troubles) or Troubles()


def trouble_key(troubles: Troubles) -> dict[str, str]:
    """Legend entries of the troubles that are on."""
    entries = {
        ("moving", "moving"): troubles.velocity,
        ("early or late", "late"): troubles.timing_s,
        ("interference", "interference"): troubles.interferers,
        ("rough hardware", "rough"): troubles.phase_errors if troubles.clipped is None else troubles.clipped,
    }
    return dict(entry for entry, value in entries.items() if value is not None)


def trouble_lines(troubles: Troubles, places: Real, plan: Plan) -> Iterator[str]:
    """An arrow for each user's motion, and a band from the direction of each interferer."""
    size = max(plan.width, plan.height)
    for azimuth, _ in () if troubles.interferers is None else troubles.interferers:
        far = 3 * size * np.array([np.cos(azimuth), np.sin(azimuth)])
        yield tag("path", "interferer", d=polyline(np.array([(0, 0), far])))
    if troubles.velocity is not None:
        starts, velocity = places @ (1, 1j), troubles.velocity @ (1, 1j)
        arrows = size * LONGEST_ARROW * np.exp(1j * np.angle(velocity)) * np.clip(abs(velocity) / FAST_M_S, 0.3, 1)
        arrows *= min(1, 3 / len(places) ** 0.5)
        strokes = [line for start, arrow in zip(starts, arrows) for line in _arrow(start, arrow)]
        yield tag("path", "motion", d="".join(polyline(np.column_stack([line.real, line.imag])) for line in strokes))


def lateness_labels(troubles: Troubles, users: Iterable[int], places: Real, plan: Plan) -> Iterator[str]:
    for user in () if troubles.timing_s is None else users:
        late = 1e6 * troubles.timing_s[user]  # type: ignore[index]
        yield tag(
            "span", "lateness", f"{abs(late):.1f} µs {'late' if late > 0 else 'early'}", style=plan.at(places[user])
        )


def lateness(troubles: Troubles, user: int | None) -> float:
    """From -1 to 1, against the user who is furthest off."""
    if troubles.timing_s is None or user is None:
        return 0.0
    return float(troubles.timing_s[user] / (abs(troubles.timing_s).max() or 1))


def _arrow(start: complex, arrow: complex) -> list[np.ndarray]:
    return [np.array([start, start + arrow]), start + arrow + arrow * BARBS]
