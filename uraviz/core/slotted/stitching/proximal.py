"""The integrated decoder's problem P1 (Tian et al., eq. 16), on the codewords that one slot's detector listed:

    minimise  f(gamma) + alpha sum_j gamma_j + (w / 2) sum_j (ln gamma_j - r_j)^2   over gamma >= 0,

where f is the covariance likelihood and r_j the centre of codeword j's class. The paper's beta is w / 2M.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uraviz.core.pausing import checkpoint
from uraviz.core.power import power
from uraviz.core.slotted.detection.covariance import covariance_root, objective, whitener
from uraviz.core.types import Complex, Real

SHRINK = 0.8  # the paper's second step rule, eta <- 0.8 eta
TOLERANCE = 1e-5  # the paper's, here on the mean squared change of ln gamma
WEAKEST = 1e-6  # gamma, over the noise, at which a codeword is as good as silent; it keeps ln gamma finite
PROX_STEPS = 3  # they start from the last iterate, so few are needed


@dataclass(frozen=True)
class ProximalOptions:
    """sparsity: alpha. pull: w. scaled: divide each codeword's step by its curvature, as the paper does not."""

    step: float
    shrinking: bool
    scaled: bool
    sparsity: float
    pull: float
    iterations: int


@dataclass(frozen=True, eq=False)
class ProximalRun:
    """powers: (rows,), the solution. objective: (iterations + 1,), from the start. change: (iterations,)."""

    powers: Real
    objective: Real
    change: Real

    @property
    def settled(self) -> bool:
        return len(self.change) == 0 or bool(self.change[-1] < TOLERANCE)


def solve_p1(
    words: Complex, received: Complex, start: Real, centres_of: Callable[[Real], Real], options: ProximalOptions
) -> ProximalRun:
    """A gradient step on f, then the two proximal operators in turn, by Douglas-Rachford splitting (eq. 37).

    words: (rows, samples), unit norm. received: (samples, antennas), unit noise. start: (rows,), gamma.
    `centres_of` gives r for each ln gamma; it is asked again in every iteration.
    """
    # Only the span of the listed codewords matters, and it is often much smaller than a codeword is long.
    basis, columns = np.linalg.qr(words.T.astype(complex))
    root = covariance_root(basis.conj().T @ received)
    powers, dual, size = np.maximum(start, WEAKEST), np.zeros(len(start)), options.step
    # No codeword holds more than all the energy. P1 is not convex, and this keeps a stray iteration finite.
    strongest = max(float(power(root).sum()), powers.max())
    objectives: list[float] = []
    changes: list[float] = []
    while True:
        checkpoint()
        whiten, logs = whitener(columns.T, powers), np.log(powers)
        centres = centres_of(logs)
        penalty = options.sparsity * powers.sum() + options.pull / 2 * ((logs - centres) ** 2).sum()
        objectives.append(objective(whiten, root) + penalty)
        if len(changes) == options.iterations or (changes and changes[-1] < TOLERANCE):
            return ProximalRun(powers, np.array(objectives), np.array(changes))
        checkpoint()
        gradient, curvature = _derivatives(whiten, columns, root)
        step = size / curvature if options.scaled else size
        sparse = np.maximum(powers - step * (gradient + dual + options.sparsity), 0)
        powers = np.minimum(_pull_prox(sparse + step * dual, powers, centres, step * options.pull), strongest)
        dual = dual + (sparse - powers) / step
        changes.append(float(np.mean((np.log(powers) - logs) ** 2)))
        size *= SHRINK if options.shrinking else 1


def _derivatives(whiten: Complex, columns: Complex, root: Complex) -> tuple[Real, Real]:
    """The gradient q - p of f, and a diagonal bound (Gershgorin's) on its Fisher information |A^H S A|^2."""
    whitened = columns.conj().T @ whiten
    q, p = power(whitened).sum(1), power(whitened @ (whiten.conj().T @ root)).sum(1)
    return q - p, q * (power(whitened @ whitened.conj().T) @ (1 / q))


def _pull_prox(target: Real, powers: Real, centres: Real, weight: Real | float) -> Real:
    """argmin (gamma - target)^2 + weight (ln gamma - r)^2, by Gauss-Newton steps in ln gamma."""
    for _ in range(PROX_STEPS):
        slope = powers * (powers - target) + weight * (np.log(powers) - centres)
        powers = np.maximum(powers * np.exp(-np.clip(slope / (powers**2 + weight), -1, 1)), WEAKEST)
    return powers
