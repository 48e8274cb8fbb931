"""Many users and nothing wrong: the pieces stand in codebook order, and the threads weave through them."""

from collections.abc import Iterator

from uraviz.analysis.weave import Stop, Weave
from uraviz.core.types import GAP
from uraviz.plots.common.threads.lanes import MOST_CALM_PIECES, Lanes
from uraviz.plots.drawing import picks, place, tag


class Columns(Lanes):
    """Lanes would all be straight here, and show nothing. The selected user's thread stands out instead."""

    def __init__(self, weave: Weave, final: Weave, user: int | None) -> None:
        super().__init__(weave, [final], user)
        self._places = []
        for slot, senders in enumerate(final.senders):
            pieces = sorted({*senders, *final.found[slot], *weave.found[slot]} - {GAP})
            self._places.append({codeword: (rank + 0.5) / len(pieces) for rank, codeword in enumerate(pieces)})
        self.troubled = [] if user is None else [user]
        self.calm = [each for each in range(len(weave.sent)) if each != user]
        self.lane, self.calm_lane = 0.08, 1 / max(len(weave.sent), 1)

    def height(self, stop: Stop) -> float:
        return self._places[stop.slot].get(stop.codeword, 0.5)

    def _grips(self, slots: int) -> Iterator[str]:
        for user, codewords in enumerate(self.weave.sent[: MOST_CALM_PIECES // 3 // slots].tolist()):
            tops = (
                self.height(Stop(slot, codeword, user)) - self.calm_lane / 2 for slot, codeword in enumerate(codewords)
            )
            boxes = "".join(f"M{slot + 0.35} {top:.4f}h.3v{self.calm_lane:.4f}h-.3z" for slot, top in enumerate(tops))
            yield tag("path", "lane", f"<title>User {user}</title>", d=boxes, **picks(user))

    def _names(self) -> Iterator[str]:
        for user in self.troubled:
            first = self.height(Stop(0, int(self.weave.sent[user, 0]), user))
            yield tag("span", "name chosen", f"user {user}", style=place(0, first))
