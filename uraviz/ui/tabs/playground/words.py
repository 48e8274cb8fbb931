"""The three rows of the playground: what was sent, how it was threaded, and what was read."""

from collections.abc import Iterator
from html import escape

import numpy as np

from uraviz.analysis.weave import Stop, Weave
from uraviz.core.codes.text import read_text
from uraviz.core.types import GAP
from uraviz.plots.common.threads.figure import Threads
from uraviz.plots.common.threads.tiles import spells, tile
from uraviz.plots.drawing import device_colour, picks, tag
from uraviz.plots.figure import Scene

MOST_STRAYS = 2


def words(scene: Scene, typed: list[str], switches: str) -> str:
    """`typed` is what stands in the text boxes, which may be ahead of the scene."""
    parts = [
        "<h4>1 Sent. <span>Each device cuts its message into pieces, one for each time slot.</span></h4>",
        *_sent(scene, typed),
        "<h4>2 Threaded. <span>They arrive unnamed. The decoder joins those from one direction.</span></h4>",
        tag("div", "loom uraviz-threads", Threads().render(scene)),
        "<h4>3 Read. <span>What the base station makes of each thread.</span></h4>",
        *_read(scene),
        switches or '<div class="switches"></div>',
    ]
    return tag("div", "drawing words", "".join(parts), style=f"--slots:{scene.run.counts['slot']}")


def _sent(scene: Scene, typed: list[str]) -> Iterator[str]:
    letters = spells(scene.run)
    for user, codewords in enumerate(scene.run.examiner.truth.codewords.tolist()):
        text = {"value": typed[user]} if user < len(typed) else {"placeholder": "random bits"}
        about = {"data_act": "type", "data_user": user, "aria_label": f"Message of device {user}"}
        box = tag("input", type="text", spellcheck="false", autocapitalize="off", **text, **about)
        tiles = (tile(each, [user], letters, tabindex=-1, **picks(user, slot)) for slot, each in enumerate(codewords))
        yield _line(tag("label", "", _badge(user) + box, style=f"--fill:{device_colour(user)}"), tiles, "uraviz-sent")


def _read(scene: Scene) -> Iterator[str]:
    weave, users = scene.weave, len(scene.weave.sent)
    owned = {owner: stops for owner, stops in weave.threads if owner is not None}
    strays = [stops for owner, stops in weave.threads if owner is None and len(stops) == weave.sent.shape[1]]
    for user in range(users):
        yield _thread(scene, user, owned.get(user, []))
    for stops in strays[:MOST_STRAYS]:
        yield _thread(scene, None, stops)


def _thread(scene: Scene, user: int | None, stops: list[Stop]) -> str:
    weave, letters = scene.weave, spells(scene.run)
    by_slot = {stop.slot: stop for stop in stops}
    tiles = []
    for slot in range(weave.sent.shape[1]):
        about = {"tabindex": -1, **picks(user, slot)}
        if (stop := by_slot.get(slot)) is None:
            tiles.append(tile(GAP, [], letters, "missed", "opacity:0.4;" * (weave.recovered is None), **about))
        else:
            senders = [] if stop.user is None else [stop.user]
            tiles.append(tile(weave.original(stop), senders, letters, "foreign" * (stop.user != user), **about))
    whole = len(stops) == weave.sent.shape[1]
    said = tag("span", "said", escape(_text(scene, weave, stops))) if whole else ""
    if user is None:
        name = tag("span", "", _badge(None) + said, title="A thread that is no device's")
    elif user in weave.lost:
        name = tag("button", "garbled", f"{_badge(user)}{said or 'lost'}<u>why?</u>", **picks(user))
    else:
        name = tag("span", "" if weave.recovered is None else "arrived", _badge(user) + said)
    return _line(name, iter(tiles), "uraviz-read")


def _text(scene: Scene, weave: Weave, stops: list[Stop]) -> str:
    return read_text(scene.run.capture.code.data_bits(np.array([[weave.original(stop) for stop in stops]]))[0])


def _badge(user: int | None) -> str:
    return tag("span", "badge", "?" if user is None else str(user), style=f"--fill:{device_colour(user)}")


def _line(name: str, tiles: Iterator[str], classes: str) -> str:
    return tag("div", f"line {classes}", name + tag("div", "pieces", "".join(tiles)))
