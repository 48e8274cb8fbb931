"""The app of this checkout against another's: from hand to picture, and under a class that arrives at once."""

import asyncio
import statistics
import time
from collections.abc import Callable, Iterator

from uraviz.bench.benchmark import Measurement
from uraviz.bench.checkout import Checkout, Timing
from uraviz.bench.comparison import Comparison, in_turns, speed_up
from uraviz.bench.live_app import AppPage, chromium, serving
from uraviz.bench.visitor import Visitor

TURNS, MOVES, REST_MILLISECONDS = 2, 9, 1000
OUR_CLASS, THEIR_CLASS = 60, 30

# Resolves with the time from the next such event to the first frame that is painted once `read()` has changed.
TIME_TO_PAINT = """(host, [event, selector, attribute]) => { window.painted = new Promise(resolve => {
    const all = node => [...node.children, ...node.shadowRoot?.children ?? []].flatMap(each => [each, ...all(each)])
    const read = () => all(host).filter(each => each.matches(selector))
        .map(each => attribute ? each.getAttribute(attribute) : each.textContent).join()
    const before = read()
    const watch = started => read() == before
        ? setTimeout(watch, 2, started)
        : requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() - started)))
    addEventListener(event, () => watch(performance.now()), {capture: true, once: true})
}) }"""


class HandToPicture(Comparison):
    """From a step of the users slider, and of a drag in the playground, to the painted result in Chromium."""

    key, order = "slider", 2

    def measure(self) -> Iterator[Measurement]:
        ours, theirs = in_turns(self._turn, self.checkouts, TURNS)
        sliders = [each[0] for each in theirs]
        yield speed_up("Users slider to painted result", [each[0] for each in ours], sliders, at_least=2)
        yield speed_up("Playground drag, against the other's slider", [each[1] for each in ours], sliders, at_least=4)

    def _turn(self, checkout: Checkout, turn: int) -> list[Timing]:
        gestures = {"": _slide} | ({"tab=playground": _drag} if checkout is self.checkouts[0] else {})
        with serving(environment=checkout.environment) as server, chromium() as browser:
            return [
                _median(AppPage(browser, f"{server.url}explorer?{query}"), each) for query, each in gestures.items()
            ]


def _median(app: AppPage, gesture: Callable[[AppPage, int], None]) -> Timing:
    app.wait_for_score()
    seconds = []
    for move in range(MOVES):
        app.page.wait_for_timeout(REST_MILLISECONDS)
        gesture(app, move)
        seconds.append(app.page.evaluate("window.painted") / 1000)
    app.close()
    return Timing(statistics.median(seconds), 0)


def _slide(app: AppPage, move: int) -> None:
    """By key, which moves and releases at once. Each step is a frame that the server has not seen."""
    app.slider("users").focus()
    app.score.evaluate(TIME_TO_PAINT, ["keydown", "b", None])
    app.page.keyboard.press("ArrowRight")


def _drag(app: AppPage, move: int) -> None:
    area = app.page.locator(".uraviz-playground .plan")
    box = area.locator(".device[data-user='2']").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    if move == 0:
        app.page.mouse.move(x, y)
        app.page.mouse.down()
    area.evaluate(TIME_TO_PAINT, ["pointermove", ".ray", "d"])
    app.page.mouse.move(x - 5, y - 5)


class ClassAtOnce(Comparison):
    """Sixty visitors here against thirty there. All arrive at once, and the clock stops when the last has a result."""

    key, slow = "crowd", True

    def measure(self) -> Iterator[Measurement]:
        ours, theirs = in_turns(self._turn, self.checkouts, TURNS)
        yield speed_up(f"{OUR_CLASS} visitors, against the other's {THEIR_CLASS}", ours, theirs, at_least=1)

    def _turn(self, checkout: Checkout, turn: int) -> Timing:
        with serving(environment=checkout.environment) as server:
            return asyncio.run(
                _crowd(f"{server.url}explorer", OUR_CLASS if checkout is self.checkouts[0] else THEIR_CLASS)
            )


async def _crowd(url: str, size: int) -> Timing:
    await Visitor(url).arrive()
    visitors, started = [Visitor(url) for _ in range(size)], time.monotonic()
    await asyncio.gather(*(visitor.arrive() for visitor in visitors))
    return Timing(time.monotonic() - started, 0)
