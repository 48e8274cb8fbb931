"""AMP for Y = A X + W under the prior of `level_chain`, told neither users, noise level nor scale.

    r = x + A^H z,    x = E[x | r],    z = Y - A x + z <dx/dr> rows / samples,    tau_m = |z_m|^2 / samples

Codewords lie along the last axis: X is (beams, rows).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import bare_kernel, kernel
from uraviz.core.power import TINY, root_mean_square
from uraviz.core.slotted.detection.level_chain import LevelChain
from uraviz.core.slotted.detection.ramps import RampedSet, RampScan
from uraviz.core.slotted.detection.working_set import carried_over, rescan
from uraviz.core.slotted.whitening import Whitening, has_outliers
from uraviz.core.types import Complex, Flags, Index, Real

SCAN_AT = (0, 2, 5, 10, 20, 40, 80, 160)  # iterations at which the working set is chosen anew
SCAN_NEGLECTS = 0.08  # share of the beams' worth that a scan may leave out
DAMPING = 0.85
TEMPERING = 1.5  # the likelihood ratio is divided by this power of the residual's excess correlation
ASSUMED_LOAD = 0.5  # users per sample: sets the prior odds of a row, and the first guess of a user's power
SETTLED_BELOW = 2e-3  # squared relative change of the estimate
STALLED_ABOVE = 0.97  # error variance over that of the iteration before
DIVERGED_ABOVE = 2.0  # error variance over received power
CAUTIONS = (1, 2.5, 6)  # of each attempt: divides the likelihood ratio, and its root the step
LARGEST_GAIN = 1e16  # a codeword of zeros would have an infinite channel
NEGLIGIBLE = 1e-3  # of the least error variance: a row with less power is left out of the residual
SAMPLED_WORDS = 8  # for each sample: so many codewords show whether a codebook needs balancing
QUIETEST = 1e-10  # single precision resolves no variance further below the received power


_balanced_codebooks: WeakKeyDictionary[UnitCodebook, tuple[UnitCodebook | None, Whitening]] = WeakKeyDictionary()


@dataclass(frozen=True)
class ChainOptions:
    """group: consecutive beams that share a level. working_rows: codewords kept between scans of the codebook.

    ramp_scan, ramp_grid: to look for every codeword under each of these ramps.
    """

    group: int
    iterations: int
    working_rows: int
    ramp_scan: RampScan | None = None
    ramp_grid: Real | None = None


class ChainState(NamedTuple):
    """rows, activity, row_power: (rows,). error_var: (beams,), for a codeword of typical norm.

    x: (beams, rows), which `gains` put on the caller's scale. The next iteration changes it.
    """

    rows: Index
    activity: Real
    x: Complex
    gains: Real
    row_power: Real
    error_var: Real
    residual: float
    change: float
    diverged: bool
    ramps: Real | None

    def channels(self, chosen: Flags) -> Complex:
        """The estimates of some rows: (chosen, beams)."""
        return self.x.T[chosen] * self.gains[chosen, None]


def chain_amp(codebook: UnitCodebook, received: Complex, options: ChainOptions) -> Iterator[ChainState]:
    """received: (samples, beams), on any scale. An attempt that diverges is begun again with more caution."""
    # Mixed samples would have no ramps.
    balanced, mixing = (codebook, Whitening.scaling(len(received), 1)) if options.ramp_scan else _balanced(codebook)
    mixed = mixing.apply(received.T)
    level = root_mean_square(mixed)
    y = np.ascontiguousarray(mixed * f32(1 / level), np.complex64)
    # The last attempt runs to its end, so a caller sees a diverged state only if all have failed.
    for caution in CAUTIONS:
        for state in _attempt(balanced, y, level, options, caution):
            if state.diverged and caution != CAUTIONS[-1]:
                break
            yield state
        else:
            return


def _attempt(
    codebook: UnitCodebook, y: Complex, level: float, options: ChainOptions, caution: float
) -> Iterator[ChainState]:
    """y has been divided by `level`, and the states are multiplied by it."""
    (total, samples), typical_gain = codebook.words.shape, min(level / codebook.typical_norm, LARGEST_GAIN) ** 2
    rows, activity, x = np.zeros(0, np.int64), np.zeros(0, f32), np.zeros((len(y), 0), np.complex64)
    z, onsager = y.copy(), np.zeros_like(y)
    error_var = np.maximum(np.vecdot(y, y).real / f32(samples), f32(QUIETEST))
    energy = mean_var = float(error_var.sum()) / len(y)
    log_odds = float(np.log(min(ASSUMED_LOAD * samples / total, 1)))
    prior = LevelChain(_signal_profile(error_var, energy) / ASSUMED_LOAD, options.group, log_odds)

    scan, grid = options.ramp_scan, options.ramp_grid
    late = None if scan is None or grid is None else RampedSet(codebook, scan, grid)

    for iteration in range(options.iterations):
        if iteration in SCAN_AT and (len(rows) < total or late):
            likeliest = (-activity).argsort()[: options.working_rows * 3 // 4]
            staying, weights = rows[likeliest[activity[likeliest] > 0.5]], _scan_weights(prior.beam_power, error_var)
            choose = late.rescan if late else partial(rescan, codebook)
            rows, places = choose(z, weights, rows, x, staying, options.working_rows)
            x, words = carried_over(x, places), codebook.words.take(rows, 0)
            conjugates = words.conj()
            gains = np.minimum(level / codebook.norms[rows].astype(float), LARGEST_GAIN).astype(f32)
        elif late:
            late.refine(words, activity, x, z, error_var)
        if late:
            conjugates = (words := late.words(rows)).conj()
        observed = z @ conjugates.T
        relative = _observe(observed, x, error_var)
        belief = prior.posterior(relative, error_var, _excess_correlation(z, error_var) ** -TEMPERING / caution)
        activity, damping = belief.activity, (DAMPING if iteration else 1) / caution**0.5
        slope, row_power, excess, change = _update(observed, relative, *belief[:3], damping, x)
        prior.learn(belief.moves, excess)

        felt = (row_power > NEGLIGIBLE * error_var.min()).nonzero()[0]
        stated, mean_before = error_var * typical_gain, mean_var
        error_var, mean_var, left = _next_residual(y, x.take(felt, 1) @ words[felt], slope, damping, z, onsager)
        diverged = not mean_var < DIVERGED_ABOVE * energy + QUIETEST * 2
        ramps = late.ramps if late else None
        yield ChainState(rows, activity, x, gains, row_power * gains**2, stated, left / energy, change, diverged, ramps)
        # Weak users come to light only as strong ones are cancelled, and hardly show in the change.
        stalled = mean_var > STALLED_ABOVE * mean_before
        if diverged or (change < SETTLED_BELOW and stalled and iteration >= SCAN_AT[2]):
            return


def _balanced(codebook: UnitCodebook) -> tuple[UnitCodebook, Whitening]:
    """AMP fails on codewords with much in common, such as on-off ones. Mix the samples so that they have not."""
    if codebook not in _balanced_codebooks:
        total, samples = codebook.words.shape
        some = np.random.default_rng(0).permutation(total)[: SAMPLED_WORDS * samples]
        uneven = has_outliers(codebook.words[some])
        mixing = Whitening.of_outliers(codebook.words) if uneven else Whitening.scaling(samples, 1)
        mixed = UnitCodebook.of(mixing.apply(codebook.words).T) if len(mixing.factors) else None
        _balanced_codebooks[codebook] = mixed and replace(mixed, norms=mixed.norms * codebook.norms), mixing
    mixed, mixing = _balanced_codebooks[codebook]
    return mixed or codebook, mixing


def _signal_profile(energy: Real, mean: float) -> Real:
    """Each beam's power above most of the noise floor, which the quietest beams show."""
    floor = float(np.interp(0.05 * (len(energy) - 1), np.arange(len(energy)), np.sort(energy)))
    return np.maximum(energy - 0.8 * floor, np.minimum(0.05 * mean, energy / 2))


def _scan_weights(beam_power: Real, error_var: Real) -> Real:
    """The energy detector's amplitude weights, and zero for the beams that add least to what it can tell."""
    gain = beam_power / (beam_power + error_var)
    worth = gain * beam_power / error_var
    ordered = np.sort(worth)
    running = ordered.cumsum()
    return np.sqrt(gain / error_var) * (worth >= ordered[running.searchsorted(SCAN_NEGLECTS * running[-1])])


def _excess_correlation(z: Complex, error_var: Real) -> float:
    """How many beams of the residual count as one: 1 if they are independent.

    Users that are not yet cancelled disturb many beams alike. Taking those as independent makes AMP diverge.
    """
    beams, samples = z.shape
    # Re G + Im G has the norm of a Hermitian G, and takes half the multiplications.
    plain, turned = np.empty((2, beams, 2, samples) if beams <= samples else (2, samples, 2, beams), f32)
    _fold(z, error_var, plain, turned)
    folded = (plain.reshape(len(plain), -1) @ turned.reshape(len(plain), -1).T).ravel()
    return max(float(folded @ folded) / beams - (beams - 1) / samples, 1.0)


@bare_kernel
def _fold(z: Complex, error_var: Real, plain: Real, turned: Real) -> None:
    """With the beams of z scaled to unit norm as u + iv: [u, v] and [u - v, u + v], transposed if that is shorter."""
    beams, samples = z.shape
    for beam in range(beams):
        scale = f32(1 / math.sqrt(samples * error_var[beam]))
        for sample in range(samples if beams <= samples else 0):
            u, v = scale * z[beam, sample].real, scale * z[beam, sample].imag
            plain[beam, 0, sample], plain[beam, 1, sample] = u, v
            turned[beam, 0, sample], turned[beam, 1, sample] = u - v, u + v
        for sample in range(0 if beams <= samples else samples):
            u, v = scale * z[beam, sample].real, scale * z[beam, sample].imag
            plain[sample, 0, beam], plain[sample, 1, beam] = u, v
            turned[sample, 0, beam], turned[sample, 1, beam] = u - v, u + v


@kernel
def _observe(observed: Complex, x: Complex, error_var: Real) -> Real:
    """Add x to the matched filter in place. Returns |r|^2 / error_var."""
    relative = np.empty(x.shape, f32)
    for beam in range(x.shape[0]):
        precision = f32(1) / error_var[beam]
        for row in range(x.shape[1]):
            value = observed[beam, row] + x[beam, row]
            observed[beam, row] = value
            relative[beam, row] = (value.real * value.real + value.imag * value.imag) * precision
    return relative


@kernel
def _update(
    observed: Complex, relative: Real, activity: Real, gain: Real, gain_squared: Real, damping: float, x: Complex
) -> tuple[Real, Real, float, float]:
    """Move x towards its posterior mean. Returns each beam's summed dx/dr, each row's power, the excess that
    `LevelChain.learn` takes, and the squared relative length of the undamped step."""
    beams, rows = x.shape
    slope, row_power, share = np.empty(beams, f32), np.zeros(rows, f32), f32(damping)
    moved, size, seen, due = f32(0), f32(0), f32(1), f32(1)
    for beam in range(beams):
        spread = fitted = total = f32(0)
        for row in range(rows):
            mean, square = activity[row] * gain[beam, row], activity[row] * gain_squared[beam, row]
            total += mean
            spread += relative[beam, row] * (square - mean * mean)
            fitted += relative[beam, row] * (mean - square)
            real, imag = mean * observed[beam, row].real, mean * observed[beam, row].imag
            old = x[beam, row]
            moved += (real - old.real) * (real - old.real) + (imag - old.imag) * (imag - old.imag)
            size += real * real + imag * imag
            real, imag = old.real + share * (real - old.real), old.imag + share * (imag - old.imag)
            x[beam, row] = complex(real, imag)
            row_power[row] += (real * real + imag * imag) / f32(beams)
        slope[beam], seen, due = total + spread, seen + fitted, due + total
    return slope, row_power, float(seen / due), float(moved / (size + TINY))


@kernel
def _next_residual(
    y: Complex, fitted: Complex, slope: Real, damping: float, z: Complex, onsager: Complex
) -> tuple[Real, float, float]:
    """Update z and the Onsager term in place. Returns each beam's variance, their mean, and the power of y - fitted."""
    beams, samples = y.shape
    received, explained, residual, memory = y.view(f32), fitted.view(f32), z.view(f32), onsager.view(f32)
    error_var, summed_var, summed_misfit = np.empty(beams, f32), 0.0, 0.0
    for beam in range(beams):
        factor, energy, left = slope[beam] / f32(samples), f32(0), f32(0)
        for part in range(2 * samples):
            misfit, old = received[beam, part] - explained[beam, part], memory[beam, part]
            memory[beam, part] = new = old + f32(damping) * (residual[beam, part] * factor - old)
            residual[beam, part] = misfit + new
            energy, left = energy + (misfit + new) * (misfit + new), left + misfit * misfit
        error_var[beam] = energy / f32(samples) + f32(QUIETEST)
        summed_var, summed_misfit = summed_var + error_var[beam], summed_misfit + float(left)
    return error_var, summed_var / beams, summed_misfit / y.size
