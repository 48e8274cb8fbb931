"""Compiling every scheme's kernels ahead of need, so that picking a preset does not stall.

numba's compiler holds the GIL and a lock of its own, so this runs in another process and fills the cache on disk.
"""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from uraviz.core.assignment import pairs_in_pieces
from uraviz.core.jit import uncompiled_kernels
from uraviz.core.parallel import one_thread
from uraviz.experiments.experiment import Experiment
from uraviz.model.preset import Preset

LONGEST_FRAME_SECONDS = 2.0  # a larger frame calls no kernel that a smaller one does not
LOWEST_PRIORITY = 19


@cache
def warm_up() -> "subprocess.Popen[bytes] | None":
    """Start compiling at the lowest priority, and return at once. Later calls do nothing.

    Returns the process, or None if all is compiled already or no process can be started. It ends with this one.
    """
    Preset.options()  # imports every scheme
    if not uncompiled_kernels():
        return None
    # The child must fill the cache of this copy of uraviz, whichever is installed.
    start = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as warm; warm.compile_for_parent()"
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", start, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
        )
    except OSError:
        return None
    atexit.register(_end, process)
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, process.pid, LOWEST_PRIORITY)
    return process


def _end(process: "subprocess.Popen[bytes]") -> None:
    """On a busy machine the child would take seconds to see that its parent is gone, and write on meanwhile."""
    process.kill()
    process.wait()


def compile_all() -> None:
    """Decode the presets' frames, the quickest first, until no kernel is left to compile."""
    presets = [each for each in Preset.options().values() if each.built_in()]
    experiments = [Experiment(each.key, receiver=receiver) for each in presets for receiver in each.receivers]
    pairs_in_pieces(np.zeros((1, 1)))  # no preset is large enough for this one
    for experiment in sorted(experiments, key=_seconds):
        if not uncompiled_kernels() or _seconds(experiment) > LONGEST_FRAME_SECONDS:
            return
        with one_thread():
            experiment.run(trace=False)


def compile_for_parent() -> None:
    """Standard input closes when the parent ends, even if it is killed."""

    def follow() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    with suppress(KeyboardInterrupt):
        compile_all()


def _seconds(experiment: Experiment) -> float:
    return experiment.setup.cost().seconds
