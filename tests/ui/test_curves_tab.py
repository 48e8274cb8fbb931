import asyncio
import gc
import io
import shlex
import weakref

import numpy as np
import pandas as pd
import pytest

import uraviz
from uraviz.cli import main
from uraviz.files import channel_model
from uraviz.model.preset import Preset
from uraviz.sweeps.axes import axis_values
from uraviz.ui.session import Session
from uraviz.ui.tabs.curves import controller
from uraviz.ui.tabs.curves.tab import CurvesTab

TINY = {"users": 6, "rows": 1, "cols": 8, "slots": 3, "samples": 14, "codeword_bits": 6, "iterations": 5, "seed": 1000}


def opened(preset="classroom", settings=TINY):
    session = Session(uraviz.preset(preset, **settings))
    session.tab = "curves"
    return CurvesTab(session)


def press(tab, button, **typed):
    for name, field in tab.form.fields.items():
        field.value = typed.get(name.replace("-", "_"), field.value)
    tab.buttons[button].clicks += 1


def run(tab, **typed):
    press(tab, "Run", **({"values": "0,10", "frames": "3", "errors": ""} | typed))
    return tab


def csv(tab):
    return pd.read_csv(tab._transfer._csv())


def upload(tab, content):
    tab._transfer._input.param.update(filename="theirs.jsonl", value=content)


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


def test_the_tab_its_file_and_its_command_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tab = run(opened(), family="users", family_values="4,6", receivers=["mrf-gamp", "mrf-gamp-published"])
    press(tab, "Add frames")
    assert csv(tab).frames.tolist() == [6] * 8 and "Finished" in tab._status.object
    arguments = [*shlex.split(tab.controller.picture.command)[1:], "--workers", "1", "--csv", "a.csv"]
    assert main(arguments) == 0
    pd.testing.assert_frame_equal(pd.read_csv("a.csv"), csv(tab))
    (tmp_path / controller.FILE_NAME).write_bytes(tab.controller.stored)
    assert main(arguments) == 0
    assert (tmp_path / controller.FILE_NAME).read_bytes().count(b'"at"') == 48


def test_a_stored_sweep_reopens_and_goes_on_even_if_its_end_is_torn():
    first, second = run(opened(), causes=True), opened(settings={})
    upload(second, first.controller.stored[:-20])
    assert csv(second).frames.sum() == 5 and second.buttons["Pause"].label == "Resume"
    press(second, "Pause")
    pd.testing.assert_frame_equal(csv(second), csv(first))
    upload(third := opened(), second.controller.stored)
    assert third.controller.picture.mixes == first.controller.picture.mixes and third._causes_card.visible


def test_a_click_opens_the_worst_frame_in_the_debugger():
    tab = run(opened())
    tab._chart._layers[0].dots.data_source.selected.indices = [1]
    rates = {seed: uraviz.preset("classroom", **TINY, snr_db=10).run(seed).score.pe for seed in range(1000, 1003)}
    assert (tab.session.tab, tab.session.run.score.pe) == ("failures", max(rates.values()))
    assert rates[tab.session.setup.seed] == max(rates.values())


def test_pinned_curves_stay_beside_later_ones_for_any_score():
    tab = run(opened())
    press(tab, "Pin")
    tab.session.change(users=3)
    run(tab)._score.value = "nmse"
    new, pinned = tab.controller.picture.chart.curves
    assert pinned.label == "Pin 1: mrf-gamp" and new.marks != pinned.marks and "nmse_low" in csv(tab)
    run(tab, over="users", values="2,3")
    assert len(tab.controller.picture.chart.curves) == 1 and "other axes" in tab._notes.object
    press(tab, "Unpin")
    assert "Pin 1" not in tab._notes.object


def test_a_search_offers_each_convention():
    tab = run(opened(), over="users", values="2,3", target_pe="1")
    assert list(tab._score.options.values()) == ["total_db", "per_user_db", "ebn0_db"]
    assert csv(tab).status.tolist() == ["found", "found"] and "for Pe = 1" in tab._chart.plot.yaxis[0].axis_label


def test_pause_resume_cancel_and_close():
    async def visit():
        tab = run(opened(), frames="1000000")

        def frames():
            return tab.controller.picture.progress.frames if tab.controller.picture else 0

        await until(lambda: frames() > 2)
        tab.session.change(users=5)
        await until(lambda: tab.session.run is not None)
        press(tab, "Pause")
        await until(lambda: tab.buttons["Pause"].label == "Resume")
        await asyncio.sleep(0.3)
        stored = tab.controller.stored
        await asyncio.sleep(0.6)
        assert tab.controller.stored == stored
        press(tab, "Pause")
        await until(lambda: frames() > stored.count(b'"at"'))
        press(tab, "Cancel")
        await until(lambda: tab.buttons["Pin"].disabled)
        run(tab, frames="1000000")
        await until(frames)
        tab.session.close()
        return weakref.ref(tab.controller)

    closed = asyncio.run(visit())
    asyncio.run(until(lambda: gc.collect() is not None and closed() is None))


def test_a_visitors_time_and_file_are_capped(monkeypatch):
    monkeypatch.setattr(controller, "ALLOWANCE_SECONDS", 0.1)
    tab = run(opened(), frames="1000000")
    assert "its share of the server" in tab._status.object
    monkeypatch.setattr(controller, "ALLOWANCE_SECONDS", 100)
    monkeypatch.setattr(controller, "LARGEST_FILE", len(tab.controller.stored) + 3000)
    press(tab, "Pause")
    assert "as large as the app allows" in tab.session.notice and len(tab.controller.stored) <= controller.LARGEST_FILE
    assert csv(tab).frames.sum() == tab.controller.stored.count(b'"at"')


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"values": "a:b"}, "START:STOP:STEP"),
        ({"values": ""}, "1 to 1000 values"),
        ({"values": "0:30:0.1"}, "limit is 240"),
        ({"frames": "many"}, "frames must be"),
        ({"family": "snr_db"}, "already the x axis"),
    ],
)
def test_a_refused_sweep_leaves_the_last_one(typed, message):
    tab = run(opened())
    before = tab.controller.picture
    assert message in run(tab, **typed).session.notice and tab.controller.picture is before


def test_a_bad_upload_is_reported_and_leaves_the_last_sweep():
    tab = run(opened())
    stored = tab.controller.stored
    for content, message in [(b"\x00\xff", "not a stored"), (stored + b"{]\n", "damaged at line 9")]:
        upload(tab, content)
        assert message in tab.session.notice and tab.controller.stored == stored


def test_a_path_in_an_uploaded_sweep_is_never_opened(tmp_path, monkeypatch):
    np.save(path := tmp_path / "channels.npy", np.random.default_rng(1000).normal(size=(20, 8, 2)) @ [1, 1j])
    stored = run(opened()).controller.stored.replace(b'"clustered"', f'"file","channel_file":"{path}"'.encode())
    read = []
    monkeypatch.setattr(channel_model, "read_channels", lambda *arguments: read.append(arguments))
    upload(tab := opened(), stored)
    tab._overlays.value = True
    press(tab, "Add frames")
    assert "data that its file does not hold" in tab.session.notice
    tab._pick(tab.controller.picture.ledger.plan.grid[0])
    assert not read and tab.session.tab == "curves" and csv(tab).frames.tolist() == [3, 3]


def test_the_figure_downloads():
    figure = asyncio.run(run(opened())._transfer._figure("svg"))
    assert isinstance(figure, io.BytesIO) and b"Error rate Pe" in figure.getvalue()


@pytest.mark.parametrize("preset", Preset.options())
def test_every_offered_setting_comes_with_valid_values(preset):
    form = opened(preset, {}).form
    assert form.request()[0]().grid
    for menu, values in (("over", "values"), ("family", "family-values")):
        for name in list(form.fields[menu].options.values())[menu == "family" :]:
            form.fields[menu].value = name
            assert axis_values(form.session.setup, name, form.fields[values].value)


def test_an_uploaded_curve_is_drawn_where_it_fits_and_a_bad_one_changes_nothing():
    tab = opened()
    field = tab._transfer._reference
    field.param.update(filename="mine.csv", value="Mine\nsnr_db;pe\n10;0,01\n−2;0,5\n".encode("utf-16"))
    assert "mine.csv will be drawn" in tab._status.object
    theirs = run(tab).controller.picture.chart.curves[-1]
    assert (theirs.role, [(mark.x, mark.y) for mark in theirs.marks]) == ("reference", [(-2, 0.5), (10, 0.01)])
    field.param.update(filename="words.csv", value=b"no numbers here")
    assert "words.csv" in tab.session.notice and tab.controller.picture.chart.curves[-1] == theirs
    press(tab, "Unpin")
    assert [curve.role for curve in tab.controller.picture.chart.curves] == ["measured"]
