import threading
import time

import pytest

import uraviz
from uraviz.core.jit import work_clock
from uraviz.core.parallel import in_parallel
from uraviz.core.pausing import checkpoint, in_slices
from uraviz.experiments.run import finish, receive, transmit


def endless(counts, ended):
    def item(_):
        counts.append(1)
        time.sleep(0.001)

    try:
        while True:
            in_parallel(item, range(10_000))
            yield
    finally:
        ended.set()


def test_work_stands_still_between_slices_and_ends_when_closed():
    counts, ended = [], threading.Event()
    slices = in_slices(endless(counts, ended), seconds=0.01)
    while len(counts) < 20:
        assert next(slices) is None
    paused_at = len(counts)
    time.sleep(0.1)
    assert len(counts) < paused_at + 5 < 10_000
    slices.close()
    assert ended.wait(30)


def test_progress_results_and_errors_come_through():
    def counting(error=None):
        yield from (1, 2, 3)
        if error:
            raise error
        return "done"

    assert [each for each in in_slices(counting(), seconds=0) if each] == [1, 2, 3]
    assert finish(in_slices(counting())) == "done"
    with pytest.raises(KeyError):
        finish(in_slices(counting(KeyError())))


def test_a_pause_is_not_counted_as_work():
    def timed():
        started = work_clock()
        checkpoint()
        return work_clock() - started
        yield

    slices = in_slices(timed(), seconds=0)
    next(slices)
    time.sleep(0.5)
    assert finish(slices) < 0.25


def test_work_that_waits_for_a_lock_does_not_hold_up_its_driver():
    def locked_out():
        with lock:
            return "done"
        yield

    with (lock := threading.Lock()):
        slices = in_slices(locked_out())
        assert next(slices) is None
    assert finish(slices) == "done"


@pytest.mark.parametrize("name", ["classroom", "fasura-small"])
def test_pauses_change_neither_the_messages_nor_the_trace(name):
    experiment = uraviz.preset(name)
    plain, slices = experiment.run(), in_slices(receive(transmit(experiment.setup), experiment.setup.receiver), 0)
    paused = finish(slices)
    assert paused.messages == plain.messages
    assert [step.label for step in paused.decoding.trace] == [step.label for step in plain.decoding.trace]
