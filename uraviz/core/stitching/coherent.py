"""Coherent stitching: a track takes the row that its complex channel predicts, and a row left over starts a track."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy import float32 as f32

from uraviz.core.power import power, root_mean_square, unit_rows
from uraviz.core.stitching.drift import Drift
from uraviz.core.stitching.matching import match, own_shares
from uraviz.core.stitching.tracks import Rows, Tracks
from uraviz.core.types import Complex, Index
from uraviz.core.whitening import Whitening, principal_directions

LOADING = 1.0  # added to the rows' covariance, in units of its mean eigenvalue, before it is whitened away
GATE = 3.0  # nats of evidence that a match needs beyond the log of the list's length


def whiten(beams: Sequence[Complex]) -> list[Complex]:
    """Play down the directions that many users share. beams: by slot, (rows, beams)."""
    every = np.concatenate(beams)
    every = every / f32(root_mean_square(every))
    values, directions = principal_directions(unit_rows(every))
    factors = 1 / np.sqrt(1 + values * f32(every.shape[1] / LOADING))
    every = Whitening(np.ones(every.shape[1], f32), directions, factors).apply(every)
    return np.split(every.astype(np.complex64), np.cumsum([len(each) for each in beams])[:-1])


def listed_rows(codewords: Sequence[Index], beams: Sequence[Complex], drift: Drift) -> list[Rows]:
    """Rows whose errors are the share of their energy that the frame suggests."""
    return [Rows(*slot, f32(drift.error_share) * power(slot[1]).mean(1)) for slot in zip(codewords, beams)]


def coherent_stitching(
    codewords: Sequence[Index], beams: Sequence[Complex], rounds: int
) -> Iterator[tuple[int, int, Tracks, Drift]]:
    """Yields the round, the slot, the tracks (changed in place) and what has been learnt, after each slot."""
    tracks, drift = Tracks(0, len(beams), beams[0].shape[1]), Drift()
    for round_number in range(rounds):
        before = established(tracks)
        for slot, rows in enumerate(listed_rows(codewords, beams, drift)):
            picked = match(tracks, slot, tracks.forecast(slot, drift), rows, np.log1p(len(rows.codewords)) + GATE)
            tracks.keep(tracks.lengths > 0)
            tracks.start(slot, rows[np.setdiff1d(np.arange(len(rows.codewords)), picked)])
            yield round_number, slot, tracks, drift
        if established(tracks) == before:
            return
        drift = tracks.learn(drift)


def established(tracks: Tracks) -> set[bytes]:
    """The tracks that hold a row in more than half the slots, as a set to compare."""
    return {each.tobytes() for each in tracks.codewords[2 * tracks.lengths > tracks.held.shape[1]]}


def adopt(chains: Index, slots: Sequence[Rows]) -> Tracks:
    """Tracks from chains of codewords that anyone joined, in the same order. A codeword with no row becomes a gap."""
    tracks, drift = Tracks(len(chains), len(slots), slots[0].beams.shape[1]), Drift()
    # The second time round, colliding tracks know enough of each other to part their rows.
    for slot, rows in 2 * list(enumerate(slots)):
        holders, picked = np.nonzero(chains[:, slot, None] == rows.codewords)
        mine = tracks.forecast(slot, drift)[holders]
        tracks.record(slot, holders, own_shares(rows, picked, mine), mine.mean * mine.phasor.conj()[:, None])
    return tracks
