"""Retakes the manual's pictures of the app, in Chromium: python docs/_tools/screenshots.py"""

from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image

from uraviz.bench.live_app import AppPage, chromium, serving

IMAGES = Path(__file__).parents[1] / "images"
SCREEN = {"width": 1366, "height": 768}
STAGE = {"x": 304, "y": 170, "width": 1056, "height": 594}
DRAG_STEPS = 7
POINTER = """() => {
    const dot = Object.assign(document.createElement("div"), {popover: "manual"})
    dot.style = "inset:auto;margin:-13px;padding:11px;border:2px solid #000;border-radius:50%;"
        + "background:#ff06;pointer-events:none"
    document.body.append(dot)
    addEventListener("pointermove", ({clientX, clientY}) => {
        Object.assign(dot.style, {left: `${clientX}px`, top: `${clientY}px`})
        dot.hidePopover()
        dot.showPopover()
    }, true)
}"""


class Film:
    def __init__(self, app: AppPage) -> None:
        self._app, self._frames, self._milliseconds = app, list[Image.Image](), list[int]()

    def hold(self, milliseconds: int) -> None:
        self._app.page.wait_for_timeout(1200)
        self._frames.append(Image.open(BytesIO(self._app.page.screenshot(clip=STAGE))).convert("RGB"))
        self._milliseconds.append(milliseconds)

    def press(self, thing: Any) -> None:
        thing.hover()
        self.hold(700)
        thing.click()

    def save(self, name: str) -> None:
        first, *rest = (frame.quantize(128, dither=Image.Dither.NONE) for frame in self._frames)
        first.save(IMAGES / name, save_all=True, append_images=rest, duration=self._milliseconds, loop=0)


def still(app: AppPage, name: str) -> None:
    app.page.wait_for_timeout(2000)
    Image.open(BytesIO(app.page.screenshot())).convert("RGB").save(IMAGES / name, optimize=True)


def device(app: AppPage, user: int) -> Any:
    return app.page.locator(f".uraviz-playground .device[data-user='{user}']")


def tutorial(app: AppPage) -> None:
    app.page.wait_for_timeout(15_000)  # the curve fills in
    still(app, "overview.png")
    app.open_tab("Failures")
    app.page.get_by_text("Why user").wait_for()
    still(app, "failures.png")
    app.open_tab("Playground")
    app.wait_for_score("4 of 4")
    still(app, "playground.png")
    app.drag(device(app, 1), device(app, 2), offset=(4, -4))
    app.page.locator(".garbled").first.click()
    app.page.get_by_role("button", name="Try the decoder best").wait_for()
    still(app, "reason.png")


def animation(app: AppPage) -> None:
    page, film = app.page, Film(app)
    page.evaluate(POINTER)
    page.get_by_role("button", name="Munich streets").click()
    page.get_by_text("OpenStreetMap").first.wait_for()
    film.hold(1200)
    for user, text in ((1, "pizza <3"), (2, "SEND TEA")):
        box = page.get_by_label(f"Message of device {user}")
        box.click()
        box.fill(text)
        page.locator(".uraviz-read .said").get_by_text(text).wait_for()
        film.hold(900)
    start, end = (device(app, user).bounding_box() for user in (2, 1))
    device(app, 2).hover()
    page.mouse.down()
    for step in range(1, DRAG_STEPS + 1):
        x, y = (
            start[axis] + (end[axis] + shift - start[axis]) * step / DRAG_STEPS for axis, shift in (("x", 4), ("y", -4))
        )
        page.mouse.move(x + start["width"] / 2, y + start["height"] / 2)
        film.hold(220)
    page.mouse.up()
    page.locator(".garbled").first.wait_for()
    film.hold(1800)
    film.press(page.locator(".garbled").first)
    mend = page.get_by_role("button", name="Try the decoder best")
    mend.wait_for()
    film.hold(3200)
    film.press(mend)
    app.wait_for_score("4 of 4")
    film.hold(2500)
    film.save("playground.gif")


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        for query, scene in (("", tutorial), ("tab=playground", animation)):
            visitor = AppPage(browser, f"{server.url}explorer?{query}", **SCREEN)
            visitor.wait_for_score()
            scene(visitor)
            visitor.close()
