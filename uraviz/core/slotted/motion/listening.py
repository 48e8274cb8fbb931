"""Mend one slot of the table, given each track's forecast: find the rows that are missing, drop those that are idle.

A row counts for a track if it is near the forecast. In a fade no forecast is good, but the row still lies in the few
directions that the track's other rows span, and that counts too.
"""

from collections.abc import Callable

import numpy as np

from uraviz.core.channels.troubles import turns_of
from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import TINY, power, unit_rows
from uraviz.core.slotted.motion.slot_fit import SlotFit
from uraviz.core.slotted.motion.table import Table
from uraviz.core.slotted.stitching.tracks import mean_power
from uraviz.core.types import GAP, Complex, Index, Real

CANDIDATES = 3  # that a track in doubt takes by its forecast, by its directions, and from other tracks
DIRECTIONS, DIRECTION_PRICE = 3, 2.5  # of a track, at most; and the nats that each must earn
DOUBT_ABOVE = 0.25  # of a forecast's power: a row that is further from it may be wrong
FAINT_BELOW = 40.0  # a row's SNR over all beams
LEAST_GAIN = 2.0  # nats by which a new row must be better
TEMPERING = 0.25  # the beams' errors are far from independent, so evidence overstates the odds
SAME_RAMP = 0.3  # cycles


def seek(
    table: Table, slot: int, mean: Complex, fit: SlotFit, codebook: UnitCodebook, words: Callable[..., Complex]
) -> bool:
    """Let each track in doubt take a better codeword, and say whether any did.

    mean: (tracks, beams), the forecasts. words: gives the samples of codewords under their ramps.
    """
    held, signal, error_var = table.held, mean_power(mean), table.error_var[:, slot]
    surprises = (table.beams[:, slot] - mean) * held[:, slot, None]
    faint = signal * mean.shape[1] < FAINT_BELOW * error_var
    doubt = ~held[:, slot] | faint | (mean_power(surprises) - error_var > DOUBT_ABOVE * signal)
    lengths = held.sum(1) - held[:, slot]
    seekers = np.flatnonzero(doubt & (lengths >= max(held.shape[1] // 3, 1)))
    table.odds[:, slot] = 0
    if not len(seekers):
        return False

    ramps = np.ma.median(np.ma.array(table.ramps, mask=~held)[seekers], 1).data if table.ramps.any() else 0.0 * seekers
    directions = _directions(table, slot, seekers)
    filters = np.concatenate([mean[seekers, None], directions[:, :2]], 1)
    filtered = (filters.conj() @ fit.residual.T) * turns_of(-ramps, len(fit.residual))[:, None]
    heard = (filtered.reshape(-1, len(fit.residual)) @ codebook.conjugates.T).reshape(*filters.shape[:2], -1)
    hosted = table.codewords[_hosts(seekers, mean, surprises), slot].clip(0)
    candidates = np.hstack([_largest(heard[:, 0].real), _largest(power(heard[:, 1:]).sum(1)), hosted])
    beams, errors = fit.further(words(candidates.ravel(), np.repeat(ramps, candidates.shape[1])))
    beams, errors = beams.reshape(*candidates.shape, -1), errors.reshape(candidates.shape)

    # What an established track leaves of its own row lies in its look-alikes' directions, so that proves nothing.
    stray = lengths < np.minimum(lengths[seekers, None, None], held.shape[1] / 2)
    holders = table.codewords[:, slot] == candidates[:, :, None]
    spanned = np.where((holders & ~stray).any(2), -np.inf, _span_evidence(beams, errors, directions))
    scores = np.maximum(_evidence(beams, errors, mean[seekers, None]), spanned)
    scores[candidates == table.codewords[seekers, slot, None]] = -np.inf

    chance = np.log(len(codebook.words))
    own = np.where(held[seekers, slot], _own_evidence(table, slot, seekers, mean, directions), 0).clip(chance)
    table.odds[seekers, slot] = np.exp(-TEMPERING * abs(scores.max(1).clip(chance) - own))
    taken: set[int] = set()
    for each in np.argsort(own - scores.max(1)):
        track, best = seekers[each], scores[each].argmax()
        if scores[each, best] > own[each] + LEAST_GAIN and (codeword := candidates[each, best]) not in taken:
            taken |= {codeword, table.codewords[track, slot]} - {GAP}
            table.clear(np.flatnonzero((table.codewords[:, slot] == codeword) & stray[each, 0]), slot)
            table.set_aside(track, slot)
            table.codewords[track, slot], table.ramps[track, slot] = codeword, ramps[each]
            table.beams[track, slot], table.error_var[track, slot] = beams[each, best], errors[each, best]
    return bool(taken)


def prune(table: Table, slot: int, mean: Complex, codewords: int) -> bool:
    """Drop the rows that do not fit their track, if they could be noise or another track holds them better."""
    holders = np.flatnonzero(table.held[:, slot])
    beams, error_var, ramps = (each[holders, slot] for each in (table.beams, table.error_var, table.ramps))
    scores, chance = _evidence(beams, error_var, mean[holders]), np.log(codewords)
    excess = np.maximum(mean_power(beams) / error_var, 1)
    quiet = beams.shape[1] * (excess - 1 - np.log(excess)) < chance
    same = table.codewords[holders, slot, None] == table.codewords[holders, slot]
    same &= abs(ramps[:, None] - ramps) < SAME_RAMP
    shared = same.sum(1) > 1
    if len(faded := holders[quiet & ~shared]):
        scores[quiet & ~shared] = _own_evidence(table, slot, faded, mean, _directions(table, slot, faded))
    idle = (scores < chance / 2) & np.where(shared, (same & (scores > scores[:, None])).any(1), quiet)
    table.clear(holders[idle], slot)
    return bool(idle.any())


def _directions(table: Table, slot: int, tracks: Index) -> Complex:
    """The main directions of each track's rows in the other slots, the near ones above all: (tracks, few, beams)."""
    distance = abs(np.arange(table.beams.shape[1]) - slot)
    near = np.argsort(distance, kind="stable")[1 : 4 * DIRECTIONS]
    rows = table.beams[tracks][:, near] * (distance[near, None] ** -0.25).astype(np.float32)
    mixes = np.linalg.eigh(rows @ rows.conj().swapaxes(1, 2))[1][:, :, : -DIRECTIONS - 1 : -1]
    return unit_rows(mixes.conj().swapaxes(1, 2) @ rows)


def _hosts(seekers: Index, mean: Complex, surprises: Complex) -> Index:
    """The tracks whose rows hold, beyond their own forecast, most of each seeker's: it may have collided with them."""
    sizes = mean_power(mean[seekers])[:, None] + mean_power(surprises) + TINY
    fits = (mean[seekers].conj() @ surprises.T).real / sizes
    fits[np.arange(len(seekers)), seekers] = -np.inf
    return _largest(fits)


def _largest(scores: Real) -> Index:
    return np.argpartition(-scores, min(CANDIDATES, scores.shape[1] - 1), 1)[:, :CANDIDATES]


def _own_evidence(table: Table, slot: int, tracks: Index, mean: Complex, directions: Complex) -> Real:
    beams, error_var = table.beams[tracks, slot], table.error_var[tracks, slot]
    spanned = _span_evidence(beams[:, None], error_var[:, None], directions)[:, 0]
    return np.maximum(_evidence(beams, error_var, mean[tracks]), spanned)


def _evidence(beams: Complex, error_var: Real, mean: Complex) -> Real:
    """Nats for a row being the forecast rather than nothing, with an error of unknown size either way."""
    floor = error_var / 8 + TINY
    return mean.shape[-1] * np.log((mean_power(beams) + floor) / (mean_power(beams - mean) + floor))


def _span_evidence(beams: Complex, error_var: Real, directions: Complex) -> Real:
    """The same for a row being any mix of the first few directions. beams: (tracks, candidates, beams)."""
    width, whole = beams.shape[2], mean_power(beams)[:, :, None]
    along = power(beams @ directions.conj().swapaxes(1, 2)).cumsum(2) / width
    floor, prices = error_var[:, :, None] / 8 + TINY, DIRECTION_PRICE * np.arange(1, along.shape[2] + 1)
    return (width * np.log((whole + floor) / (np.maximum(whole - along, 0) + floor)) - prices).max(2)
