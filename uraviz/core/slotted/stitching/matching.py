"""Give each track the row of a slot that its forecast explains, and let colliding tracks share one."""

import numpy as np
from numpy import float32 as f32
from scipy.optimize import linear_sum_assignment

from uraviz.core.power import TINY, unit_rows
from uraviz.core.slotted.stitching.tracks import Forecast, Rows, Tracks, mean_power, sharing, unpicked
from uraviz.core.types import GAP, Complex, Flags, Index, Real

# The stated variances count as this many beams; beyond that a row's own misfit tells its error.
STATED_BEAMS = 8
MOST_JOINERS = 3  # further tracks on one codeword
CONTENT_ABOVE = 0.6  # of the evidence that it expects: such a track looks for no row to share
JOINING_PRICE = 8.0  # nats that a collision must earn; with 4, look-alike users joined each other's rows
FINEST_MISFIT = 1e-5  # of a row's energy: the resolution of single precision
CERTAINTY_TEMPERING = 0.5  # errors are not quite independent between beams, so evidence is halved for a probability


def misfit_ratio(beams: Complex, error_var: Real, forecast: Forecast) -> tuple[Real, Real]:
    """What a track leaves of a row, over the row's own energy; and the price in nats of its free gain.

    The part of a row r across the mean m counts in full. The part along it, r = alpha m, counts only as far as
    the phase and length of alpha were foreseen: ||r - m||^2 at one extreme, ||r||^2 (1 - cos^2) at the other.
    beams: (rows, beams). Returns (rows, tracks) twice.
    """
    energy, expected = np.vecdot(beams, beams).real[:, None], np.vecdot(forecast.mean, forecast.mean).real + f32(TINY)
    inner = beams @ (forecast.mean.conj() / expected[:, None]).T
    length = abs(inner)
    stated = STATED_BEAMS * (error_var[:, None] + forecast.var) + FINEST_MISFIT * energy + f32(TINY)
    across = np.maximum(energy - length**2 * expected, 0) + stated
    blur = across / (2 * (beams.shape[1] + STATED_BEAMS))
    of_length = blur / (blur + expected * forecast.gain_var)
    of_phase = blur / (blur + expected * forecast.phase_var)
    along = expected * (of_length * (length - 1) ** 2 + 2 * of_phase * (length - inner.real))
    return (across + along) / (energy + stated), -0.5 * np.log(of_length * of_phase + f32(TINY))


def evidence(beams: Complex, error_var: Real, forecast: Forecast) -> Real:
    """The log-likelihood ratio that a row is a track's rather than noise of unknown power: (rows, tracks)."""
    ratio, price = misfit_ratio(beams, error_var, forecast)
    return -(beams.shape[1] + STATED_BEAMS) * np.log(ratio) - price


def match(tracks: Tracks, slot: int, forecast: Forecast, rows: Rows, thresholds: Real) -> Index:
    """Record in `tracks` the assignment with the most evidence above `thresholds`, (rows,).

    Returns each track's row or GAP.
    """
    scores = evidence(rows.beams, rows.error_var, forecast) - thresholds[:, None]
    won, winners = linear_sum_assignment(np.maximum(scores, 0), maximize=True)
    won, winners = won[scores[won, winners] > 0], winners[scores[won, winners] > 0]
    picked, margin = np.full(len(tracks), GAP), np.zeros(len(tracks), f32)
    picked[winners], margin[winners] = won, scores[won, winners]
    certainty = _certainty(scores, won, winners)

    for _ in range(MOST_JOINERS):
        if not len(joiners := _join(rows, forecast, scores, picked, margin)):
            break
        certainty[joiners] = 1 / (1 + np.exp(-CERTAINTY_TEMPERING * margin[joiners]))

    holders = np.flatnonzero(picked != GAP)
    mine = forecast[holders]
    tracks.record(slot, holders, own_shares(rows, picked[holders], mine), mine.mean * mine.phasor.conj()[:, None])
    tracks.certainty[:, slot] = certainty
    _merge_fragments(tracks, scores, picked)
    return picked


def own_shares(rows: Rows, picked: Index, forecast: Forecast) -> Rows:
    """Each track's row less the other tracks on it. picked: (tracks,), with no gap."""
    shares = rows[picked]
    shared = np.flatnonzero(sharing(picked))
    if len(shared):
        others = ((picked[shared, None] == picked[shared]) ^ np.eye(len(shared), dtype=bool)).astype(f32)
        whole, theirs = shares.beams[shared], forecast[shared]
        parts = _fitted(whole - others @ _fitted(whole, theirs), theirs)
        shares.beams[shared] -= others @ parts
        shares.error_var[shared] += others @ theirs.var
    return shares


def _fitted(beams: Complex, forecast: Forecast) -> Complex:
    """Each track's mean, turned towards its row as far as its phase is unknown. The row may hold others too."""
    inner = np.vecdot(forecast.mean, beams)
    left = np.vecdot(beams, beams).real + np.vecdot(forecast.mean, forecast.mean).real - 2 * abs(inner)
    pull = inner + abs(left) / (2 * STATED_BEAMS * forecast.phase_var)
    return forecast.mean * np.exp(1j * np.angle(pull)).astype(np.complex64)[:, None]


def _join(rows: Rows, forecast: Forecast, scores: Real, picked: Index, margin: Real) -> Index:
    """Move tracks to what others leave of their rows, where that fits better. Changes `picked` and `margin`.

    Two similar channels in opposite phase cancel, and neither fits their row alone. So a track with a gap also
    offers the free row that resembles it most, and takes that row if another track then explains the rest.
    """
    seeking = np.flatnonzero(margin < CONTENT_ABOVE * _promise(rows, forecast, picked))
    if not len(seeking):
        return seeking
    offered, free, idle = picked.copy(), unpicked(len(scores), picked), seeking[picked[seeking] == GAP]
    if len(free):
        offered[idle] = free[abs(unit_rows(rows.beams[free]) @ forecast.mean[idle].conj().T).argmax(0)]
    hosts = np.flatnonzero(offered != GAP)
    if not len(hosts):
        return hosts
    gains = _remainder_evidence(rows, forecast, offered, hosts, picked[hosts] != GAP, seeking)
    gains -= margin[seeking] + f32(JOINING_PRICE)
    gains += np.where(picked[hosts] == GAP, np.minimum(scores[offered[hosts], hosts], 0), 0)[:, None]
    gains[(offered[hosts, None] == picked[seeking]) | (hosts[:, None] == seeking)] = 0

    moved, busy_rows = list[int](), set[int]()
    for gain, track, host in sorted(zip(gains.max(0), seeking, hosts[gains.argmax(0)]), reverse=True):
        if gain <= 0:
            break
        involved = {offered[host], picked[track]} - {GAP}
        if not (involved & busy_rows or host in moved or track in moved):
            busy_rows |= involved
            for each in (track, host) if picked[host] == GAP else (track,):
                picked[each], margin[each] = offered[host], margin[each] + gain
                moved.append(int(each))
    return np.array(moved, np.int64)


def _remainder_evidence(
    rows: Rows, forecast: Forecast, offered: Index, hosts: Index, seated: Flags, seeking: Index
) -> Real:
    """For each seeking track, of what each host leaves of the row that it offers: (hosts, seeking).

    seated: (hosts,), those that hold their row already, perhaps with others.
    """
    shares = rows[offered[hosts]]
    parted = own_shares(rows, offered[hosts[seated]], forecast[hosts[seated]])
    shares.beams[seated], shares.error_var[seated] = parted.beams, parted.error_var
    left = shares.beams - _fitted(shares.beams, forecast[hosts])
    return evidence(left, shares.error_var + forecast.var[hosts], forecast[seeking])


def _merge_fragments(tracks: Tracks, scores: Real, picked: Index) -> None:
    """A track that lost its row to one with no slot in common with it is the same user's. Changes `picked` too."""
    idle, holders, held = np.flatnonzero(picked == GAP), np.flatnonzero(picked != GAP), tracks.held.astype(f32)
    claims = np.maximum(scores[picked[holders, None], idle], 0) * (held[holders] @ held[idle].T == 0)
    for holder, loser in zip(*linear_sum_assignment(claims, maximize=True)):
        if claims[holder, loser] > 0:
            older, younger = sorted((holders[holder], idle[loser]))
            tracks.merge(older, younger)
            picked[older], picked[younger] = picked[holders[holder]], GAP


def _promise(rows: Rows, forecast: Forecast, picked: Index) -> Real:
    """The evidence that each track can expect of its true row. Zero for one that is in a collision already."""
    error_var = np.append(rows.error_var, 0)[picked] + forecast.var
    promise = forecast.mean.shape[1] * np.log1p(mean_power(forecast.mean) / error_var)
    return np.where(sharing(picked) & (picked != GAP), 0, promise)


def _certainty(scores: Real, won: Index, winners: Index) -> Real:
    """The probability of each track's row against a gap, a free row, or a swap with another track: (tracks,)."""
    own, certainty = scores[won, winners], np.zeros(scores.shape[1], f32)
    rivals = scores[:, winners] - own
    rivals[won] += np.maximum(scores[won][:, winners], 0).T - own[:, None]
    odds = np.exp(np.clip(CERTAINTY_TEMPERING * rivals, -40, 40)).sum(0) + np.exp(-CERTAINTY_TEMPERING * own)
    certainty[winners] = np.minimum(1 / odds, 1)
    return certainty
