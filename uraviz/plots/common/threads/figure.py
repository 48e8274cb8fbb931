"""The pieces of every slot, and the threads that the stitcher drew through them."""

from uraviz.analysis.weave import Weave
from uraviz.core.types import GAP
from uraviz.core.wording import counted
from uraviz.plots.common.threads.columns import Columns
from uraviz.plots.common.threads.lanes import Lanes
from uraviz.plots.common.threads.tiles import Tiles, fits_tiles, spells
from uraviz.plots.common.trouble_marks import trouble_key, troubles_of
from uraviz.plots.drawing import Drawing, key_line, picks, tag
from uraviz.plots.figure import Scene

MOST_SLOT_NAMES = 16


class Threads(Drawing):
    key = "threads"
    title = "Threads through the pieces"
    guide = (
        "Every message is sent in pieces, one in each slot, and the pieces arrive without names. A column holds the "
        "pieces found in one slot, and a thread joins those that the decoder takes for one message. A dashed orange "
        "join ties two users' pieces together, which garbles both. When one of many users is lost, each gets a lane, "
        "so that a right thread is straight. Click a wrong join for its reason."
    )
    tabs = {"overview": -1}
    sheets = ("threads",)
    needs_truth = False
    wide = shows_what_ifs = True

    def render(self, scene: Scene) -> str:
        weave, final = scene.weave, Scene(scene.run).weave
        tiled = fits_tiles(final) and fits_tiles(weave)
        known = [final, weave] if weave.what_if else [final]
        troubles = troubles_of(scene.run)
        layout: Tiles | Lanes
        if tiled:
            layout = Tiles(weave, scene.user, spells(scene.run), troubles)
        elif any(each.lost or each.wrong_joins for each in known):
            layout = Lanes(weave, known, scene.user)
        else:
            layout = Columns(weave, final, scene.user)
        look = "drawing threads" + " tiled" * tiled + " what-if" * bool(weave.what_if)
        look += " woven" * isinstance(layout, Columns)
        look += "".join(f" has-{name}" for name in trouble_key(troubles).values())
        key = key_line(_legend(weave), _remark(scene, final))
        return tag("div", look, key + layout.field(scene.slot) + _slot_names(weave.sent.shape[1], scene.slot))


def _legend(weave: Weave) -> dict[str, str]:
    slots = list(zip(weave.found, weave.senders))
    present = {
        ("wrong join", "wrong-join"): bool(weave.wrong_joins),
        ("missed", "missed"): any(sent.keys() - found - {GAP} for found, sent in slots),
        ("false", "false"): any(found - sent.keys() for found, sent in slots),
        ("shared", "shared"): any(len(sent.get(each, ())) > 1 for found, sent in slots for each in found),
    }
    return dict(entry for entry, shown in present.items() if shown)


def _remark(scene: Scene, final: Weave) -> str:
    weave, users = scene.weave, len(scene.weave.sent)
    if weave.what_if:
        outcome = f"{users - len(weave.lost)} of {users} would arrive; really {users - len(final.lost)} did"
        return f"What if: {', '.join(weave.what_if).lower()}? {outcome}"
    if not weave.joins:
        return f"{counted(sum(map(len, weave.found)), 'piece')} found" + ", none joined yet" * (scene.step is not None)
    if scene.run.truth is None:
        return f"{counted(len(weave.tracks), 'thread')}; what was sent is not known"
    joins = counted(len(weave.wrong_joins), "wrong join") if weave.wrong_joins else "No wrong join"
    if weave.recovered is None:
        return f"{joins} so far"
    return f"{joins}, {counted(len(weave.lost), 'message')} lost" if weave.lost else f"{joins}. Every message arrived"


def _slot_names(slots: int, chosen: int) -> str:
    every = -(-slots // MOST_SLOT_NAMES)
    names = (
        tag("button", "chosen" * (slot == chosen), _slot_name(slot, slots, every), tabindex=-1, **picks(None, slot))
        for slot in range(slots)
    )
    return tag("div", "slots", "".join(names))


def _slot_name(slot: int, slots: int, every: int) -> str:
    word = tag("span", "word", "slot ") * (slot == 0 or slots <= MOST_SLOT_NAMES // 2)
    return "" if slot % every else f"{word}{slot}"
