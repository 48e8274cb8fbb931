from pathlib import Path

import pytest

from uraviz.bench.live_app import AppPage, chromium, serving

SCRIPT = Path(__file__).parents[2] / "apps" / "explorer.py"


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log"


@pytest.fixture(scope="session")
def server(server_log):
    with server_log.open("wb") as log, serving(["panel", "serve", str(SCRIPT)], log) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright keeps an event loop running, which other tests would mistake for theirs.
    with chromium() as running:
        yield running


@pytest.fixture
def visit(server, server_log, browser):
    """visit("users=30") opens the app and waits for its first result."""
    pages, logged_before = [], server_log.stat().st_size

    def open_page(query="", wait=True, **size):
        pages.append(AppPage(browser, f"{server.url}explorer?{query}", **size))
        if wait:
            pages[-1].wait_for_score()
        return pages[-1]

    yield open_page
    for page in pages:
        page.close()
    assert [page.errors + page.outside for page in pages] == [[] for _ in pages]
    logged = server_log.read_bytes()[logged_before:].decode()
    assert "Unexpected error" not in logged and "Traceback" not in logged, logged
