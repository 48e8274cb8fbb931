"""A few users: the pieces as the base station has them, in the order of their codewords, coloured by sender."""

from collections.abc import Iterator
from html import escape

from uraviz.analysis.weave import Stop, Weave
from uraviz.core.channels.troubles import Troubles
from uraviz.core.codes.text import UNIT_BITS, unit_sign
from uraviz.core.types import GAP
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.common.threads import strokes
from uraviz.plots.common.trouble_marks import lateness
from uraviz.plots.drawing import device_colour, picks, place, tag

MOST_USERS, MOST_SLOTS, MOST_ROWS = len(style.DEVICES), 16, 14
SPARE_ROW, MOST_SPARE = 0.4, 4
# How far the latest user's pieces stand out of their column, in slots. It is not to scale.
LATEST = 0.18


def fits_tiles(weave: Weave) -> bool:
    users, slots = weave.sent.shape
    return users <= MOST_USERS and slots <= MOST_SLOTS and max(map(len, weave.found)) <= MOST_ROWS


def spells(run: Run) -> bool:
    """Whether texts were sent at one letter a slot."""
    settings, slots = run.settings, run.decoding.tracks.shape[1]
    whole = settings.get("codeword_bits") == UNIT_BITS and run.capture.format.bits == UNIT_BITS * slots
    return bool(settings.get("texts")) and whole


def tile(
    codeword: int, senders: list[int], letters: bool, look: str = "", where: str = "", /, **attributes: object
) -> str:
    """A piece in its senders' colours, with its letter or its number."""
    colours = [device_colour(user) for user in senders] or [device_colour(None)]
    stripes = ",".join(f"{colour} 0 {100 * (row + 1) // len(colours)}%" for row, colour in enumerate(colours))
    face = "" if codeword == GAP else escape(unit_sign(codeword)) if letters else _number(codeword)
    classes = f"tile {look}" + " number" * (not letters)
    return tag("button", classes, face, style=f"{where}--fill:linear-gradient(90deg,{stripes})", **attributes)


def _number(codeword: int) -> str:
    return str(codeword) if codeword < 10**4 else f"…{codeword % 1000:03}"


class Tiles:
    def __init__(self, weave: Weave, user: int | None, letters: bool, troubles: Troubles) -> None:
        self.weave, self.user, self.letters, self.troubles = weave, user, letters, troubles
        slots = list(zip(weave.found, weave.senders, weave.tracks.T.tolist()))
        # False pieces that no thread took did no harm. They share one small row at the foot.
        self.spare = [sorted(found - senders.keys() - set(taken)) for found, senders, taken in slots]
        self.columns = [
            sorted(found - set(spare)) + sorted(senders.keys() - found - {GAP})
            for (found, senders, _), spare in zip(slots, self.spare)
        ]
        self.rows = max(len(weave.sent), *map(len, self.columns), 1) + SPARE_ROW * any(self.spare)

    def height(self, stop: Stop) -> float:
        return (self.columns[stop.slot].index(stop.codeword) + 0.5) / self.rows

    def field(self, chosen_slot: int) -> str:
        weave, slots = self.weave, len(self.columns)
        right = [join for join in weave.joins if not join.wrong]
        whole = [join for join in right if not strokes.skips(join)]
        own = (
            tag("path", "own", stroke=colour, d=strokes.curves((j for j in whole if j.after.user == user), self.height))
            for user, colour in enumerate(style.DEVICES[: len(weave.sent)])
        )
        lines = strokes.sheet(
            slots,
            strokes.halo(weave, self.height, self.user),
            *own,
            tag("path", "skips", d=strokes.curves(filter(strokes.skips, right), self.height)),
            strokes.wrong_joins(weave, self.height, self.user),
        )
        return tag(
            "div",
            "field",
            lines + "".join(self._tiles()),
            style=f"--lane:{100 / self.rows:.2f}cqh;--calm:8px;--slots:{slots}",
        )

    def _tiles(self) -> Iterator[str]:
        weave = self.weave
        misplaced = {
            stop[:2]: owner for owner, stops in weave.threads for stop in stops if owner not in (None, stop.user)
        }
        for slot, codewords in enumerate(self.columns):
            for codeword in codewords:
                senders = weave.senders[slot].get(codeword, [])
                stop = Stop(slot, codeword, next(iter(senders), None))
                kind, story = strokes.describe(weave, slot, codeword)
                look = kind or "foreign" * (stop[:2] in misplaced)
                across = slot + 0.5 + LATEST * lateness(self.troubles, stop.user)
                where = place(across / len(self.columns), self.height(stop))
                about = picks(misplaced.get(stop[:2], stop.user), slot)
                yield tile(weave.original(stop), senders, self.letters, look, where, title=story, **about)
            spare = self.spare[slot][:MOST_SPARE]
            for column, codeword in enumerate(spare):
                across = slot + 0.5 + 0.16 * (column - (len(spare) - 1) / 2)
                where = place(across / len(self.columns), 1 - SPARE_ROW / 2 / self.rows)
                yield tag("i", "sign false faint", style=where, title=strokes.describe(weave, slot, codeword)[1])
