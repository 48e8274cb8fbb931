"""AMP for Y = A X + W under the prior of `level_chain`, told neither users, noise level nor scale.

    r = x + A^H z,    x = E[x | r],    z = Y - A x + z <dx/dr> rows / samples,    tau_m = |z_m|^2 / samples

Codewords lie along the last axis: X is (beams, rows).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.detection.level_chain import LevelChain
from uraviz.core.jit import kernel
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Index, Real

SCAN_AT = (0, 2, 4, 8, 16, 32, 64, 128)  # iterations at which the working set is chosen anew
DAMPING = 0.85
TEMPERING = 1.5  # the likelihood ratio is divided by this power of the residual's excess correlation
ASSUMED_LOAD = 0.5  # users per sample: sets the prior odds of a row, and the first guess of a user's power
SETTLED_BELOW = 1e-3  # squared relative change of the estimate
STALLED_ABOVE = 0.97  # error variance over that of the iteration before
DIVERGED_ABOVE = 1e2  # residual energy over received energy
QUIETEST = 1e-10  # single precision resolves no variance further below the received power


@dataclass(frozen=True, eq=False)
class ChainState:
    """rows, activity: (rows,). estimate, gain: (beams, rows). error_var: (beams,). Copy what you keep."""

    rows: Index
    activity: Real
    estimate: Complex
    gain: Real
    error_var: Real
    residual: float
    change: float

    @property
    def diverged(self) -> bool:
        return not self.residual < DIVERGED_ABOVE


def signal_profile(received: Complex) -> Real:
    """Each beam's power above most of the noise floor, which the quietest beams show. received: (..., beams)."""
    energy = power(received).reshape(-1, received.shape[-1]).mean(0)
    return np.maximum(energy - 0.8 * np.quantile(energy, 0.05), 0.05 * energy.mean() + TINY).astype(f32)


def chain_amp(
    codebook: UnitCodebook, received: Complex, profile: Real, group: int, iterations: int, working_rows: int
) -> Iterator[ChainState]:
    """received: (samples, beams), of about unit power. profile: (beams,), from `signal_profile`."""
    (total, samples), beams = codebook.words.shape, received.shape[1]
    y = z = np.ascontiguousarray(received.T)
    energy = max(float(power(y).mean()), TINY)
    prior = LevelChain(profile / ASSUMED_LOAD, group, np.log(min(ASSUMED_LOAD * samples / total, 1)))
    rows, activity, x = np.zeros(0, np.int64), np.zeros(0, f32), np.zeros((beams, 0), np.complex64)
    onsager = np.zeros_like(y)

    for iteration in range(iterations):
        error_var = np.maximum(power(z).mean(1), f32(QUIETEST))
        if iteration in SCAN_AT and len(rows) < total:
            weights = prior.beam_power / (prior.beam_power + error_var) / error_var
            rows, x = _choose_rows(codebook, z, weights, rows, x, activity, working_rows)
            words, conjugates = codebook.words[rows], codebook.conjugates[rows]
        observed = z @ conjugates.T
        relative = _observe(observed, x, error_var)
        posterior = prior.posterior(relative, error_var, _excess_correlation(z, error_var) ** -TEMPERING)
        activity, damping = posterior.activity, f32(DAMPING if iteration else 1)
        slope, excess, change = _update(
            observed, relative, activity, posterior.gain, posterior.gain_squared, damping, x
        )
        prior.learn(posterior.moves, excess)

        misfit = y - x @ words
        onsager += damping * (z * (slope / f32(samples))[:, None] - onsager)
        z = misfit + onsager
        state = ChainState(rows, activity, x, posterior.gain, error_var, float(power(misfit).mean()) / energy, change)
        yield state
        # Weak users come to light only as strong ones are cancelled, and hardly show in the change.
        stalled = power(z).mean() > STALLED_ABOVE * error_var.mean()
        if state.diverged or (change < SETTLED_BELOW and stalled and iteration >= SCAN_AT[2]):
            return


def _choose_rows(
    codebook: UnitCodebook, z: Complex, weights: Real, rows: Index, x: Complex, activity: Real, count: int
) -> tuple[Index, Complex]:
    """The likely rows so far and the codewords that match the residual best, with their estimates."""
    total = len(codebook.words)
    chosen = np.arange(total)
    if count < total:
        matched = (codebook.conjugates @ (z * np.sqrt(weights)[:, None]).T).view(f32)
        matched[rows] += np.ascontiguousarray(x.T * np.sqrt(weights)).view(f32)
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
