"""The app on a loopback port and in real Chromium, for benchmarks and browser tests."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from urllib.parse import parse_qsl, urlsplit

HOST = "127.0.0.1"
PATIENCE_SECONDS = 120
QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update"]
FIND_SOURCES = """(column) => [...Bokeh.documents[0].all_models]
    .filter(model => model.type == "ColumnDataSource" && column in model.data)
    .map(source => Object.fromEntries(Object.entries(source.data).map(([name, values]) =>
        [name, Array.from(values, value => ArrayBuffer.isView(value) ? Array.from(value) : value)])))"""


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen[bytes]


@contextmanager
def serving(
    arguments: Sequence[str] = ("uraviz", "serve"),
    log: IO[bytes] | None = None,
    environment: Mapping[str, str] | None = None,
) -> Iterator[Server]:
    """Run a command of this environment, which must take --address and --port, until the block ends."""
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        port = probe.getsockname()[1]
    program, *rest = arguments
    command = [str(Path(sys.executable).with_name(program)), *rest, "--address", HOST, "--port", str(port)]
    process = subprocess.Popen(command, stdout=log or subprocess.DEVNULL, stderr=subprocess.STDOUT, env=environment)
    try:
        _wait_for_port(port, process)
        yield Server(f"http://localhost:{port}/", process)
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _wait_for_port(port: int, process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                return
        time.sleep(0.2)
    raise RuntimeError("The server did not start.")


@contextmanager
def chromium() -> Iterator[Any]:
    """The system's Chromium, or else Playwright's own."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)
        try:
            yield browser
        finally:
            browser.close()


def _middle(box: dict[str, float]) -> tuple[float, float]:
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


class AppPage:
    """One visitor's page. `page` is Playwright's; `errors` and `outside` collect what should never happen."""

    def __init__(self, browser: Any, url: str, width: int = 1440, height: int = 900) -> None:
        self.page = browser.new_context(viewport={"width": width, "height": height}).new_page()
        self.page.set_default_timeout(1000 * PATIENCE_SECONDS)
        self.errors: list[str] = []
        self.outside: list[str] = []
        self._origin = "/".join(url.split("/")[:3])
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.route(lambda address: not address.startswith(self._origin), self._block)
        response = self.page.goto(url)
        if not response.ok or "Traceback" in response.text():
            raise RuntimeError(f"The server could not build {url}. Its log says why.")
        self.score = self.page.locator(".uraviz-score")
        self.page.get_by_role("tab").or_(self.slider("users")).first.wait_for(state="attached")
        self.page.locator("#loader").wait_for(state="hidden")

    def wait_for_score(self, text: Any = "decoded in") -> None:
        """Wait until the score strip holds this text or pattern, and no newer frame is on its way."""
        self.score.get_by_text(text).first.wait_for()
        self.page.locator(".stale").wait_for(state="detached")

    def slider(self, setting: str) -> Any:
        return self.page.locator(f".uraviz-set-{setting}").get_by_role("slider").first

    def choose(self, setting: str, option: str) -> None:
        self.page.locator(f".uraviz-set-{setting}").get_by_role("combobox").first.select_option(option)

    def drag(self, thing: Any, onto: Any, offset: tuple[float, float] = (0, 0), steps: int = 8) -> None:
        """With the mouse, from the middle of one element to that of another."""
        (x, y), (to_x, to_y) = (_middle(each.bounding_box()) for each in (thing, onto))
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(to_x + offset[0], to_y + offset[1], steps=steps)
        self.page.mouse.up()

    @property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def open_tab(self, title: str) -> None:
        self.page.get_by_role("tab", name=title).click()

    def unfold(self, title: str) -> None:
        self.page.get_by_role("button", name=title).click()

    def plotted(self, column: str) -> list[dict[str, list[Any]]]:
        """The data, as the browser has it, of every Bokeh source with this column."""
        return self.page.evaluate(FIND_SOURCES, column)

    def close(self) -> None:
        self.page.context.close()

    def _block(self, route: Any) -> None:
        self.outside.append(route.request.url)
        route.abort()
