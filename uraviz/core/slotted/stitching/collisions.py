"""Tracks whose users sent the same codeword: find them, and part their row between them."""

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import helper, kernel
from uraviz.core.power import unit_rows
from uraviz.core.slotted.stitching.evidence import STATED_BEAMS, evidence
from uraviz.core.slotted.stitching.forecast import Forecast
from uraviz.core.slotted.stitching.tracks import Rows, mean_power, unpicked
from uraviz.core.types import GAP, Complex, Flags, Index, Real

CONTENT_ABOVE = 0.6  # of the evidence that it expects: such a track looks for no row to share
JOINING_PRICE = 8.0  # nats that a collision must earn; with 4, look-alike users joined each other's rows


def own_shares(rows: Rows, picked: Index, forecast: Forecast) -> tuple[Rows, Flags]:
    """Each track's row less the other tracks on it, and whether there are any. picked: (tracks,), a row or GAP."""
    codewords, beams, error_var, shared = _shares(
        rows.codewords, rows.beams, rows.error_var, picked, forecast.mean, forecast.var, forecast.phase_var
    )
    return Rows(codewords, beams, error_var), shared


def join(rows: Rows, forecast: Forecast, scores: Real, picked: Index, margin: Real) -> Index:
    """Move tracks to what others leave of their rows, where that fits better. Changes `picked` and `margin`.

    Two similar channels in opposite phase cancel, and neither fits their row alone. So a track with a gap also
    offers the free row that resembles it most, and takes that row if another track then explains the rest.
    Returns the tracks that moved.
    """
    width = forecast.mean.shape[1]
    seeking = _discontented(picked, margin, rows.error_var, mean_power(forecast.mean), forecast.var, width)
    if not len(seeking):
        return seeking
    offered, idle = picked.copy(), seeking[picked[seeking] == GAP]
    if len(idle) and len(free := unpicked(len(scores), picked)):
        offered[idle] = free[abs(unit_rows(rows.beams[free]) @ forecast.mean[idle].conj().T).argmax(0)]
    shares, _ = own_shares(rows, picked, forecast)
    offering = idle[offered[idle] != GAP]
    shares.beams[offering], shares.error_var[offering] = (
        rows.beams[offered[offering]],
        rows.error_var[offered[offering]],
    )
    _subtract_fitted(shares.beams, forecast.mean, forecast.phase_var)
    gains = evidence(shares.beams, shares.error_var + forecast.var, forecast[seeking])
    return _move(gains, seeking, offered, scores, picked, margin).nonzero()[0]


@helper
def _turn(row: Complex, mean: Complex, phase_var: float) -> complex:
    """How to turn a track's mean towards its row, as far as its phase is unknown. The row may hold others too."""
    real = imag = energy = f32(0)
    for beam in range(len(row)):
        mine, seen = mean[beam], row[beam]
        real += mine.real * seen.real + mine.imag * seen.imag
        imag += mine.real * seen.imag - mine.imag * seen.real
        energy += mine.real * mine.real + mine.imag * mine.imag + seen.real * seen.real + seen.imag * seen.imag
    inner = complex(np.float64(real), np.float64(imag))
    pull = inner + abs(energy - 2 * abs(inner)) / (2 * STATED_BEAMS * phase_var)
    return pull * (1 / abs(pull)) if pull != 0 else 1 + 0j


@kernel
def _subtract_fitted(beams: Complex, mean: Complex, phase_var: Real) -> None:
    for track in range(len(mean)):
        turn = np.complex64(_turn(beams[track], mean[track], phase_var[track]))
        for beam in range(mean.shape[1]):
            beams[track, beam] -= turn * mean[track, beam]


@kernel
def _shares(
    codewords: Index, beams: Complex, error_var: Real, picked: Index, mean: Complex, var: Real, phase_var: Real
) -> tuple[Index, Complex, Real, Flags]:
    tracks, width = mean.shape
    held, shares, share_var = np.empty(tracks, np.int64), np.zeros(mean.shape, np.complex64), np.zeros(tracks, f32)
    shared, turns = np.zeros(tracks, np.bool_), np.zeros(tracks, np.complex64)
    # The first time round a share is the whole row. Twice more, the others are fitted to their shares and taken out.
    for attempt in range(3):
        for track in range(tracks):
            row = picked[track]
            held[track] = GAP if row == GAP else codewords[row]
            if row == GAP or (attempt and not shared[track]):
                continue
            share_var[track] = error_var[row]
            for beam in range(width):
                shares[track, beam] = beams[row, beam]
            for other in range(tracks):
                if picked[other] == row and other != track:
                    shared[track] = True
                    share_var[track] += var[other]
                    for beam in range(width):
                        shares[track, beam] -= turns[other] * mean[other, beam]
        for track in range(tracks):
            if shared[track]:
                turns[track] = _turn(shares[track], mean[track], phase_var[track])
    return held, shares, share_var, shared


@kernel
def _discontented(picked: Index, margin: Real, error_var: Real, signal: Real, var: Real, width: int) -> Index:
    """The tracks with far less evidence than their true row would give, but for those in a collision already."""
    holders, seeking, count = np.zeros(len(error_var) + 1, np.int64), np.empty(len(picked), np.int64), 0
    for row in picked:
        holders[row] += row != GAP
    for track, row in enumerate(picked):
        blur = var[track] + (f32(0) if row == GAP else error_var[row])
        if holders[row] < 2 and margin[track] < CONTENT_ABOVE * width * np.log1p(signal[track] / blur):
            seeking[count], count = track, count + 1
    return seeking[:count]


@kernel
def _move(gains: Real, seeking: Index, offered: Index, scores: Real, picked: Index, margin: Real) -> Flags:
    """Make the moves that gain most first, and one at most for each row and track. Returns who moved.

    gains: (tracks, seeking), the evidence of what each track leaves of the row that it offers.
    """
    best, hosts = np.zeros(len(seeking)), np.zeros(len(seeking), np.int64)
    for host, row in enumerate(offered):
        if row == GAP:
            continue
        price = JOINING_PRICE - (min(scores[row, host], f32(0)) if picked[host] == GAP else f32(0))
        for place, track in enumerate(seeking):
            gain = gains[host, place] - margin[track] - price
            if gain > best[place] and track != host and picked[track] != row:
                best[place], hosts[place] = gain, host

    moved, busy = np.zeros(len(picked), np.bool_), np.zeros(len(scores) + 1, np.bool_)
    while True:
        place = 0
        for other in range(len(best)):
            place = other if best[other] >= best[place] else place
        if best[place] <= 0:
            return moved
        track, host, gain = seeking[place], hosts[place], best[place]
        row, best[place] = offered[host], 0
        if not (busy[row] or busy[picked[track]] or moved[host] or moved[track]):
            busy[row], busy[picked[track]] = True, picked[track] != GAP
            for each in (track, host):
                if each == track or picked[host] == GAP:
                    picked[each], margin[each], moved[each] = row, margin[each] + gain, True
