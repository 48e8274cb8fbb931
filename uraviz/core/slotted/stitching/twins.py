"""Untangle two tracks whose users have almost the same channel, such as neighbours in one street.

Such tracks can cross: each holds one user's rows in some slots and the other's in the rest, and passes the
jumps in phase off as a CFO. No change to a single slot mends that, so whole sets of slots are exchanged.
"""

import numpy as np
from numpy import float32 as f32

from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, unit_rows
from uraviz.core.slotted.stitching.drift import Drift, cfo_grid
from uraviz.core.slotted.stitching.tracks import Tracks
from uraviz.core.types import Complex, Flags, Index, Real

TWINS_ABOVE = 0.8  # cosine between two tracks' mean channels
FROZEN_ABOVE = 0.98  # the fading correlation below which a user's rows are too unlike for this test
MOST_PAIRS_PER_TRACK = 2
MOST_CFOS = 96  # that are tried as a guide to which slots belong together
LEAST_GAIN = 1.0  # nats


def untangle(tracks: Tracks, drift: Drift) -> None:
    """Exchange rows between similar tracks wherever that makes the pair likelier."""
    long = np.flatnonzero(tracks.lengths >= max(tracks.held.shape[1] / 2, 3))
    if drift.correlation < FROZEN_ABOVE or len(long) < 2:
        return
    means = unit_rows(tracks.beams[long].sum(1))
    cosines = np.triu(abs(means @ means.conj().T), 1)
    pairs = np.argwhere(cosines > TWINS_ABOVE)
    for pair in pairs[np.argsort(-cosines[tuple(pairs.T)])][: MOST_PAIRS_PER_TRACK * len(long)]:
        checkpoint()
        _untangle_pair(tracks, long[pair], means[pair[0]], drift)


def _untangle_pair(tracks: Tracks, pair: Index, direction: Complex, drift: Drift) -> None:
    held, slots = tracks.held[pair], np.arange(tracks.held.shape[1])
    rows = tracks.beams[pair] * tracks.phasors[pair, :, None]
    along = rows @ direction.conj()
    phasors = along / (abs(along) + f32(TINY))
    swaps = _exchanges(phasors, drift) & held.all(0)
    # Each exchange gives two tracks; sources is the old track of each of their rows: (exchanges, 2, slots).
    sources = np.stack([swaps, ~swaps], 1).astype(np.int64)

    error_var = tracks.error_var[pair][held].mean()
    flat, places = rows.reshape(-1, rows.shape[2]), sources * len(slots) + slots
    alike = abs(flat @ flat.conj().T)[places[..., None], places[..., None, :]].sum((2, 3))
    sharpness = 1 / (drift.phase_var + error_var / (2 * np.mean(abs(along[held]) ** 2)))
    steady = _phase_likelihood(phasors[sources, slots] * f32(sharpness), drift)
    scores = (alike / (held.sum(1) * error_var) + steady).sum(1)

    if scores.max() > scores[0] + LEAST_GAIN:
        best = sources[scores.argmax()]
        tracks.beams[pair], tracks.phasors[pair] = rows * phasors.conj()[:, :, None], phasors
        for values in tracks.arrays:
            values[pair] = values[pair][best, slots]


def _exchanges(phasors: Complex, drift: Drift) -> Flags:
    """The sets of slots worth trying, (exchanges, slots), the empty one first. phasors: (2, slots).

    They are every head of the frame, and for each likely CFO the slots where the other track fits it better.
    """
    slots = phasors.shape[1]
    cfos, turns = cfo_grid(slots)
    likely = np.argsort(-np.broadcast_to(drift.cfo_prior, cfos.shape))[:MOST_CFOS]
    unturned = phasors[:, None] * turns.T[likely].conj()
    fits = (unturned * unturned[0, :, slots // 2, None].conj()).real
    return np.vstack([np.tri(slots, k=-1, dtype=bool), fits[1] > fits[0]])


def _phase_likelihood(phasors: Complex, drift: Drift) -> Real:
    """The log-probability of the phases with their likeliest CFO. phasors: (..., slots), each over its variance."""
    lengths = abs(phasors.reshape(-1, phasors.shape[-1]) @ cfo_grid(phasors.shape[-1])[1].conj())
    return (lengths + np.log(drift.cfo_prior)).max(1).reshape(phasors.shape[:-1])
