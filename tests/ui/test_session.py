import asyncio
import gc
import threading
import weakref
from urllib.parse import parse_qsl

import numpy as np
import pytest
from numba import njit

import uraviz
from uraviz.core.jit import work_clock
from uraviz.ui import frames
from uraviz.ui.address import apply_query, query_of
from uraviz.ui.session import Session


def opened(query=""):
    session = Session(uraviz.preset("classroom"))
    apply_query(session, dict(parse_qsl(query)))
    return session


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


def test_the_url_holds_the_whole_state():
    session = opened()
    session.change(users=12, antennas=48, channel="sparse", active_beams=4, stitcher="kmeans-correlation", seed=3)
    session.param.update(user=0, slot=2, step=5, tab="detection", versus="mrf-gamp-published")
    again = opened(query_of(session))
    assert again.run.settings == session.run.settings
    assert (again.user, again.slot, again.step, again.tab, again.versus) == (0, 2, 5, "detection", "mrf-gamp-published")
    assert again.notice == ""


@pytest.mark.parametrize(
    "bad", ["snr_db=nan", "snr_db=loud", "rows=0", "usres=3", "tab=nowhere", "user=99", "slot=-1", "receiver=none"]
)
def test_a_bad_value_in_the_url_is_reported_and_the_rest_applies(bad):
    session = opened(f"cfo_max=0.1&{bad}&users=9")
    assert (session.run.settings["cfo_max"], session.run.settings["users"]) == (0.1, 9)
    assert bad.partition("=")[0].replace("usres", "users") in session.notice


def test_an_oversized_setting_keeps_the_last_result():
    session = opened()
    good = session.run
    session.change(codeword_bits=20, samples=2000)
    assert session.run is good
    assert "Lower codeword_bits" in session.refusal
    session.change(codeword_bits=9, samples=40)
    assert (session.refusal, session.run.settings["codeword_bits"]) == ("", 9)


def test_a_selection_that_no_longer_exists_is_dropped():
    session = opened("user=20&slot=5")
    session.change(snr_db=7)
    assert (session.user, session.slot) == (20, 5)
    session.change(users=10, slots=3)
    assert (session.user, session.slot) == (None, 0)


def test_visitors_share_results_but_not_state():
    one, other = opened("users=11"), opened("users=11")
    assert one.run is other.run
    one.change(users=12)
    assert other.run.settings["users"] == other.experiment.users == 11


def test_the_cache_is_bounded(monkeypatch):
    session = opened("seed=100")
    first, size = session.setup, frames.array_bytes(session.run.recording, session.run.decoding)
    monkeypatch.setattr(frames, "CACHE_BYTES", 3.5 * size)
    for seed in range(101, 106):
        session.change(seed=seed)
    assert frames.cached_run(first) is None
    assert frames.cached_run(session.setup) is session.run


def test_the_latest_change_wins_and_work_stays_off_the_event_loop():
    async def drag():
        session, shown = opened("seed=200"), []
        session.param.watch(lambda event: shown.append((event.new, threading.current_thread())), "run")
        for users in range(5, 20):
            session.change(users=users)
        assert session.busy and not shown
        await until(lambda: not session.busy)
        return shown

    ((run, thread),) = asyncio.run(drag())
    assert (run.settings["users"], thread) == (19, threading.main_thread())


def test_a_slow_frame_streams_its_iterations():
    async def watch():
        session, counts = opened("preset=angular&receiver=mrf-gamp-published&slots=2&iterations=200"), []
        session.param.watch(lambda event: counts.append(len(event.new.steps)), "live")
        await until(lambda: len(counts) > 1)
        session.close()
        return counts

    first, second = asyncio.run(watch())
    assert 0 < first < second


def test_closing_stops_jobs_and_frees_the_session():
    started, stopped = threading.Event(), threading.Event()

    def endless():
        try:
            started.set()
            while True:
                yield
        finally:
            stopped.set()

    async def visit():
        explorer = uraviz.Explorer()
        session = explorer._session
        session.job(background=True).start(endless())
        # Background work may wait for seconds, and a generator that never began has nothing to clean up.
        await until(lambda: explorer.run is not None and started.is_set())
        await asyncio.sleep(1)
        session.close()
        return weakref.ref(session)

    session = asyncio.run(visit())
    assert stopped.wait(60)
    for _ in range(100):
        gc.collect()
        if session() is None or threading.Event().wait(0.1):
            break
    assert session() is None


def test_compiling_shows_progress_and_is_not_counted_as_decoding(scratch_registry):
    def never_seen(x):
        return x + 1

    never_seen.__module__ = "uraviz.fresh"
    kernel = njit(never_seen)

    class Fresh(uraviz.Detector):
        key = "fresh"

        def detect(self, capture, slot, told):
            yield uraviz.SlotDetection(codewords=kernel(np.arange(1)), beams=capture.beams[slot, :1])

    session, statuses = Session(uraviz.preset("classroom", detector="fresh", slots=1)), []
    session.param.watch(lambda event: statuses.append(event.new), "status")
    skipped = work_clock.skipped
    session.decode()
    assert any(status.startswith("Compiling kernel") and "fresh.never_seen" in status for status in statuses)
    assert session.status == ""
    assert work_clock.skipped > skipped
