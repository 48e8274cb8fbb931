"""The loop that keeps the workers busy until every point has stopped."""

import time
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait

from uraviz.errors import InputError
from uraviz.sweeps.dispatch import Dispatcher
from uraviz.sweeps.frames import Batch
from uraviz.sweeps.workers import Pending, Workers

HEARTBEAT_SECONDS = 0.25


def drive(dispatcher: Dispatcher, workers: Workers) -> Generator[int, None, None]:
    """Yield the number of batches under way, after every result and at least once a heartbeat."""
    running: dict[Pending, Batch] = {}
    try:
        # Batches past a point's stop are waited for, as the pool would be busy with them anyway.
        while running or dispatcher.ledger.open_points():
            while len(running) < workers.capacity() and (batch := dispatcher.take()):
                running[workers.submit(batch)] = batch
            if not running:
                time.sleep(HEARTBEAT_SECONDS)
            under_way = len(running)
            for pending in wait(running, HEARTBEAT_SECONDS, FIRST_COMPLETED).done:
                _settle(dispatcher, workers, running.pop(pending), pending)
            yield under_way
    finally:
        if running:
            workers.abandon()


def _settle(dispatcher: Dispatcher, workers: Workers, batch: Batch, pending: Pending) -> None:
    try:
        outcomes = pending.result()
    except workers.deaths:
        dispatcher.worker_died(batch)
    except CancelledError:
        dispatcher.give_back(batch)
    except InputError:
        raise
    except Exception as error:
        # A frame's own errors come back as outcomes, so this is the worker's: a missing module, say.
        raise InputError(f"A worker could not run the sweep: {type(error).__name__}: {error}") from error
    else:
        dispatcher.accept(batch, outcomes)
