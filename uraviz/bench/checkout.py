"""A copy of uraviz in some folder, run in processes of its own so that two versions can be timed in turns."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from uraviz.errors import InputError

COMMAND_LINE = "import sys; from uraviz.cli import main; sys.exit(main())"
# It uses only the public interface, which every release has.
FRAME_TIMER = """
import json, os, sys
if cores := int(sys.argv[1]):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
import time, uraviz
for line in sys.stdin:
    name, settings, seeds = json.loads(line)
    experiment = uraviz.preset(name, **settings)
    wall, cpu = time.perf_counter(), time.process_time()
    runs = [experiment.run(seed) for seed in seeds]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps([wall / len(runs), cpu / len(runs), sum(run.score.pe for run in runs) / len(runs)]), flush=True)
"""


class Timing(NamedTuple):
    """Seconds on the clock and on all cores together, and the mean Pe if frames were decoded."""

    seconds: float
    cpu_seconds: float
    pe: float | None = None


FrameTimer = Callable[[str, dict[str, Any], Sequence[int]], Timing]


@dataclass(frozen=True)
class Checkout:
    """The folder that holds a package `uraviz`. It runs on this environment's Python and libraries."""

    folder: Path = Path(__file__).parents[2]

    def __post_init__(self) -> None:
        if not (self.folder / "uraviz" / "cli").is_dir():
            raise InputError(f"{str(self.folder)!r} is not a checkout of uraviz: it has no folder uraviz/cli.")

    @property
    def environment(self) -> dict[str, str]:
        """Variables under which any program of this environment, `uraviz serve` too, imports this copy."""
        usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        return usual | {"PYTHONPATH": str(self.folder.resolve()), "PYTHONSAFEPATH": "1"}

    def time_command(self, *arguments: str, **variables: str) -> Timing:
        """`uraviz` with these arguments, from the start of its process to the end."""
        before, started = os.times(), time.perf_counter()
        command = [sys.executable, "-c", COMMAND_LINE, *arguments]
        ended = subprocess.run(command, env=self.environment | variables, capture_output=True, text=True)
        seconds, after = time.perf_counter() - started, os.times()
        if ended.returncode:
            reason = ended.stderr.strip().rpartition("\n")[2]
            raise InputError(f"`uraviz {' '.join(arguments)}` fails in {str(self.folder)!r}: {reason}")
        cpu = after.children_user + after.children_system - before.children_user - before.children_system
        return Timing(seconds, cpu)

    @contextmanager
    def frame_timer(self, cores: int = 0) -> Iterator[FrameTimer]:
        """A function of a preset, changes to it and seeds, which gives the means of a frame. 0 is all cores."""
        command = [sys.executable, "-c", FRAME_TIMER, str(cores)]
        with subprocess.Popen(
            command, env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process:

            def time_frames(name: str, settings: dict[str, Any], seeds: Sequence[int]) -> Timing:
                assert process.stdin and process.stdout
                print(json.dumps([name, settings, list(seeds)]), file=process.stdin, flush=True)
                if not (answer := process.stdout.readline()):
                    raise InputError(f"The preset {name!r} with {settings} fails in {str(self.folder)!r}.")
                return Timing(*json.loads(answer))

            yield time_frames
