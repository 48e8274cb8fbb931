"""The tensor receiver's recipe in plain NumPy, with complex factors and no early end: what ours is timed against."""

import numpy as np

from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import Bits, Complex, Rng
from uraviz.model.tensor.records import TensorFormat

ROUNDS, ITERATIONS = 6, 100


def plain_tensor_receiver(format: TensorFormat, samples: Complex, user_power: float) -> Bits:
    """samples: (channel uses, antennas), at unit noise. Returns (listed, bits)."""
    words, residual, rng = np.zeros((0, format.code.length), np.uint8), samples, stream(0, "start")
    for _ in range(ROUNDS):
        left = (np.linalg.norm(residual) ** 2 / samples.shape[1] - len(samples) + len(words)) / user_power
        factors = _decompose(residual, format.shape, int(1.1 * max(left, 0)) + 5, rng)
        upright = [(each * each[abs(each).argmax(0), np.arange(each.shape[1])].conj()).real.T for each in factors]
        read, valid = format.code.correct(format.constellation.demap(*upright))
        words = np.unique(np.vstack([words, read[valid]]), axis=0)
        for _ in range(2):
            signals = _kronecker(*(each.T for each in format.constellation.modulate(words)))
            channels = np.linalg.solve(signals.T @ signals + 1e-3 * np.eye(len(words), dtype="f"), signals.T @ samples)
            words = words[(abs(channels) ** 2).mean(1) > 1 + 0.35 * user_power]
        residual = samples - signals @ channels
    return words[:, : format.bits]


def _decompose(samples: Complex, shape: tuple[int, int], rank: int, rng: Rng) -> tuple[Complex, Complex]:
    first, second, channels = (complex_normal(rng, n, rank) * 3 / n**0.5 for n in (*shape, samples.shape[1]))
    ridge = 1.05 * max(rank, 100) ** 0.5

    def solve(projection: Complex, one: Complex, other: Complex) -> Complex:
        gram = (one.T @ one.conj()) * (other.T @ other.conj()) + ridge * np.eye(one.shape[1], dtype="f")
        return np.linalg.solve(gram.T, projection.T).T

    for _ in range(ITERATIONS):
        combined = (samples @ channels.conj()).reshape(*shape, channels.shape[1])
        first = solve((combined * second.conj()).sum(1), second, channels)
        second = solve((combined * first.conj()[:, None]).sum(0), first, channels)
        channels = solve(samples.T @ _kronecker(first, second).conj(), first, second)
        alive = np.linalg.norm(channels, axis=0) > 1e-3
        first, second, channels = first[:, alive], second[:, alive], channels[:, alive]
    return first, second


def _kronecker(first: Complex, second: Complex) -> Complex:
    return (first[:, None] * second).reshape(len(first) * len(second), first.shape[1])
