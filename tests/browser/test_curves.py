import math
import re
import time
from unittest.mock import ANY

import pandas as pd
import pytest

import uraviz
from uraviz.claims.gallery import FIGURES

SMALL = {"users": 6, "rows": 1, "cols": 8, "slots": 3, "samples": 14, "codeword_bits": 6, "iterations": 5}
QUERY = "&".join(f"{name}={value}" for name, value in SMALL.items())
PLACE_OF_MARK = """(place) => {
    const drawn = [...Bokeh.index.query(view => view.model.type == "GlyphRenderer" && view.model.glyph.type == "Scatter"
        && "detail" in view.model.data_source.data && view.plot_view.el.getBoundingClientRect().width > 0)][0]
    const corner = drawn.plot_view.canvas_view.events_el.getBoundingClientRect()
    return [corner.left + drawn.glyph.sx[place], corner.top + drawn.glyph.sy[place]]
}"""


def curves(app, wanted):
    """The plotted curves by label, once they are as wanted."""
    deadline = time.monotonic() + 200
    while not wanted(drawn := {each["curve"][0]: each for each in app.plotted("detail") if each.get("curve")}):
        assert time.monotonic() < deadline, drawn
        app.page.wait_for_timeout(200)
    return drawn


def levels(table):
    """A point without errors has a row of its own, wherever that is."""
    return [pytest.approx(math.log10(pe)) if pe else ANY for pe in table.pe]


def press(app, label):
    app.page.get_by_role("button", name=label, exact=True).click()


def fill(app, name, text):
    field = app.page.locator(f".uraviz-sweep-{name} input").first
    field.fill(text)
    field.press("Enter")


def test_the_overviews_curve_fills_in_follows_the_snr_and_opens_a_frame(visit):
    app = visit(QUERY)
    table = uraviz.sweep(uraviz.preset("classroom", **SMALL), {"snr_db": [0, 6]}, frames=30, errors=50, workers=1).table
    curves(app, lambda drawn: drawn and drawn["mrf-gamp"]["level"][0:4:3] == levels(table))
    app.page.mouse.click(*app.page.evaluate(PLACE_OF_MARK, 0))
    app.wait_for_score(f"Seed {table.worst_seed[0]}. SNR 0.0 dB total")
    app.page.locator(".uraviz-explanation").wait_for()
    app.open_tab("Overview")
    curves(app, lambda drawn: drawn["mrf-gamp"]["x"] == [-6, -4, -2, 0, 2, 4, 6])


@pytest.mark.slow
def test_a_sweep_grows_beside_the_sliders_and_is_paused_pinned_downloaded_and_reopened(visit, tmp_path):
    app = visit(f"{QUERY}&tab=curves")
    status = app.page.locator(".uraviz-sweep-status")
    for name, text in {"values": "0,10", "errors": "", "frames": "100000"}.items():
        fill(app, name, text)
    app.page.get_by_label("Diagnose the causes").check()
    press(app, "Run")
    status.get_by_text(re.compile("about .* left")).wait_for()
    app.slider("users").press("ArrowLeft")
    app.wait_for_score(re.compile(r"Recovered \d of 5"))
    press(app, "Pause")
    status.get_by_text("Paused").wait_for()
    press(app, "Pin")
    curves(app, lambda drawn: "Pin 1: mrf-gamp" in drawn)

    fill(app, "frames", "4")
    press(app, "Run")
    status.get_by_text("Finished: 2 of 2 points, 8 frames").wait_for()
    experiment = uraviz.preset("classroom", **SMALL | {"users": 5})
    table = uraviz.sweep(experiment, {"snr_db": [0, 10]}, frames=4, workers=1).table
    curves(app, lambda drawn: len(drawn) == 2 and drawn["mrf-gamp"]["level"] == levels(table))
    assert sum(sum(each["lost"]) for each in app.plotted("lost") if "share" in each) == table.missed.sum()

    for label in ("CSV", "Sweep file"):
        with app.page.expect_download() as download:
            press(app, label)
        download.value.save_as(tmp_path / label)
    assert pd.read_csv(tmp_path / "CSV").missed.tolist() == table.missed.tolist()
    press(app, "Cancel")
    curves(app, lambda drawn: not drawn)
    uraviz.load_sweep(tmp_path / "Sweep file").resume(frames=5, workers=1)
    app.page.locator(".uraviz-sweep-open input[type=file]").set_input_files(tmp_path / "Sweep file")
    status.get_by_text("Finished: 2 of 2 points, 10 frames").wait_for()


@pytest.mark.slow
def test_a_point_of_a_papers_figure_opens_its_frame(visit):
    app, figure = visit(f"{QUERY}&tab=curves"), FIGURES["li-12"]
    app.page.locator(".uraviz-sweep-gallery").locator("select").select_option(label=figure.title)
    curves(app, lambda drawn: "IDMA-LDPC" in drawn)
    app.page.locator(".uraviz-sweep-notes").get_by_text("frames a point").wait_for()
    app.page.mouse.click(*app.page.evaluate(PLACE_OF_MARK, 3))
    app.wait_for_score(re.compile(rf"of 75 .*Seed {figure.chart().curves[0].marks[3].point.seed}", re.DOTALL))
