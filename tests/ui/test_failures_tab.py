import asyncio
import threading

import numpy as np

import uraviz
from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.ui.session import OpenedFrame, Session
from uraviz.ui.tabs.failures.tab import FailuresTab


def shown_text(tab):
    (pane,) = tab.view.select(lambda each: "uraviz-explanation" in each.css_classes)
    return pane.markup


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


def test_diagnosis_waits_for_the_tab_and_stays_off_the_event_loop(monkeypatch):
    threads, diagnose = [], SlottedExaminer.diagnose

    def watched(examiner, user):
        threads.append(threading.current_thread())
        return diagnose(examiner, user)

    async def visit():
        session = Session(uraviz.preset(snr_db=2.125, seed=1000))
        tab = FailuresTab(session)
        session.decode()
        await until(lambda: session.run is not None)
        await asyncio.sleep(0.1)
        assert threads == []
        session.tab = "failures"
        tab.catch_up()
        await until(lambda: "was lost" in shown_text(tab))
        assert len(threads) == session.run.score.missed > 0
        session.close()

    monkeypatch.setattr(SlottedExaminer, "diagnose", watched)
    asyncio.run(visit())
    assert threading.main_thread() not in threads


def test_a_capture_without_truth_says_so_and_simulation_comes_back(tmp_path):
    capture = uraviz.preset(users=6).run(1000).capture
    np.savez(tmp_path / "frame.npz", Y=capture.samples, A=capture.codebook, array=[4, 8])
    session = Session(uraviz.preset(snr_db=2, seed=1000))
    session.param.update(tab="failures", versus="best")
    tab = FailuresTab(session)
    session.open(OpenedFrame("frame.npz", uraviz.load_capture(tmp_path / "frame.npz")))
    assert "does not say what was sent" in shown_text(tab)
    session.open(None, snr_db=30, users=2)
    assert "User 0 got through" in shown_text(tab)
    assert session.notice == ""
