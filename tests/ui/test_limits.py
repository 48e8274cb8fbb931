import asyncio
import gc
import threading
import time

import pytest

import uraviz
from uraviz.core.pausing import checkpoint
from uraviz.errors import InputError
from uraviz.ui import lanes, limits
from uraviz.ui.address import apply_query
from uraviz.ui.comparison import Comparison
from uraviz.ui.session import OpenedFrame, Session

HEAVY = {"preset": "fasura-small", "users": "2000", "list_size": "16384", "code_length": "512"}


@pytest.fixture
def served(monkeypatch):
    for name in ("seconds", "bytes"):
        monkeypatch.setattr(limits.LIMITS, name, getattr(limits.LIMITS, name))
    limits.limit_server()
    return limits.LIMITS


def opened(**query):
    session = Session(uraviz.preset("classroom"))
    apply_query(session, query)
    return session


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def test_too_much_work_is_refused_with_the_setting_to_lower(served):
    session = opened(**HEAVY)
    assert session.run is None
    assert "the limit here is 30 s. Lower" in session.refusal and "list_size" in session.refusal


def test_the_cap_holds_for_pins_rivals_and_files(served):
    session = opened(users="9", pin="&".join(f"{name}={value}" for name, value in HEAVY.items()))
    comparison = Comparison(session)
    assert "the limit here" in comparison._headline.markup
    served.seconds = 1e-6
    session.param.update(pin="", tab="failures", versus="best")
    assert "best cannot decode" in comparison._headline.markup and "the limit here" in comparison._headline.markup
    session.open(OpenedFrame("mine", session.run.recording))
    assert "lighter decoder" in session.refusal


def test_the_host_sets_the_cap_and_a_script_has_none(served, monkeypatch):
    monkeypatch.setenv(limits.SECONDS_VARIABLE, "1e-6")
    limits.limit_server()
    assert "the limit here" in opened(seed="301").refusal
    assert uraviz.preset("classroom").run(seed=301).score.sent == 24
    monkeypatch.setenv(limits.SECONDS_VARIABLE, "soon")
    with pytest.raises(InputError, match="positive number"):
        limits.limit_server()


def test_memory_is_shared_by_all_and_ordinary_frames_still_fit(served, monkeypatch):
    monkeypatch.setattr(limits, "PATIENCE_SECONDS", 0.0)
    large = uraviz.preset("angular").setup
    size = large.cost().bytes
    monkeypatch.setattr(limits, "ORDINARY_BYTES", size / 2)
    gc.collect()
    served.bytes = (served.taken + 1.5 * size) / limits.LARGE_SHARE
    first = limits.simulating(large, (step for step in range(3)))
    next(first)
    with pytest.raises(InputError, match="other visitors"):
        list(limits.simulating(large, (step for step in range(3))))
    assert opened(users="4", seed="302").run is not None
    first.close()
    assert list(limits.simulating(large, (step for step in range(3)))) == [0, 1, 2]


def test_a_shown_frame_counts_until_it_is_dropped():
    class Result:
        pass

    gc.collect()
    result, before = Result(), limits.LIMITS.taken
    limits.count_while_kept(result, 2.0**40)
    assert limits.LIMITS.taken > before + 2**39
    del result
    assert limits.LIMITS.taken <= before


class Grind:
    """Work that never yields, as within one long step of a receiver."""

    def __init__(self):
        self.ended, self.rounds = threading.Event(), 0

    def work(self):
        try:
            while True:
                time.sleep(0.005)
                self.rounds += 1
                checkpoint()
            yield
        finally:
            self.ended.set()


def test_long_jobs_move_aside_all_get_on_and_end_within_a_step():
    async def crowd():
        heavy = [(Session(uraviz.preset("classroom")), Grind()) for _ in range(3)]
        for session, grind in heavy:
            session.job().start(grind.work())
        await until(lambda: lanes._long_lane._unfinished >= 3)
        ordinary = opened(users="5", seed="303")
        await until(lambda: ordinary.run is not None)
        before = [grind.rounds for _, grind in heavy]
        await until(lambda: all(grind.rounds > rounds for (_, grind), rounds in zip(heavy, before)))
        for session, _ in heavy:
            session.close()
        await until(lambda: all(grind.ended.is_set() for _, grind in heavy))
        await until(lambda: not lanes._long_lane.busy)

    asyncio.run(crowd())
