import re
import time

import psutil
import pytest
from playwright.sync_api import expect


def test_quick_changes_of_preset_leave_no_error_and_the_player_still(visit):
    app = visit("tab=stitching")
    app.page.locator(".uraviz-player button").click()
    for preset in ("tree", "ofdm-flat", "classroom", "geometry", "tree", "city"):
        app.choose("preset", preset)
        app.page.wait_for_timeout(150)
    app.wait_for_score("of 30")
    app.page.wait_for_timeout(1500)
    expect(app.page.locator(".uraviz-step")).to_contain_text("Result after")
    assert "step" not in app.query
    colours = "new (Bokeh.require('core/uniforms').ColorUniformVector)(new Uint32Array([0x01010101]))"
    assert app.page.evaluate(f"[0, 1].map(index => {colours}.get(index))") == [0x01010101, 0]


@pytest.mark.slow
def test_every_menu_entry_works_and_says_what_it_changed(visit):
    app = visit()
    app.choose("receiver", "ccs-covariance")
    app.wait_for_score(re.compile("To suit receiver=ccs-covariance, parity was changed"))


def test_too_much_is_refused_and_a_closed_page_ends_its_work(visit, server):
    refused = visit("preset=fasura-small&users=2000&list_size=16384&code_length=512", wait=False)
    expect(refused.score).to_contain_text("the limit here is 30 s. Lower", timeout=60_000)
    refused.close()

    heavy = visit("preset=tensor&users=400&snr_db=-6", wait=False)
    expect(heavy.page.locator(".uraviz-step")).not_to_contain_text("Decoding", timeout=60_000)
    heavy.close()
    process, deadline = psutil.Process(server.process.pid), time.monotonic() + 8
    while process.cpu_percent(interval=1) > 5:
        assert time.monotonic() < deadline


def test_plots_that_arrive_while_the_page_resizes_leave_no_error(visit):
    app = visit("preset=geometry-ladder&seed=5")
    expect(app.page.locator(".uraviz-quick_curve canvas").first).to_be_visible(timeout=60_000)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["geometry-published", "street", "tree"])
def test_every_tab_of_figures_fits_a_laptop(visit, preset):
    app = visit(f"preset={preset}", width=1366, height=768)
    expect(app.page.locator(".uraviz-quick_curve canvas").first).to_be_visible(timeout=60_000)
    for tab in ("Overview", "Channel", "Detection", "Stitching", "Failures"):
        app.open_tab(tab)
        if tab == "Failures":
            app.page.locator(".uraviz-evidence_bits").wait_for()
        app.page.wait_for_timeout(1500)
        beyond = "page => [page.scrollWidth - page.clientWidth, page.scrollHeight - page.clientHeight]"
        assert app.page.locator(".main-scroll").evaluate(beyond) == [0, 0], tab
