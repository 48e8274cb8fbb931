"""Batches on a Dask cluster. Dask itself hands a lost worker's batches to the others."""

import time
from contextlib import suppress
from typing import Any

from uraviz.errors import InputError
from uraviz.sweeps.frames import Batch, run_batch
from uraviz.sweeps.workers import Pending, Workers

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2  # workers may join and leave while the sweep runs


class Cluster(Workers):
    """`scheduler` is an address, or a `distributed.Client`, which is left open."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("A scheduler needs Dask: pip install 'uraviz[dask]'.") from None
        self.deaths = (distributed.KilledWorker,)
        self._own = not isinstance(scheduler, distributed.Client)
        if self._own and not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError("scheduler must be an address such as tcp://127.0.0.1:8786, or a distributed.Client.")
        try:
            self.client = (
                distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False) if self._own else scheduler
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {scheduler!r}: {error}") from error
        self._executor = self.client.get_executor(pure=False)
        self._threads, self._counted_at = 0, -float("inf")

    def capacity(self) -> int:
        if self.client.status != "running":
            raise InputError("The connection to the Dask scheduler was lost. Run the sweep again to go on.")
        if time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            try:
                self._threads, self._counted_at = sum(self.client.nthreads().values()), time.monotonic()
            except OSError as error:
                raise InputError("The Dask scheduler does not answer. Run the sweep again to go on.") from error
        return 2 * self._threads

    def submit(self, batch: Batch) -> Pending:
        return self._executor.submit(run_batch, batch)

    def abandon(self) -> None:
        if self.client.status == "running":
            with suppress(OSError):
                self._executor.shutdown(wait=False)

    def close(self) -> None:
        if self._own:
            self.client.close()
