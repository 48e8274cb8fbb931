"""How quickly frames are decoded and the command starts, against another checkout and as the frame grows."""

import os
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

from scipy import stats

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement
from uraviz.bench.checkout import Checkout, FrameTimer, Timing
from uraviz.bench.comparison import Comparison, in_turns, speed_up
from uraviz.core.parallel import CORES

Case = tuple[FrameTimer, str, dict[str, Any]]


class FramesAgainst(Comparison):
    """Simulating and decoding the same frames here and in the other checkout."""

    key, order = "frames", 20
    # Preset, receiver, turns, frames in a turn, and the speed-up to reach.
    CASES = (
        ("classroom", "mrf-gamp", 40, 5, 3),
        ("classroom", "best", 40, 2, 2),
        ("angular", "mrf-gamp", 40, 1, 1.5),
        ("angular", "best", 40, 1, 1.5),
    )

    def measure(self) -> Iterator[Measurement]:
        with self.checkouts[0].frame_timer() as here, self.checkouts[1].frame_timer() as there:
            for name, receiver, turns, frames, target in self.CASES:
                cases = [(timer, name, {"receiver": receiver}) for timer in (here, there)]
                ours, theirs = _time_frames(cases, turns, frames)
                yield speed_up(f"{name}, {receiver}: a frame", ours, theirs, target)
                yield _added_errors(ours, theirs, turns * frames)


class StartAgainst(Comparison):
    """`uraviz run` from start to end in both checkouts, with the kernels compiled and without."""

    key, order = "start", 21
    TURNS = 7

    def measure(self) -> Iterator[Measurement]:
        ours, theirs = in_turns(lambda each, _: each.time_command("run", "classroom"), self.checkouts, self.TURNS + 1)
        yield speed_up("uraviz run classroom, warm", ours[1:], theirs[1:], at_least=1.5)
        for name, target in (("ofdm-flat", 2), ("classroom", None)):
            ours, theirs = ([_first_run(each, name)] for each in self.checkouts)
            yield speed_up(f"uraviz run {name}, compiling", ours, theirs, target)


class Scaling(Benchmark):
    """How the time of a frame changes with the slots, and with a second core."""

    key, order = "scaling", 22
    SAME_SPEED = 0.95  # two processes that do the very same differ by this much

    def measure(self) -> Iterator[Measurement]:
        with Checkout().frame_timer() as timer:
            for name, slots, turns in (("classroom", 6, 10), ("angular", 8, 3)):
                cases = [(timer, name, {"receiver": "best", "slots": each}) for each in (slots, 10 * slots)]
                few, many = _time_frames(cases, turns, frames=1)
                growth = speed_up("", few, many)
                title = f"{name}, best: time of {10 * slots} slots over {slots}"
                yield Measurement(title, growth.value, "x", growth.detail, at_most=12)
            if CORES > 1 and hasattr(os, "sched_setaffinity"):
                yield from self._against_one_core(timer)

    def _against_one_core(self, timer: FrameTimer) -> Iterator[Measurement]:
        with Checkout().frame_timer(cores=1) as alone:
            for name, turns, frames in (("playground", 30, 3), ("classroom", 30, 3), ("angular", 5, 1)):
                for receiver in ("mrf-gamp", "best"):
                    cases = [(each, name, {"receiver": receiver}) for each in (timer, alone)]
                    title = f"{name}, {receiver}: {CORES} cores against one"
                    on_all, on_one = _time_frames(cases, turns, frames)
                    yield speed_up(title, on_all, on_one, self.SAME_SPEED)


def _time_frames(cases: Sequence[Case], turns: int, frames: int) -> list[list[Timing]]:
    """Every turn has new seeds, the same for all cases. One more turn goes first, to load the kernels."""

    def job(case: Case, turn: int) -> Timing:
        timer, name, settings = case
        first = FIRST_REPORT_SEED + frames * max(turn - 1, 0)
        return timer(name, settings, range(first, first + frames))

    return [timings[1:] for timings in in_turns(job, cases, turns + 1)]


def _added_errors(ours: Sequence[Timing], theirs: Sequence[Timing], frames: int) -> Measurement:
    """No worse means within two standard errors of the differences on the same frames."""
    here, there = ([each.pe or 0.0 for each in timings] for timings in (ours, theirs))
    added = [own - other for own, other in zip(here, there)]
    detail = f"{statistics.fmean(here):.4f} against {statistics.fmean(there):.4f}, {frames} frames"
    margin = float(f"{2 * stats.sem(added):.2g}")
    return Measurement("  Pe here less Pe there", statistics.fmean(added), "", detail, at_most=margin)


def _first_run(checkout: Checkout, name: str) -> Timing:
    with tempfile.TemporaryDirectory() as empty_cache:
        return checkout.time_command("run", name, NUMBA_CACHE_DIR=empty_cache)
