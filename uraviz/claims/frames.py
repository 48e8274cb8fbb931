"""The scores of every frame that the claims need, each measured once."""

import hashlib
import json
import math
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from uraviz.claims.scenarios import FIRST_SEED, Scenario
from uraviz.claims.scores import frame_scores
from uraviz.core.types import Real
from uraviz.errors import InputError
from uraviz.experiments.experiment import Experiment
from uraviz.version import __version__

HEADER = b'{"format": "uraviz claims"}\n'


class Frames:
    """count: frames at every point, instead of its own number. path: a file that takes each frame as it arrives."""

    def __init__(self, count: int | None = None, path: Path | None = None) -> None:
        self.count, self.path = count, path
        self._scores: dict[tuple[str, int], dict[str, float]] = {}
        if path is not None:
            self._load(path)

    def seeds(self, point: Scenario) -> range:
        return range(FIRST_SEED, FIRST_SEED + (self.count or point.frames))

    def missing(self, points: Iterable[Scenario]) -> list[tuple[Scenario, int]]:
        """The frames still to measure. The points take turns, so that slow and quick ones are evenly mixed."""
        wanted = {(_key(point), seed): point for point in points for seed in self.seeds(point)}
        waiting = [(point, seed) for (key, seed), point in wanted.items() if (key, seed) not in self._scores]
        return sorted(waiting, key=lambda frame: (frame[1] - FIRST_SEED + 0.5) / len(self.seeds(frame[0])))

    def measure(self, point: Scenario, seed: int) -> None:
        self.add(point, seed, frame_scores(Experiment.of(point.setup).run(seed, trace=point.traced)))

    def add(self, point: Scenario, seed: int, scores: dict[str, float]) -> None:
        self._scores[_key(point), seed] = scores
        self._append(json.dumps([_key(point), seed, scores]).encode() + b"\n")

    def values(self, point: Scenario, score: str) -> Real:
        """Returns (frames,), NaN where a frame does not have the score."""
        return np.array([self._scores[_key(point), seed].get(score, math.nan) for seed in self.seeds(point)])

    def _load(self, path: Path) -> None:
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{str(path)!r} is not a regular file.")
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from error
        if content and not content.startswith(HEADER):
            raise InputError(f"{str(path)!r} was not written by `uraviz claims --store`. Choose another file.")
        for line in content.splitlines()[1:]:
            # A line that was cut short is measured again.
            with suppress(ValueError, TypeError):
                key, seed, scores = json.loads(line)
                self._scores[key, seed] = {name: float(value) for name, value in dict(scores).items()}
        if not content.endswith(b"\n"):
            self._append(b"\n" if content else HEADER)

    def _append(self, line: bytes) -> None:
        if self.path is None:
            return
        try:
            with self.path.open("ab") as file:
                file.write(line)
        except OSError as error:
            raise InputError(f"Cannot write {str(self.path)!r}: {error.strerror}.") from error


@lru_cache(maxsize=1024)
def _key(point: Scenario) -> str:
    """Equal for points that decode the same frames. A new version or a new default makes stored frames unusable."""
    identity = json.dumps([__version__, point.traced, point.setup.settings], sort_keys=True, default=str)
    return hashlib.sha256(identity.encode()).hexdigest()[:16]
