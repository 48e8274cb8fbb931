"""Captures from a transmitter that shares no code with ours, read from files."""

import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import hadamard

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement
from uraviz.core.types import Complex, Rng
from uraviz.experiments.recordings import decode, load_capture
from uraviz.files.frames import StoredFrame

SLOTS, SAMPLES, ANTENNAS, CODEWORDS, USERS, PATHS = 6, 48, 32, 512, 20, 3
FRAMES, FILES = 50, 200


def _normal(rng: Rng, *shape: int) -> Complex:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


CODEBOOKS: dict[str, Callable[[Rng], Complex]] = {
    "real Gaussian": lambda rng: rng.normal(size=(SAMPLES, CODEWORDS)),
    "QPSK": lambda rng: 1j ** rng.integers(4, size=(SAMPLES, CODEWORDS)),
    "Hadamard rows": lambda rng: hadamard(CODEWORDS, np.int8)[rng.permutation(CODEWORDS)[:SAMPLES]],
    "500 of uneven energy": lambda rng: _normal(rng, SAMPLES, 500) * rng.uniform(0.5, 2, 500),
}


def foreign_capture(seed: int, codebook: str, snr_db: float) -> dict[str, Any]:
    """Three plane waves a user, no power control, a gain of 1e-9 to 1e3, and `sent` counted from 0."""
    rng = np.random.default_rng(seed)
    words = CODEBOOKS[codebook](rng)
    waves = np.exp(-1j * np.pi * rng.uniform(-1, 1, (USERS, PATHS, 1)) * np.arange(ANTENNAS))
    channels = (_normal(rng, USERS, PATHS, 1) * waves).sum(1)
    sent = rng.integers(words.shape[1], size=(USERS, SLOTS))
    signal = np.array([words[:, each] @ channels for each in sent.T])
    noise = _normal(rng, *signal.shape) * np.sqrt(np.mean(abs(signal) ** 2) / 10 ** (snr_db / 10))
    return {"Y": (signal + noise) * 10 ** rng.uniform(-9, 3), "A": words, "sent": sent}


def through_a_file(arrays: dict[str, Any]) -> StoredFrame:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=UserWarning):
        np.savez(Path(folder) / "frame.npz", **arrays)
        return load_capture(Path(folder) / "frame.npz")


class Captures(Benchmark):
    """`best` on another transmitter's captures, and how often the samples tell that `sent` counts from 1."""

    key, slow = "captures", True

    def measure(self) -> Iterator[Measurement]:
        for codebook in CODEBOOKS:
            frames = (foreign_capture(FIRST_REPORT_SEED + frame, codebook, 10) for frame in range(FRAMES))
            scores = [decode(through_a_file(each), trace=False).examiner.score for each in frames]
            detail = f"{sum(each.missed for each in scores)} of {USERS * FRAMES} messages lost, {FRAMES} frames"
            yield Measurement(f"best, {codebook}", float(np.mean([each.pe for each in scores])), "Pe", detail)
        for snr_db in (10, -5, -40):
            outcomes = Counter(_reading(FIRST_REPORT_SEED + file, snr_db) for file in range(FILES))
            detail = f"of {FILES}; {outcomes['right']} right, {outcomes['doubt']} with a warning"
            yield Measurement(f"sent misread silently at {snr_db} dB", outcomes["wrong"], "files", detail, at_most=0)


def _reading(seed: int, snr_db: float) -> str:
    arrays = foreign_capture(seed, "QPSK", snr_db)
    frame = through_a_file(arrays | {"sent": arrays["sent"] + seed % 2})
    assert frame.truth is not None
    return "doubt" if frame.doubts else "right" if (frame.truth.codewords == arrays["sent"]).all() else "wrong"
