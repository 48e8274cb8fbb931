import pytest
from playwright.sync_api import expect

import uraviz
from uraviz.bench.live_app import AppPage, serving


@pytest.mark.slow
def test_a_scheme_from_a_file_gets_controls_links_threads_and_failures(examples, browser, tmp_path, scratch_registry):
    uraviz.load_plugin(plugin := examples / "pilots.py")
    with (tmp_path / "log").open("wb") as log, serving(["uraviz", "serve", "--plugin", str(plugin)], log) as server:
        app = AppPage(browser, f"{server.url}explorer?preset=pilots&users=30&seed=1000&threshold=4")
        app.wait_for_score()
        expect(app.page.locator(".uraviz-threads")).to_be_visible()
        expect(app.page.get_by_text("Power on each pilot").first).to_be_visible()
        app.unfold("Frame and array")
        box = app.page.locator(".uraviz-set-pilot_bits input")
        box.fill("6")
        box.press("Enter")
        app.page.wait_for_url("**pilot_bits=6**")
        run = uraviz.preset("pilots", users=30, threshold=4, pilot_bits=6).run(1000)
        app.open_tab("Failures")
        expect(app.page.get_by_text(run.failures.explanation[0]).first).to_be_visible(timeout=60_000)
        app.close()
    assert app.errors + app.outside == []
    assert "Unexpected error" not in (tmp_path / "log").read_text()
