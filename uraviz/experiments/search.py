"""Looking through the seeds for a frame that loses a message."""

import time
from collections.abc import Generator
from dataclasses import dataclass

from uraviz.analysis.causes import Explanation
from uraviz.experiments.run import Run, receive, transmit
from uraviz.model.setup import SEED, Setup

# One press of the button must not hold a shared server for long. Pressing again goes on from there.
MOST_FRAMES, MOST_CPU_SECONDS = 200, 60.0


@dataclass(frozen=True)
class Search:
    """How far a search has come. `failure` is in the frame of `seed`, the last one tried."""

    seed: int
    frames: int = 0
    share_of_cap: float = 0.0
    failure: Explanation | None = None


def find_failure(setup: Setup, cause: str | None = None) -> Generator[Search, None, Search]:
    """Try the seeds after the setup's own until a message is lost, by this cause if given, or a cap is reached."""
    search, seconds = Search(setup.seed), 0.0
    while search.share_of_cap < 1 and search.failure is None:
        seed = (search.seed + 1) % (SEED.bounds[1] + 1)
        steps = _first_failure(setup.changed({"seed": seed}), cause)
        while True:
            # Only the work counts, and not the waiting between turns.
            started = time.thread_time()
            try:
                next(steps)
            except StopIteration as end:
                failure = end.value
                break
            finally:
                seconds += time.thread_time() - started
            yield search
        frames = search.frames + 1
        search = Search(seed, frames, max(frames / MOST_FRAMES, seconds / MOST_CPU_SECONDS), failure)
    return search


def _first_failure(setup: Setup, cause: str | None) -> Generator[object, None, Explanation | None]:
    run: Run = yield from receive(transmit(setup), setup.receiver, setup, trace=False)
    yield from run.examiner.experiments()
    for user in run.examiner.lost:
        failure = run.examiner.explain(user)
        if cause in (None, failure.cause):
            return failure
        yield None
    return None
