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
from uraviz.claims.scores import EXTRA_SCORES, frame_scores
from uraviz.core.types import Real
from uraviz.errors import InputError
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
        wanted = {(_key(point), seed, point.extra): point for point in points for seed in self.seeds(point)}
        with_extras = {(key, seed) for key, seed, extra in wanted if extra}
        waiting = [
            (point, seed)
            for (key, seed, extra), point in wanted.items()
            if not self.has(point, seed) and (extra or (key, seed) not in with_extras)
        ]
        return sorted(waiting, key=lambda frame: (frame[1] - FIRST_SEED + 0.5) / len(self.seeds(frame[0])))

    def has(self, point: Scenario, seed: int) -> bool:
        scores = self._scores.get((_key(point), seed))
        return scores is not None and (not point.extra or EXTRA_SCORES[point.extra] in scores)

    def scores(self, point: Scenario, seed: int) -> dict[str, float]:
        """Of one frame, which is decoded now if it has not been."""
        if not self.has(point, seed):
            self.measure(point, seed)
        return self._scores[_key(point), seed]

    def measure(self, point: Scenario, seed: int) -> None:
        self.add(point, seed, frame_scores(point, seed))

    def add(self, point: Scenario, seed: int, scores: dict[str, float]) -> None:
        self._scores.setdefault((_key(point), seed), {}).update(scores)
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
                numbers = {name: float(value) for name, value in dict(scores).items()}
                self._scores.setdefault((key, seed), {}).update(numbers)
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
    identity = json.dumps([__version__, point.setup.settings], sort_keys=True, default=str)
    return hashlib.sha256(identity.encode()).hexdigest()[:16]
