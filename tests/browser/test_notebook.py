"""JupyterLab on loopback, in a browser that can reach nothing else."""

import json
import os
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

CELLS = {
    "import uraviz; tiny = uraviz.preset(users=4); run = tiny.run(); uraviz.plot.threads(run)": "text=No wrong join",
    "uraviz.plot.costs(run)": "canvas",
    "uraviz.sweep(tiny, {'snr_db': [-9, 0]}, frames=2, workers=1).plot()": "canvas",
    "uraviz.Explorer(tiny)": "text=No wrong join",
}
KERNEL_READY = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
OFFLINE = ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly"]


@pytest.fixture
def lab(tmp_path):
    """The server's address and token."""
    homes = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1", "--port=0", "--no-browser", "--allow-root"]
    process = subprocess.Popen(
        [*command, "--expose-app-in-browser", *OFFLINE],
        cwd=tmp_path,
        env=os.environ | dict.fromkeys(homes, str(tmp_path / "home")),
        stderr=subprocess.DEVNULL,
    )
    try:
        info = tmp_path / "home" / f"jpserver-{process.pid}.json"
        while not (info.exists() and info.stat().st_size):
            assert process.poll() is None
            time.sleep(0.2)
        yield json.loads(info.read_text())
    finally:
        process.terminate()
        process.wait()


@pytest.mark.slow
def test_figures_curves_and_the_app_show_without_a_network(lab, browser, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "offline.ipynb")
    page, outside, errors = browser.new_page(viewport={"width": 1400, "height": 2600}), [], []
    page.route(
        lambda url: not url.startswith(lab["url"]), lambda route: (outside.append(route.request.url), route.abort())
    )
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto(f"{lab['url']}doc/tree/offline.ipynb?token={lab['token']}")
    page.wait_for_function(KERNEL_READY, timeout=120_000)
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    for place, picture in enumerate(CELLS.values()):
        expect(page.locator(".jp-CodeCell").nth(place).locator(picture).first).to_be_visible(timeout=90_000)
    app = page.locator(".jp-CodeCell").last
    app.locator(".uraviz-set-users").get_by_role("slider").press("ArrowRight")
    expect(app.locator(".uraviz-score")).to_contain_text("of 5", timeout=60_000)
    assert [url for url in outside if ".css" not in url] == errors == []  # it does without Panel's styles
    page.close()
