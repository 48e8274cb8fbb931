"""Give each track the row of a slot that its forecast explains, and let colliding tracks share one."""

import numpy as np
from numpy import float32 as f32

from uraviz.core.assignment import cheapest_pairs
from uraviz.core.jit import kernel
from uraviz.core.quick import exp
from uraviz.core.slotted.stitching.collisions import join, own_shares
from uraviz.core.slotted.stitching.evidence import evidence
from uraviz.core.slotted.stitching.forecast import Forecast
from uraviz.core.slotted.stitching.tracks import Rows, Tracks
from uraviz.core.types import GAP, Index, Real

MOST_JOINERS = 3  # further tracks on one codeword
CERTAINTY_TEMPERING = f32(
    0.5
)  # errors are not quite independent between beams, so evidence is halved for a probability


def match(tracks: Tracks, slot: int, forecast: Forecast, rows: Rows, thresholds: Real) -> Index:
    """Record in `tracks` the assignment with the most evidence above `thresholds`, (rows,).

    Returns each track's row or GAP.
    """
    scores = evidence(rows.beams, rows.error_var, forecast)
    scores -= thresholds[:, None]
    picked, margin, certainty = _seat(scores, *cheapest_pairs(np.maximum(scores, 0), maximize=True))
    for _ in range(MOST_JOINERS):
        if not len(joiners := join(rows, forecast, scores, picked, margin)):
            break
        certainty[joiners] = 1 / (1 + np.exp(-CERTAINTY_TEMPERING * margin[joiners]))

    tracks.record(slot, *own_shares(rows, picked, forecast), forecast)
    tracks.certainty[:, slot] = certainty
    _merge_fragments(tracks, scores, picked)
    return picked


def _merge_fragments(tracks: Tracks, scores: Real, picked: Index) -> None:
    """A track that lost its row to one with no slot in common with it is the same user's. Changes `picked` too."""
    idle, holders = (picked == GAP).nonzero()[0], (picked != GAP).nonzero()[0]
    if not len(idle) or not (claims := np.maximum(scores[picked[holders, None], idle], 0)).any():
        return
    held = tracks.held.astype(f32)
    claims *= held[holders] @ held[idle].T == 0
    for holder, loser in zip(*cheapest_pairs(claims, maximize=True)):
        if claims[holder, loser] > 0:
            older, younger = sorted((holders[holder], idle[loser]))
            tracks.merge(older, younger)
            picked[older], picked[younger] = picked[holders[holder]], GAP


@kernel
def _seat(scores: Real, won: Index, winners: Index) -> tuple[Index, Real, Real]:
    """Keep the pairs with evidence. Returns each track's row or GAP, its evidence, and its certainty.

    That is the probability of its row against a gap, a free row, or a swap with another track.
    """
    rows, tracks = scores.shape
    picked, margin, certainty = np.full(tracks, GAP), np.zeros(tracks, f32), np.zeros(tracks, f32)
    holders, logs = np.full(rows, GAP), np.empty(rows + 1, f32)
    for row, track in zip(won, winners):
        if scores[row, track] > 0:
            picked[track], holders[row], margin[track] = row, track, scores[row, track]
    for track, own in enumerate(picked):
        if own == GAP:
            continue
        logs[rows], odds = 0, f32(0)
        for row, other in enumerate(holders):
            swapped = f32(0) if other == GAP else max(scores[own, other], f32(0)) - margin[other]
            logs[row] = scores[row, track] + swapped
        for rival in range(rows + 1):
            odds += exp(min(max(CERTAINTY_TEMPERING * (logs[rival] - margin[track]), f32(-40)), f32(40)))
        certainty[track] = min(f32(1) / odds, f32(1))
    return picked, margin, certainty
