"""Activity detection by maximum likelihood on the sample covariance (Fengler et al.; P0 of Tian et al.).

With unit noise and unit codewords, Psi = I + sum_j gamma_j a_j a_j^H and S = Psi^-1. The powers gamma >= 0 minimise

    f = ln det Psi + tr(S Y Y^H) / M,    whose gradient is q - p,    q_j = a_j^H S a_j,    p_j = |Y^H S a_j|^2 / M.

Along one coordinate the minimum lies a step (p_j - q_j) / q_j^2 away. Few codewords are active, so each round screens
the whole codebook for those that would rise, and takes exact steps on them and the active ones alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import lambertw

from uraviz.core.jit import kernel
from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, power
from uraviz.core.slotted.detection.screening import Screen
from uraviz.core.types import Complex, Index, Real

QUIETEST_NOISE = 1e-10  # of the received power; below it Psi cannot be inverted in double precision
TOLERANCE = 0.02  # on a step times q, which for a strong codeword is its relative change
FEWEST_ADMITTED = 64  # a round admits this many codewords, and as many again as are active
CODEWORDS_PER_ADMITTED = 256  # a larger codebook is dearer to screen, so each round admits more; tuned at 2^16
SWEEPS = 3  # over the working set for each screening; the fastest of 1 to 3 at the sizes of both papers
STAYS_ABOVE = 0.7  # of the power needed to enter, so that no codeword goes in and out for ever
BLOCK = 24  # codewords whose rank-one updates of S are gathered into one product


@dataclass(frozen=True)
class ListingRule:
    """A codeword is listed if its gamma exceeds `power`, or is worth `evidence` nats of likelihood.

    pruning: gammas under this share of the threshold are held at zero. With 0 the result is the exact maximum.
    """

    power: float
    evidence: float
    pruning: float

    def threshold(self, interference: float, antennas: int) -> float:
        """A codeword with gamma = (rho - 1) * interference is worth M (rho - 1 - ln rho) nats."""
        rho = -lambertw(-np.exp(-1 - max(self.evidence / antennas, 1e-9)), -1).real
        return min(self.power, float(rho - 1) * interference)


@dataclass(frozen=True, eq=False)
class Fit:
    """active, powers: (active,), the codewords with gamma > 0. inverse (S): (samples, samples).

    interference: 1 / q of the mean codeword, the noise and interference on its channel estimate.
    objective: f. residual: the share of the received energy that the LMMSE channel estimates leave.
    """

    active: Index
    powers: Real
    inverse: Complex
    threshold: float
    interference: float
    objective: float
    residual: float
    settled: bool


def usable_noise(received: Complex, noise_var: float) -> float:
    """The noise variance, raised if need be to what the arithmetic can resolve."""
    return max(noise_var, QUIETEST_NOISE * float(power(received.astype(complex)).mean()), TINY)


def covariance_root(received: Complex) -> Complex:
    """R with R R^H = Y Y^H / M and no more columns than rows. received: (samples, antennas)."""
    samples, antennas = received.shape
    root = received.astype(complex) / np.sqrt(antennas)
    return root if antennas <= samples else np.transpose(np.linalg.qr(root.T, mode="r"))


def whitener(words: Complex, powers: Real) -> Complex:
    """The triangular W with W W^H = S. words: (active, samples). Returns (samples, samples)."""
    covariance = (words.T * powers) @ words.conj()
    covariance.flat[:: len(covariance) + 1] += 1
    return lapack.ztrtri(np.linalg.cholesky(covariance).conj().T, overwrite_c=True)[0]


def objective(whiten: Complex, root: Complex) -> float:
    """f, from the results of `whitener` and `covariance_root`."""
    return float(power(whiten.conj().T @ root).sum() - 2 * np.log(whiten.diagonal().real).sum())


def fit_powers(words: Complex, screen: Screen, received: Complex, listing: ListingRule) -> Iterator[Fit]:
    """Yield the fit after each round, until it has settled.

    words: (codewords, samples), unit norm. received: (samples, antennas), scaled to unit noise.
    """
    root, (samples, antennas) = covariance_root(received), received.shape
    batch = max(FEWEST_ADMITTED, len(words) // CODEWORDS_PER_ADMITTED)
    active, powers, moved = np.zeros(0, np.int64), np.zeros(0), None
    while True:
        whiten = whitener(words[active].astype(complex), powers)
        inverse = whiten @ whiten.conj().T
        left = inverse @ root
        interference = samples / inverse.trace().real
        threshold = listing.threshold(interference, antennas)
        floor = listing.pruning * threshold

        checkpoint()
        descent = screen.forms(left @ left.conj().T - inverse)
        descent[active] = 0
        checkpoint()
        rising, steps = _rising(words, descent, whiten, batch + len(active))
        admitted = rising[steps > floor]
        settled = len(admitted) == 0 if moved is None else moved < TOLERANCE and not (steps > threshold).any()
        if moved is not None or settled:
            residual = float(power(left).sum() / max(power(root).sum(), TINY))
            yield Fit(active, powers, inverse, threshold, interference, objective(whiten, root), residual, settled)
        if settled:
            return
        active, powers = np.concatenate([admitted, active]), np.concatenate([np.zeros(len(admitted)), powers])
        inverse = inverse.copy()
        for _ in range(SWEEPS):
            moved = _sweep(words[active].astype(complex), powers, inverse, root, floor)
            active, powers = active[powers > 0], powers[powers > 0]


def _rising(words: Complex, descent: Real, whiten: Complex, count: int) -> tuple[Index, Real]:
    """Of the `count` codewords with the steepest descent p - q, those that would move, and by how much."""
    steepest = np.flatnonzero(descent > 0)
    steepest = steepest[np.argsort(-descent[steepest])[:count]]
    q = np.maximum(power(words[steepest].conj() @ whiten).sum(1), TINY)
    moves = descent[steepest] > TOLERANCE * q
    return steepest[moves], (descent[steepest] / q**2)[moves]


def _sweep(words: Complex, powers: Real, inverse: Complex, root: Complex, floor: float) -> float:
    """One exact step on each codeword, changing `powers` and `inverse`. Returns the largest step times q."""
    moved, conjugate_root = 0.0, root.conj()
    for start in range(0, len(words), BLOCK):
        checkpoint()
        block = slice(start, start + BLOCK)
        filters = words[block] @ inverse.T
        weights = np.zeros(len(filters))
        moved = max(moved, _steps(words[block], filters, filters @ conjugate_root, powers[block], floor, weights))
        inverse -= (filters.T * weights) @ filters.conj()
    return moved


@kernel
def _steps(words: Complex, filters: Complex, outputs: Complex, powers: Real, floor: float, weights: Real) -> float:
    """Step through a block. Row j of `filters` is S a_j and of `outputs` R^H S a_j, kept true as S changes.

    A step d changes S by -w (S a)(S a)^H with w = d / (1 + d q) (Sherman and Morrison); `weights` receives w.
    """
    moved = 0.0
    for word in range(len(words)):
        q, p = _inner(words[word], filters[word]).real, _inner(outputs[word], outputs[word]).real
        if q <= 0:
            continue
        best = powers[word] + (p - q) / (q * q)
        wanted = best if best > floor * (STAYS_ABOVE if powers[word] > 0 else 1) else 0.0
        # 1 + d q must stay clear of zero, so a very strong codeword leaves in several steps.
        step = max(wanted - powers[word], -0.999 / q)
        if step == 0:
            continue
        powers[word] += step
        weights[word], moved = step / (1 + step * q), max(moved, abs(step) * q)
        for later in range(word + 1, len(words)):
            overlap = weights[word] * _inner(filters[word], words[later])
            for sample in range(filters.shape[1]):
                filters[later, sample] -= overlap * filters[word, sample]
            for column in range(outputs.shape[1]):
                outputs[later, column] -= overlap * outputs[word, column]
    return moved


@kernel
def _inner(left: Complex, right: Complex) -> complex:
    total = 0j
    for place in range(len(left)):
        total += left[place].conjugate() * right[place]
    return total
