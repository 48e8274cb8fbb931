"""Coherent stitching: a track takes the row that its complex channel predicts, and a row left over starts a track."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy import float32 as f32

from uraviz.core.pausing import checkpoint
from uraviz.core.power import root_mean_square, unit_rows
from uraviz.core.slotted.stitching.collisions import own_shares
from uraviz.core.slotted.stitching.drift import Drift
from uraviz.core.slotted.stitching.matching import match
from uraviz.core.slotted.stitching.tracks import Rows, Tracks, mean_power, unpicked
from uraviz.core.slotted.stitching.twins import untangle
from uraviz.core.slotted.whitening import Whitening, principal_directions
from uraviz.core.types import GAP, Complex, Index

LOADING = 1.0  # added to the rows' covariance, in units of its mean eigenvalue, before it is whitened away
RESTART_BELOW = 0.85  # a fading correlation this far from the first guess makes the first round's links unsafe
GATE = 0.5  # nats of evidence that a row needs, if it is surely somebody's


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
    slots = zip(codewords, (np.ascontiguousarray(each, np.complex64) for each in beams))
    return [Rows(words.astype(np.int64), rows, f32(drift.error_share) * mean_power(rows)) for words, rows in slots]


def coherent_stitching(
    codewords: Sequence[Index], beams: Sequence[Complex], rounds: int
) -> Iterator[tuple[int, int, Tracks, Drift]]:
    """Yields the round, the slot, the tracks (changed in place) and what has been learnt, after each slot."""
    tracks, drift = Tracks(0, len(beams), beams[0].shape[1]), Drift()
    longest = max(map(len, codewords))
    for round_number in range(rounds):
        if round_number == 1 and drift.correlation < RESTART_BELOW:
            # Fast fading ties a row to its neighbours alone, so a wrong link made on the first guess would stay.
            tracks.keep(np.zeros(len(tracks), bool))
        before = established(tracks)
        for slot, rows in enumerate(listed_rows(codewords, beams, drift)):
            checkpoint()
            picked = match(tracks, slot, tracks.forecast(slot, drift), rows, np.full(len(rows), GATE, f32))
            tracks.keep(tracks.lengths > 0)
            tracks.start(slot, rows[unpicked(len(rows), picked)])
            tracks.limit(longest)
            if slot == len(beams) - 1:
                drift = tracks.learn(drift)
                untangle(tracks, drift)
            yield round_number, slot, tracks, drift
        if established(tracks) == before:
            return


def established(tracks: Tracks) -> set[bytes]:
    """The tracks that hold a row in more than half the slots, as a set to compare."""
    return {each.tobytes() for each in tracks.codewords[2 * tracks.lengths > tracks.held.shape[1]]}


def adopt(chains: Index, slots: Sequence[Rows]) -> Tracks:
    """Tracks from chains of codewords that anyone joined, in the same order. A codeword with no row becomes a gap."""
    tracks, drift = Tracks(len(chains), len(slots), slots[0].beams.shape[1]), Drift()
    picks = np.full((len(slots), len(chains)), GAP)
    for slot, rows in enumerate(slots):
        holders, picked = (chains[:, slot, None] == rows.codewords).nonzero()
        picks[slot, holders] = picked
    # The second time round, colliding tracks know enough of each other to part their rows.
    for slot, rows in 2 * list(enumerate(slots)):
        checkpoint()
        forecast = tracks.forecast(slot, drift)
        tracks.record(slot, *own_shares(rows, picks[slot], forecast), forecast)
    return tracks
