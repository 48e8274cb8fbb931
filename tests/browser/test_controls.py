import re

import numpy as np
import pytest
from playwright.sync_api import expect

import uraviz
from uraviz.core.power import to_db


def shows(app, **settings):
    """Wait for the frame of these settings, then check the three frame figures against Python's."""
    run = uraviz.preset(settings.pop("preset", "classroom"), **settings).run()
    nmse = float(to_db(run.score.measures["nmse"]))
    last_point = app.page.locator(".uraviz-convergence .axes .nmse").first
    expect(last_point).to_have_attribute("title", re.compile(f"NMSE {nmse:z.1f} dB"), timeout=120_000)
    app.wait_for_score(f"Recovered {run.score.recovered} of {run.score.sent}")
    lost = app.page.locator(".uraviz-threads .name.lost").evaluate_all("names => names.map(name => +name.dataset.user)")
    assert sorted(lost) == run.examiner.lost
    array = run.capture.format.array
    true = to_db(array.as_map((abs(array.to_beams(run.truth.channels[0])) ** 2).sum(0)))
    tiles = app.page.locator(".uraviz-angular_map .one").first.locator("title")
    expect(tiles).to_have_text([f"{level:z.1f} dB" for level in true[true > np.ceil(true.max()) - 20]], timeout=60_000)


@pytest.mark.slow
def test_each_main_control_changes_the_plotted_data(visit):
    app, settings = visit("user=all"), {}
    shows(app)
    for name, value in [("users", 25), ("antennas", 36), ("snr_db", 6.5), ("cfo_max", 0.005)]:
        app.slider(name).press("ArrowRight")
        settings[name] = value
        shows(app, **settings)
    app.page.get_by_label("Decoder").press("ArrowDown")
    shows(app, receiver="mrf-gamp-published", **settings)
    app.page.get_by_role("button", name="New frame").click()
    shows(app, receiver="mrf-gamp-published", seed=1, **settings)

    app.page.reload()
    app.wait_for_score()
    shows(app, receiver="mrf-gamp-published", seed=1, **settings)


@pytest.mark.slow
def test_a_drag_ends_on_its_last_value_and_city_opens(visit):
    app = visit("user=all")
    thumb = app.slider("users").bounding_box()
    app.page.mouse.move(thumb["x"] + 5, thumb["y"] + 5)
    app.page.mouse.down()
    app.page.mouse.move(thumb["x"] - 50, thumb["y"] + 5, steps=6)
    app.page.mouse.up()
    users = int(app.slider("users").get_attribute("aria-valuenow"))
    assert users < 20
    shows(app, users=users)
    app.choose("preset", "city")
    app.wait_for_score("of 30")
    app.page.locator(".uraviz-user select").select_option(label="Whole cell")
    app.page.locator(".uraviz-slot select").select_option("0")
    app.page.wait_for_url(re.compile("user=all$"))
    shows(app, preset="city")


def test_bad_settings_are_named_and_the_result_stays(visit):
    app = visit("snr_db=<b>loud</b>&users=20&samples=2000")
    expect(app.score).to_contain_text("snr_db must be a number from -60 to 60, not '<b>loud</b>'")
    app.unfold("Frame and array")
    field = app.page.locator(".uraviz-set-codeword_bits input")
    field.fill("20")
    field.press("Enter")
    app.wait_for_score("Lower codeword_bits")
    shows(app, users=20, samples=2000)


@pytest.mark.slow
def test_stepping_and_playing(visit):
    app = visit("step=3")
    label = app.page.locator(".uraviz-step")
    app.page.locator(".uraviz-forward button").click()
    label.get_by_text("Detector iteration 5").wait_for()
    expect(app.page.locator(".uraviz-convergence .axes .residual")).to_have_count(5)
    app.page.locator(".uraviz-back button").click()
    label.get_by_text("Detector iteration 4").wait_for()
    play = app.page.locator(".uraviz-player button").first
    play.click()
    label.get_by_text(re.compile(r"iteration ([6-9]|1\d)|K-means|Result")).wait_for()


@pytest.mark.parametrize(
    "size", [pytest.param({"width": 1440, "height": 900}, marks=pytest.mark.slow), {"width": 1280, "height": 720}]
)
def test_the_overview_fits_and_every_stage_tab_draws(visit, size):
    app = visit("receiver=best&cfo_max=0.1", **size)
    last_figures = {
        "Overview": "quick_curve",
        "Channel": "likeness",
        "Detection": "row_energies",
        "Stitching": "track_cfo",
        "Failures": "causes",
    }
    for tab, figure in last_figures.items():
        app.open_tab(tab)
        app.page.locator(f".uraviz-{figure} canvas").first.wait_for()
        boxes = [each.bounding_box() for each in app.page.locator(".head:visible").all()]
        boxes.append(app.page.locator(f".uraviz-{figure}").bounding_box())
        assert max(box["y"] + box["height"] for box in boxes) <= size["height"]
    app.page.wait_for_url(re.compile("tab=failures"))
    for figure in list(last_figures.values())[:-1]:
        expect(app.page.locator(f".uraviz-{figure}")).to_be_hidden()


@pytest.mark.slow
def test_a_lesson_step_sets_the_controls(visit):
    app = visit("tab=lessons&lesson=collisions/2")
    app.page.locator(".uraviz-lesson").get_by_text("A small codebook").wait_for()
    app.page.get_by_role("button", name="Show me").click()
    app.wait_for_score(re.compile("of 16"))
    app.page.locator(".uraviz-outcome").get_by_text("Most of them collide").wait_for()
    assert app.slider("users").get_attribute("aria-valuenow") == "16"
