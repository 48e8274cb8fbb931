"""Many users: each has a lane, so a right thread is straight. Those in trouble get the room; the rest fade."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from uraviz.analysis.weave import Stop, Weave
from uraviz.core.types import GAP
from uraviz.plots.common.threads import strokes
from uraviz.plots.drawing import picks, place, tag

# Shares of the height.
TROUBLED_LANE, MOST_FOR_TROUBLED, FALSE_BAND = 0.17, 0.72, 0.09
MOST_SIGNS, MOST_CALM_PIECES, MOST_CALM_LANES = 500, 2500, 300


class Lanes:
    """`known` are the final results, real or what-if, that set the order, so that it holds while the threads grow."""

    def __init__(self, weave: Weave, known: Sequence[Weave], user: int | None) -> None:
        self.weave, self.user = weave, user
        self.troubled = _troubled_in_order(known)
        self.calm = sorted(set(range(len(weave.sent))) - set(self.troubled))
        self.false_look = " faint" * all(stop.user is not None for _, stops in weave.threads for stop in stops)
        self.false = [sorted(found - senders.keys()) for found, senders in zip(weave.found, weave.senders)]
        self.top = FALSE_BAND * any(found - sent.keys() for each in (weave, *known) for found, sent in _slots(each))
        even = (1 - self.top) / max(len(weave.sent), 1)
        self.lane = max(even, min(TROUBLED_LANE, MOST_FOR_TROUBLED * (1 - self.top) / max(len(self.troubled), 1)))
        self.calm_top = self.top + self.lane * len(self.troubled)
        self.calm_lane = (1 - self.calm_top) / max(len(self.calm), 1)
        self.heights = {user: self.top + (row + 0.5) * self.lane for row, user in enumerate(self.troubled)}
        self.heights |= {user: self.calm_top + (row + 0.5) * self.calm_lane for row, user in enumerate(self.calm)}

    def height(self, stop: Stop) -> float:
        if stop.user is not None:
            return self.heights[stop.user]
        false = self.false[stop.slot]
        return self.top * (false.index(stop.codeword) + 0.5) / len(false)

    def field(self, chosen_slot: int) -> str:
        weave, slots = self.weave, self.weave.sent.shape[1]
        right, calm = [join for join in weave.joins if not join.wrong], set(self.calm)
        whole = [join for join in right if not strokes.skips(join)]
        lines = strokes.sheet(
            slots,
            tag("rect", "column", x=chosen_slot + 0.3, y=0, width=0.4, height=1),
            *self._grips(slots),
            strokes.halo(weave, self.height, self.user),
            tag("path", "calm", d=strokes.curves((j for j in whole if j.after.user in calm), self.height)),
            tag("path", "troubled", d=strokes.curves((j for j in whole if j.after.user not in calm), self.height)),
            tag("path", "skips", d=strokes.curves(filter(strokes.skips, right), self.height)),
            strokes.wrong_joins(weave, self.height, self.user),
            tag("path", "calm pieces", d=self._dots(self.calm) if len(calm) * slots <= MOST_CALM_PIECES else ""),
            tag("path", "troubled pieces", d=self._dots(self.troubled)),
        )
        signs = "".join(sign for sign, _ in zip(self._signs(), range(MOST_SIGNS)))
        sizes = f"--lane:{100 * self.lane:.2f}cqh;--calm:{100 * self.calm_lane:.2f}cqh"
        return tag("div", "field", lines + signs + "".join(self._names()), style=sizes)

    def _dots(self, users: list[int]) -> str:
        sent, found = self.weave.sent.tolist(), self.weave.found
        return "".join(
            f"M{slot + 0.5} {self.height(Stop(slot, codeword, user)):.4f}h0"
            for user in users
            for slot, codeword in enumerate(sent[user])
            if codeword in found[slot]
        )

    def _grips(self, slots: int) -> Iterator[str]:
        for users, lane in ((self.troubled, self.lane), (self.calm, self.calm_lane)):
            for user in users[:MOST_CALM_LANES]:
                box = {"y": f"{self.heights[user] - lane / 2:.4f}", "width": slots, "height": f"{lane:.4f}"}
                yield tag("rect", "lane", f"<title>User {user}</title>", **box, **picks(user))

    def _signs(self) -> Iterator[str]:
        """Missed and shared pieces in their senders' lanes, and false ones above. The troubled come first."""
        weave, sent = self.weave, self.weave.sent.tolist()
        takers = {stop: owner for owner, stops in weave.threads for stop in stops if stop.user is None}
        false = [Stop(slot, codeword, None) for slot, codewords in enumerate(self.false) for codeword in codewords]
        troubled, calm = (
            [
                Stop(slot, codeword, user)
                for user in users
                for slot, codeword in enumerate(sent[user])
                if codeword != GAP and (codeword not in weave.found[slot] or len(weave.senders[slot][codeword]) > 1)
            ]
            for users in (self.troubled, self.calm)
        )
        for stops, look in ((troubled, ""), (false, self.false_look), (calm, " faint")):
            for stop in stops:
                kind, story = strokes.describe(weave, stop.slot, stop.codeword)
                where = place((stop.slot + 0.5) / len(self.false), self.height(stop))
                user = takers.get(stop) if stop.user is None else stop.user
                yield tag("i", f"sign {kind}{look}", style=where, title=story, **picks(user, stop.slot))

    def _names(self) -> Iterator[str]:
        lost = set(self.weave.lost)
        if self.top:
            yield tag("span", "name band", "nobody", style=place(0, self.top / 2))
        if self.user in self.calm:
            yield tag("span", "name chosen", f"user {self.user}", style=place(0, self.heights[self.user]))
        elif self.calm:
            words = f"{len(self.calm)} {'others' if self.troubled else 'users'}"
            yield tag("span", "name band", words, style=place(0, (1 + self.calm_top) / 2))
        for user in self.troubled[:MOST_CALM_LANES]:
            look = "name" + " lost" * (user in lost) + " chosen" * (user == self.user)
            yield tag("button", look, f"user {user}", style=place(0, self.heights[user]), **picks(user))


def _slots(weave: Weave) -> Iterator[tuple[set[int], dict[int, list[int]]]]:
    return zip(weave.found, weave.senders)


def _troubled_in_order(known: Sequence[Weave]) -> list[int]:
    """The users who were lost or mixed up, each next to those whom it was mixed up with."""
    ordered: dict[int, None] = {}
    for weave in known:
        partners = defaultdict(list)
        for join in weave.wrong_joins:
            partners[join.before.user].append(join.after.user)
            partners[join.after.user].append(join.before.user)
        waiting: list[int | None] = [*partners, *reversed(weave.lost)]
        while waiting:
            if (user := waiting.pop()) is not None and user not in ordered:
                ordered[user] = None
                waiting += reversed(partners[user])
    return list(ordered)
