"""Covariance detection against plain coordinate descent, and its growth with the codebook."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, median_seconds, peak_bytes
from uraviz.core.parallel import in_parallel, single_threaded_blas
from uraviz.core.types import Complex, Real
from uraviz.experiments.experiment import preset
from uraviz.experiments.run import transmit
from uraviz.model.records import Recording
from uraviz.model.slotted.detectors.covariance import Covariance
from uraviz.model.slotted.records import SlottedCapture

PLAIN_SWEEPS = 10


def plain_coordinate_descent(codebook: Complex, received: Complex, sweeps: int = PLAIN_SWEEPS) -> Real:
    """The algorithm as Fengler et al. state it: a step on every codeword in turn, in random order.

    codebook: (samples, codewords). received: (samples, antennas), unit noise. Returns gamma: (codewords,).
    """
    words, rng = np.ascontiguousarray(codebook.T, complex), np.random.default_rng(0)
    sample_covariance = received.astype(complex) @ received.conj().T / received.shape[1]
    inverse, powers = np.eye(len(received), dtype=complex), np.zeros(len(words))
    for _ in range(sweeps):
        for word in rng.permutation(len(words)):
            filtered = inverse @ words[word]
            q, p = np.vdot(words[word], filtered).real, np.vdot(filtered, sample_covariance @ filtered).real
            step = max((p - q) / q**2, -powers[word])
            powers[word] += step
            inverse -= step / (1 + step * q) * np.outer(filtered, filtered.conj())
    return powers


class CovarianceSpeed(Benchmark):
    """Covariance detection against plain NumPy coordinate descent, and with 16 times the codewords."""

    key = "covariance-speed"

    def measure(self) -> Iterator[Measurement]:
        yield _speed_up("DFT codebook, geometry-published", _frame("geometry-published"), 100)
        yield _speed_up("dense codebook, geometry-published", _frame("geometry-published", codebook="sphere"), 15)
        yield _speed_up("dense codebook, tree", _frame("tree"), 15)
        for codebook in ("dft", "sphere"):
            frames = [_frame("geometry-published", codebook=codebook, codeword_bits=bits) for bits in (12, 16)]
            small, large = (partial(_detect, each) for each in frames)
            growth = {"memory": [peak_bytes(small), peak_bytes(large)], "time": median_seconds(small, large)}
            for name, (before, after) in growth.items():
                label = f"Covariance detection, {codebook}: {name} for 16 times the codewords"
                yield Measurement(label, after / before, "×", "2^16 against 2^12", at_most=16)


def _frame(name: str, **settings: object) -> Recording:
    return transmit(preset(name, seed=FIRST_REPORT_SEED, **settings).setup)


def _detect(frame: Recording[SlottedCapture]) -> None:
    """Every slot, side by side as a receiver has them, with channel estimates."""
    capture, detector = frame.capture, Covariance()
    with single_threaded_blas():
        in_parallel(lambda slot: list(detector.detect(capture, slot, frame.known)), range(capture.format.slots))


def _speed_up(name: str, frame: Recording[SlottedCapture], at_least: float) -> Measurement:
    capture = frame.capture
    assert frame.known.noise_var
    plain = partial(plain_coordinate_descent, capture.codebook, capture.samples[0] / np.sqrt(frame.known.noise_var))
    with single_threaded_blas():
        slow, fast = median_seconds(plain, partial(_detect, frame), repeats=3)
    fast /= capture.format.slots
    detail = f"{1000 * fast:.1f} ms a slot on all cores, against {slow:.2f} s for {PLAIN_SWEEPS} sweeps on one"
    return Measurement(f"Covariance detection, {name}", slow / fast, "× plain NumPy", detail, at_least=at_least)
