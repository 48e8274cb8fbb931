"""A sum of outer products, fitted to the received tensor by alternating least squares (ALS).

The users' factors are real, so everything here is: an antenna's real and imaginary parts count as two entries.
`tensor` is (first length, second length, 2 x antennas), scaled to unit noise on a complex sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from uraviz.toolkit import TINY, Complex, Flags, Index, Real, Rng, in_parallel, unit_rows

BLOCK = 64  # components whose products stay in the cache together, and that one thread takes at a time
DEAD = 1e-3  # of the strongest component's size; smaller ones decay into slow subnormal numbers
MOMENTUM = 0.6  # each iteration starts this much of the last change ahead
RAMP = 0.3  # the penalty's pace towards its aim; at full strength it would wipe out a random start
ROUNDING = 1e-6  # the share of the energy that single precision cannot account for


@dataclass(frozen=True, eq=False)
class Components:
    """first, second: (components, length). channels: (components, 2 x antennas)."""

    first: Real
    second: Real
    channels: Real

    def __len__(self) -> int:
        return len(self.first)

    def only(self, chosen: Index | Flags) -> "Components":
        return Components(self.first[chosen], self.second[chosen], self.channels[chosen])

    def normalised(self) -> "Components":
        """The same, with unit factors and all the scale in the channels."""
        scale = np.linalg.norm(self.first, axis=1) * np.linalg.norm(self.second, axis=1)
        return Components(unit_rows(self.first), unit_rows(self.second), self.channels * scale[:, None])

    @property
    def power(self) -> Real:
        """Of normalised components, per antenna: (components,)."""
        return 2 * (self.channels**2).mean(1)

    def likeness(self, first: Real, second: Real) -> Real:
        """The correlation, 0 to 1, of each of these signals with each normalised component: (signals, components)."""
        return abs(first @ self.first.T) * abs(second @ self.second.T)

    def tensor(self) -> Real:
        """Their sum."""
        flat = _outer(self.first, self.second).T @ self.channels
        return flat.reshape(self.first.shape[1], self.second.shape[1], -1)


def as_tensor(samples: Complex, shape: tuple[int, int], noise_var: float) -> Real:
    """samples: (channel uses, antennas)."""
    return (samples / np.sqrt(noise_var)).astype(np.complex64, order="C").view(np.float32).reshape(*shape, -1)


def noise_peak(shape: tuple[int, ...]) -> float:
    """About the energy of the strongest outer product that can be fitted to unit noise alone."""
    return float(np.sqrt(shape).sum() ** 2 / 2)


def decompose(tensor: Real, rank: int, ridge: float, rng: Rng) -> Iterator[tuple[Components, float]]:
    """Yield the components and the mean power left on a complex sample after each iteration, until none is alive.

    Minimises |tensor - fit|^2 + penalty x (sum of all squared entries). The penalty starves spare components and
    keeps the fit out of swamps. It follows the power left, so that it fades as the users are explained.
    """
    flat, energy = tensor.reshape(-1, tensor.shape[2]), float(np.square(tensor, dtype=np.float64).sum())
    left, peak = 2 * energy / tensor.size, noise_peak(tensor.shape)
    size = (energy / rank) ** (1 / 6)
    now = before = Components(*(size * unit_rows(rng.standard_normal((rank, n), np.float32)) for n in tensor.shape))
    penalty = 0.0
    while len(now):
        penalty += RAMP * (ridge * (peak * left) ** (2 / 3) - penalty)
        ahead = [new + MOMENTUM * (new - old) for new, old in zip(vars(now).values(), vars(before).values())]
        before, (now, explained) = now, _iterate(flat, Components(*ahead), penalty)
        left = max(2 * (energy - explained) / tensor.size, ROUNDING * energy / tensor.size)
        sizes = np.linalg.norm(now.channels, axis=1)
        if not (alive := sizes > DEAD * size).all():
            now, before = now.only(alive), before.only(alive)
        yield now, left


def fit_channels(tensor: Real, first: Real, second: Real) -> Components:
    """The channels of users whose factors are known, by least squares for all of them together."""
    gram = _gram(first) * _gram(second)
    projections = _project(tensor.reshape(-1, tensor.shape[2]), first, second)
    return Components(first, second, _solve(gram, projections, 1e-4))


def look_again(residual: Real, fitted: Components) -> Components:
    """Each fitted user's factors as they are received once all the others are cancelled."""
    flat, energies = residual.reshape(-1, residual.shape[2]), (fitted.channels**2).sum(1, keepdims=True) + TINY
    combined = (fitted.channels / energies @ flat.T).reshape(len(fitted), *residual.shape[:2])
    first = fitted.first + (combined @ fitted.second[:, :, None])[..., 0]
    return Components(first, fitted.second + (fitted.first[:, None] @ combined)[:, 0], fitted.channels)


def _iterate(flat: Real, start: Components, penalty: float) -> tuple[Components, float]:
    """Solve for each factor in turn. Also returns the energy that the result explains."""
    shape, of_channels = (-1, start.first.shape[1], start.second.shape[1]), _gram(start.channels)
    # Combining the antennas is the costly product, and it serves both factors.
    combined = in_parallel(lambda block: (start.channels[block] @ flat.T).reshape(shape), _blocks(len(start)))
    blocks = list(zip(combined, _blocks(len(start))))
    towards = np.vstack([(each @ start.second[block, :, None])[..., 0] for each, block in blocks])
    first = _solve(_gram(start.second) * of_channels, towards, penalty)
    towards, of_first = np.vstack([(first[block, None] @ each)[:, 0] for each, block in blocks]), _gram(first)
    second = _solve(of_first * of_channels, towards, penalty)
    towards = _project(flat, first, second)
    channels = _solve(of_first * _gram(second), towards, penalty)
    explained = np.sum(channels * (towards + penalty * channels), dtype=np.float64)
    return _balanced(first, second, channels), float(explained)


def _balanced(*factors: Real) -> Components:
    """Equal norms give a component its least penalty, which ALS by itself finds only slowly."""
    norms = [np.linalg.norm(each, axis=1, keepdims=True) + TINY for each in factors]
    common = np.prod(np.cbrt(norms), axis=0)
    return Components(*(each * (common / norm) for each, norm in zip(factors, norms)))


def _project(flat: Real, first: Real, second: Real) -> Real:
    return np.vstack(in_parallel(lambda block: _outer(first[block], second[block]) @ flat, _blocks(len(first))))


def _outer(first: Real, second: Real) -> Real:
    return np.einsum("ri,rj->rij", first, second).reshape(len(first), first.shape[1] * second.shape[1])


def _gram(rows: Real) -> Real:
    return rows @ rows.T


def _blocks(count: int) -> list[slice]:
    return [slice(start, start + BLOCK) for start in range(0, max(count, 1), BLOCK)]


def _solve(gram: Real, towards: Real, penalty: float) -> Real:
    """Overwrites `gram`."""
    if len(gram) == 0:
        return towards
    gram.flat[:: len(gram) + 1] += penalty
    try:
        return np.ascontiguousarray(cho_solve(cho_factor(gram, check_finite=False), towards, check_finite=False))
    except LinAlgError:  # equal components, and a penalty lost in rounding
        return np.linalg.lstsq(gram, towards, rcond=1e-5)[0]
