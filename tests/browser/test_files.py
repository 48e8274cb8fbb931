import io
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import uraviz

SAMPLE = Path(__file__).parents[2] / "assets" / "sample-capture.mat"
MARKUP = "<img src=x onerror=document.title='ran'><b>$$é$$ *x*.npz"


@pytest.fixture
def app(visit):
    app = visit()
    app.unfold("Your own files")
    return app


def upload(app, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    app.page.locator("input[type=file]").set_input_files(file)


def download(app, label, folder):
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name=label).click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def test_a_good_file_then_a_bad_one_then_downloads(app, tmp_path):
    upload(app, SAMPLE.name, SAMPLE.read_bytes())
    app.wait_for_score("Recovered 10 of 10")
    shown = app.page.locator(".uraviz-angular_map .maps").inner_html()

    upload(app, "cut.mat", SAMPLE.read_bytes()[:5000])
    expect(app.score.get_by_role("alert")).to_contain_text(
        "'cut.mat': The file is damaged or cut short", timeout=60_000
    )
    app.wait_for_score("Recovered 10 of 10")
    assert app.page.locator(".uraviz-angular_map .maps").inner_html() == shown

    saved = uraviz.load_capture(download(app, "Run (.mat)", tmp_path))
    np.testing.assert_array_equal(saved.capture.samples, uraviz.load_capture(SAMPLE).capture.samples)
    assert uraviz.load_settings(download(app, "Settings (.toml)", tmp_path)).receiver == "best"

    app.page.get_by_role("button", name="Back to simulation").click()
    app.wait_for_score("of 24")


@pytest.mark.slow
def test_open_axes_are_settled_and_the_name_stays_text(app):
    capture, file = uraviz.load_capture(SAMPLE).capture, io.BytesIO()
    np.savez(file, Y=capture.samples.transpose(1, 0, 2), A=capture.codebook)
    upload(app, MARKUP, file.getvalue())
    expect(app.score.get_by_role("alert")).to_contain_text(MARKUP, timeout=60_000)

    app.page.locator(".uraviz-set-file-axes").get_by_role("combobox").click()
    app.page.get_by_role("option", name="samples,slots,antennas").click()
    app.wait_for_score("Decoded 10 messages")
    app.wait_for_score(f"From {MARKUP}")
    expect(app.page.locator(".uraviz-file b")).to_have_text(MARKUP)
    app.page.get_by_text("Decoded messages and their confidence").wait_for()
    assert sum(len(stems["confidence"]) for stems in app.plotted("confidence")) == 10
    assert app.page.locator("img[src=x]").count() == 0 and app.page.title() != "ran"
