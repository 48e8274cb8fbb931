"""The SNR that a target Pe requires, by bisection on a grid. It takes Pe to fall as the SNR rises."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from uraviz.analysis.intervals import Estimate

Finished = Callable[[int], Estimate | None]
"""The Pe at a place on the grid, once that point is finished."""

FLANK_STEPS = (2, 6, 14)  # places beyond the crossing, tried in turn until an interval clears the target


class Required(NamedTuple):
    """status: found, unfinished, not-reached (on the whole grid) or below-range (met at its lowest SNR).

    `low` and `high` are where the limits of Pe's interval cross the target; NaN if no probe shows that.
    """

    status: str
    snr_db: float = math.nan
    low: float = math.nan
    high: float = math.nan


def probes(finished: Finished, places: int, target: float) -> list[int]:
    """The places that the search has visited, then those that it waits for.

    It depends on finished points alone, so a stored search resumes like any other sweep.

    >>> probes(lambda place: Estimate(*[0.7**place] * 3), places=31, target=0.05)
    [15, 7, 11, 9, 8]
    """
    visited, enough = _bisect(finished, places, target)
    if enough is not None and 0 < enough < places:
        below = [max(enough - 1 - step, 0) for step in (0, *FLANK_STEPS)]
        above = [min(enough + step, places - 1) for step in (0, *FLANK_STEPS)]
        visited += _until(lambda pe: pe.low > target, below, finished)
        visited += _until(lambda pe: pe.high <= target or pe.mean == 0, above, finished)
    return list(dict.fromkeys(visited))


def required_snr(finished: Finished, grid: Sequence[float], target: float) -> Required:
    """What the finished probes say, interpolated between the places of the grid."""
    _, enough = _bisect(finished, len(grid), target)
    if enough is None:
        return Required("unfinished")
    if enough in (0, len(grid)):
        return Required("not-reached" if enough else "below-range")
    known = {grid[place]: pe for place in sorted(probes(finished, len(grid), target)) if (pe := finished(place))}
    means, lows, highs = ({snr_db: pe[part] for snr_db, pe in known.items()} for part in range(3))
    short = grid[enough - 1]
    clearly_short = max((snr_db for snr_db in known if snr_db <= short and lows[snr_db] > target), default=None)
    clearly_enough = min((snr_db for snr_db in known if snr_db > short and highs[snr_db] <= target), default=None)
    return Required(
        "found",
        _crossing(means, short, grid[enough], target),
        _crossing(lows, clearly_short, _neighbour(known, clearly_short, +1), target),
        _crossing(highs, _neighbour(known, clearly_enough, -1), clearly_enough, target),
    )


def _bisect(finished: Finished, places: int, target: float) -> tuple[list[int], int | None]:
    """The places visited, and the lowest that meets the target: `places` if none does, None if not yet known."""
    visited, short, enough = [], -1, places
    while enough - short > 1:
        visited.append(middle := (short + enough) // 2)
        if (pe := finished(middle)) is None:
            return visited, None
        short, enough = (short, middle) if pe.mean <= target else (middle, enough)
    return visited, enough


def _until(clear: Callable[[Estimate], bool], places: list[int], finished: Finished) -> list[int]:
    for count, place in enumerate(places, start=1):
        if (pe := finished(place)) is None or clear(pe):
            return places[:count]
    return places


def _neighbour(probed: Mapping[float, Estimate], snr_db: float | None, side: int) -> float | None:
    order = list(probed)
    return None if snr_db is None else order[order.index(snr_db) + side]


def _crossing(curve: Mapping[float, float], left: float | None, right: float | None, target: float) -> float:
    """Where the curve meets the target between two probes, interpolating its logarithm."""
    if left is None or right is None or not curve[right] <= target < curve[left]:
        return math.nan
    start, level, end = (math.log(pe) if curve[right] > 0 else pe for pe in (curve[left], target, curve[right]))
    return left + (right - left) * (start - level) / (start - end)
