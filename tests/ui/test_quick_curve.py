import asyncio
import gc
import weakref

import pytest

import uraviz
from uraviz.sweeps import frames
from uraviz.ui import background_sweep
from uraviz.ui.session import Session
from uraviz.ui.tabs.overview import quick_curve
from uraviz.ui.tabs.overview.quick_curve import QuickCurve, quick_plan

TINY = {"users": 6, "rows": 1, "cols": 8, "slots": 3, "samples": 14, "codeword_bits": 6, "iterations": 5}


@pytest.fixture
def sent(monkeypatch):
    """The settings of every frame that a sweep simulates, from an empty cache."""
    setups, transmit = [], frames.transmit
    uraviz.preset("classroom", **TINY).run()
    background_sweep._cache.clear()
    monkeypatch.setattr(frames, "transmit", lambda setup: setups.append(setup) or transmit(setup))
    monkeypatch.setattr(quick_curve, "BUDGET", quick_curve.Budget(frames=3))
    return setups


def visitor():
    session = Session(uraviz.preset("classroom", **TINY))
    curve = QuickCurve(session)
    session.decode()
    return session, curve


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


async def settled(*curves):
    await until(lambda: all(c._drawn and not (c.session.busy or c._stale or c._job.running) for c in curves))


def marks(curve):
    return curve._drawn[1].curves[0].marks


def test_the_curve_is_the_engines_and_its_frames_are_shared_and_reused(sent):
    async def visit():
        (session, first), (_, second) = visitor(), visitor()
        await settled(first, second)
        assert len(sent) == 21 and marks(first) == marks(second)
        session.change(seed=5, snr_db=8.5)
        await settled(first)
        assert [setup.link.snr_db for setup in sent[21:]] == [14] * 3
        return marks(first)

    shown = asyncio.run(visit())
    table = uraviz.sweep(uraviz.preset("classroom", **TINY), {"snr_db": range(2, 15, 2)}, frames=3, workers=1).table
    assert [(mark.x, mark.y) for mark in shown] == list(zip(table.snr_db, table.pe.where(table.pe > 0, table.pe_high)))


@pytest.mark.parametrize("leave", ["slider", "tab", "close"])
def test_it_stops_at_once(sent, monkeypatch, leave):
    monkeypatch.setattr(quick_curve, "BUDGET", quick_curve.Budget(frames=10**6))

    async def visit():
        session, curve = visitor()
        await until(lambda: sent)
        {"slider": lambda: session.change(users=5), "tab": lambda: session.param.update(tab="channel")}.get(
            leave, session.close
        )()
        await asyncio.sleep(0)
        before = len(sent)
        await asyncio.sleep(0.8)
        assert sum(setup.link.users == 6 for setup in sent[before:]) <= 1
        session.close()
        return weakref.ref(curve)

    curve = asyncio.run(visit())
    asyncio.run(until(lambda: gc.collect() is not None and curve() is None))


def test_a_visitors_work_and_the_cache_are_capped(sent, monkeypatch):
    monkeypatch.setattr(quick_curve, "BUDGET", quick_curve.Budget(frames=10**6))
    monkeypatch.setattr(quick_curve, "ALLOWANCE_SECONDS", 0.3)
    monkeypatch.setattr(background_sweep, "MOST_CACHED_FRAMES", 2)

    async def visit():
        session, curve = visitor()
        await settled(curve)
        spent = len(sent)
        for tab in ("channel", "overview"):
            session.tab = tab
            await settled(curve)
        assert len(sent) == spent > len(background_sweep._cache) == 2
        assert "see Curves for more" in curve._heading.markup

    asyncio.run(visit())


def test_the_grid_stays_within_the_limits_of_the_snr():
    assert quick_plan(uraviz.preset("classroom", snr_db=60).setup).axes["snr_db"] == (54, 56, 58, 60)
