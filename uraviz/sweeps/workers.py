"""Where batches run: in this process, or in a pool of processes that outlives the sweep."""

import logging
import os
import signal
import threading
import time
from concurrent.futures import Future
from typing import Any

import loky
import param
from loky.process_executor import BrokenProcessPool, TerminatedWorkerError

from uraviz.core.parallel import CORES
from uraviz.model.settings import parse
from uraviz.sweeps.frames import Batch, FrameOutcome, run_batch

WORKERS = param.Integer(CORES, bounds=(1, 512), label="Workers", doc="Processes that decode frames side by side.")
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
IDLE_SECONDS = 600  # after which a worker gives its memory back

Pending = Future[list[FrameOutcome]]


class Workers:
    """Runs each batch at once, in this process. `deaths` are the errors that mean that a worker died."""

    deaths: tuple[type[BaseException], ...] = ()

    def capacity(self) -> int:
        """How many batches to keep in hand."""
        return 1

    def submit(self, batch: Batch) -> Pending:
        done: Pending = Future()
        done.set_result(run_batch(batch))
        return done

    def abandon(self) -> None:
        """Nobody waits any more for the batches under way."""

    def close(self) -> None:
        """The sweep is over."""


class LocalPool(Workers):
    """loky's reusable pool, which starts afresh when a worker has died."""

    deaths = (TerminatedWorkerError,)

    def __init__(self, count: int) -> None:
        self.count = count

    def capacity(self) -> int:
        return 2 * self.count

    def submit(self, batch: Batch) -> Pending:
        try:
            return self._pool().submit(run_batch, batch)
        except BrokenProcessPool:
            return self._pool().submit(run_batch, batch)

    def abandon(self) -> None:
        self._pool().shutdown(kill_workers=True)

    def _pool(self) -> Any:
        return loky.get_reusable_executor(
            self.count, timeout=IDLE_SECONDS, initializer=start_worker, initargs=(os.getpid(),), env=ONE_THREAD
        )


def local_workers(count: int | None) -> Workers:
    """One for each core unless told otherwise. A single worker is this process itself."""
    count = CORES if count is None else int(parse("workers", WORKERS, count))
    return Workers() if count == 1 else LocalPool(count)


def start_worker(parent: int) -> None:
    """Leave Ctrl-C and complaints about plug-ins to the parent, and do not outlive it if it is killed."""

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    logging.getLogger("uraviz").setLevel(logging.ERROR)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
