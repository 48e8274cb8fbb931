"""AMP for Y = A X + W under the prior of `level_chain`, told neither users, noise level nor scale.

    r = x + A^H z,    x = E[x | r],    z = Y - A x + z <dx/dr> rows / samples,    tau_m = |z_m|^2 / samples

Codewords lie along the last axis: X is (beams, rows).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import kernel
from uraviz.core.power import TINY, power, root_mean_square
from uraviz.core.slotted.detection.level_chain import LevelChain
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import Complex, Index, Real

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
QUIETEST = 1e-10  # single precision resolves no variance further below the received power


_balanced_codebooks: WeakKeyDictionary[UnitCodebook, tuple[UnitCodebook | None, Whitening]] = WeakKeyDictionary()


@dataclass(frozen=True)
class ChainOptions:
    """group: consecutive beams that share a level. working_rows: codewords kept between scans of the codebook."""

    group: int
    iterations: int
    working_rows: int


@dataclass(frozen=True, eq=False)
class ChainState:
    """rows, activity: (rows,). estimate: (beams, rows). error_var: (beams,), for a codeword of typical norm."""

    rows: Index
    activity: Real
    estimate: Complex
    error_var: Real
    residual: float
    change: float
    diverged: bool


def chain_amp(codebook: UnitCodebook, received: Complex, options: ChainOptions) -> Iterator[ChainState]:
    """received: (samples, beams), on any scale. An attempt that diverges is begun again with more caution."""
    balanced, mixing = _balanced(codebook)
    mixed = mixing.apply(received.T)
    level = root_mean_square(mixed)
    y = np.ascontiguousarray(mixed * f32(1 / level))
    gains = np.minimum(level / balanced.norms.astype(float), LARGEST_GAIN).astype(f32)
    typical_gain = f32(min(level / root_mean_square(balanced.norms), LARGEST_GAIN) ** 2)
    # The last attempt runs to its end, so a caller sees a diverged state only if all have failed.
    for caution in CAUTIONS:
        for state in _attempt(balanced, y, options, caution):
            if state.diverged and caution != CAUTIONS[-1]:
                break
            yield replace(state, estimate=state.estimate * gains[state.rows], error_var=state.error_var * typical_gain)
        else:
            return


def _attempt(codebook: UnitCodebook, y: Complex, options: ChainOptions, caution: float) -> Iterator[ChainState]:
    (total, samples), energy = codebook.words.shape, max(float(power(y).mean()), TINY)
    prior = LevelChain(_signal_profile(y) / ASSUMED_LOAD, options.group, np.log(min(ASSUMED_LOAD * samples / total, 1)))
    rows, activity, x = np.zeros(0, np.int64), np.zeros(0, f32), np.zeros((len(y), 0), np.complex64)
    z, onsager, error_var = y, np.zeros_like(y), _variances(y)

    for iteration in range(options.iterations):
        if iteration in SCAN_AT and len(rows) < total:
            weights = _scan_weights(prior.beam_power, error_var)
            rows, x = _choose_rows(codebook, z, weights, rows, x, activity, options.working_rows)
            words, conjugates = codebook.words[rows], codebook.conjugates[rows]
        observed = z @ conjugates.T
        relative = _observe(observed, x, error_var)
        belief = prior.posterior(relative, error_var, _excess_correlation(z, error_var) ** -TEMPERING / caution)
        activity, damping = belief.activity, f32((DAMPING if iteration else 1) / np.sqrt(caution))
        slope, excess, change = _update(observed, relative, activity, belief.gain, belief.gain_squared, damping, x)
        prior.learn(belief.moves, excess)

        misfit = y - x @ words
        onsager += damping * (z * (slope / f32(samples))[:, None] - onsager)
        z, before = misfit + onsager, error_var
        error_var = _variances(z)
        diverged = not error_var.mean() < DIVERGED_ABOVE * energy + QUIETEST * 2
        residual = float(np.vdot(misfit, misfit).real) / misfit.size / energy
        yield ChainState(rows, activity, x, before, residual, change, diverged)
        # Weak users come to light only as strong ones are cancelled, and hardly show in the change.
        stalled = error_var.mean() > STALLED_ABOVE * before.mean()
        if diverged or (change < SETTLED_BELOW and stalled and iteration >= SCAN_AT[2]):
            return


def _balanced(codebook: UnitCodebook) -> tuple[UnitCodebook, Whitening]:
    """AMP fails on codewords with much in common, such as on-off ones. Mix the samples so that they have not."""
    if codebook not in _balanced_codebooks:
        mixing = Whitening.of_outliers(codebook.words)
        mixed = UnitCodebook.of(mixing.apply(codebook.words).T) if len(mixing.factors) else None
        _balanced_codebooks[codebook] = mixed and replace(mixed, norms=mixed.norms * codebook.norms), mixing
    mixed, mixing = _balanced_codebooks[codebook]
    return mixed or codebook, mixing


def _variances(z: Complex) -> Real:
    return np.maximum(np.vecdot(z, z).real / z.shape[1], f32(QUIETEST))


def _signal_profile(y: Complex) -> Real:
    """Each beam's power above most of the noise floor, which the quietest beams show."""
    energy = _variances(y)
    return np.maximum(energy - 0.8 * np.quantile(energy, 0.05), np.minimum(0.05 * energy.mean(), energy / 2))


def _scan_weights(beam_power: Real, error_var: Real) -> Real:
    """The energy detector's amplitude weights, and zero for the beams that add least to what it can tell."""
    gain = beam_power / (beam_power + error_var)
    worth = np.sort(gain * beam_power / error_var)
    least = worth[np.searchsorted(np.cumsum(worth), SCAN_NEGLECTS * worth.sum())]
    return np.sqrt(gain / error_var) * (gain * beam_power / error_var >= least)


def _choose_rows(
    codebook: UnitCodebook, z: Complex, weights: Real, rows: Index, x: Complex, activity: Real, count: int
) -> tuple[Index, Complex]:
    """The likely rows so far and the codewords that match the residual best, with their estimates."""
    total = len(codebook.words)
    chosen = np.arange(total)
    if count < total:
        used = np.flatnonzero(weights)
        matched = (codebook.conjugates @ (z[used] * weights[used, None]).T).view(f32)
        matched[rows] += np.ascontiguousarray(x[used].T * weights[used]).view(f32)
        score = np.einsum("cb,cb->c", matched, matched)
        likeliest = np.argsort(-activity)[: count * 3 // 4]
        score[rows[likeliest[activity[likeliest] > 0.5]]] = np.inf
        chosen = np.sort(np.argpartition(-score, count)[:count])
    moved = np.zeros((len(x), len(chosen)), np.complex64)
    _, old, new = np.intersect1d(rows, chosen, assume_unique=True, return_indices=True)
    moved[:, new] = x[:, old]
    return chosen, moved


def _excess_correlation(z: Complex, error_var: Real) -> float:
    """How many beams of the residual count as one: 1 if they are independent.

    Users that are not yet cancelled disturb many beams alike. Taking those as independent makes AMP diverge.
    """
    beams, samples = z.shape
    unit = z / np.sqrt(samples * error_var)[:, None]
    gram = unit @ unit.conj().T if beams <= samples else unit.conj().T @ unit
    return max(float(np.vdot(gram, gram).real) / beams - (beams - 1) / samples, 1.0)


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
) -> tuple[Real, float, float]:
    """Move x towards its posterior mean. Returns each beam's summed dx/dr, the excess that
    `LevelChain.learn` takes, and the squared relative length of the undamped step."""
    beams, rows = x.shape
    slope, moved, size, seen, due = np.empty(beams, f32), f32(0), f32(0), f32(1), f32(1)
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
            x[beam, row] = complex(old.real + damping * (real - old.real), old.imag + damping * (imag - old.imag))
        slope[beam], seen, due = total + spread, seen + fitted, due + total
    return slope, float(seen / due), float(moved / (size + TINY))
