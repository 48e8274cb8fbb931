"""The lines of the threads figure. Slots run across, one unit each, and heights from 0 at the top to 1."""

from collections.abc import Callable, Iterable
from html import escape
from itertools import pairwise

from uraviz.analysis.weave import Join, Stop, Weave
from uraviz.plots.drawing import picks, tag

Height = Callable[[Stop], float]

MOST_WRONG_JOINS = 600
# More wrong joins than this are drawn thin, or they would hide each other.
MANY_WRONG_JOINS = 40


def curves(joins: Iterable[Join], height: Height) -> str:
    """The path data of these joins."""
    parts = []
    for join in joins:
        left, right, start, end = join.before.slot + 0.5, join.after.slot + 0.5, height(join.before), height(join.after)
        bend = f"C{(left + right) / 2} {start:.4f} {(left + right) / 2} {end:.4f} {right} {end:.4f}"
        parts.append(f"M{left} {start:.4f}{f'H{right}' if start == end else bend}")
    return "".join(parts)


def skips(join: Join) -> bool:
    """Whether the thread has no piece in a slot between the two."""
    return join.after.slot > join.before.slot + 1


def wrong_joins(weave: Weave, height: Height, user: int | None) -> str:
    """Each can be clicked. The selected user's are drawn last, and so never left out."""
    joins = sorted(weave.wrong_joins, key=lambda join: join.user != user)[:MOST_WRONG_JOINS][::-1]
    drawn = []
    for join in joins:
        line = curves([join], height)
        parts = tag("title", "", escape(join.sentence)) + tag("path", "wrong", d=line) + tag("path", "grip", d=line)
        drawn.append(tag("g", "wrong-join" + " mine" * (join.user == user), parts, **picks(join.user, join.slot)))
    return tag("g", "many" * (len(joins) > MANY_WRONG_JOINS), "".join(drawn))


def halo(weave: Weave, height: Height, user: int | None) -> str:
    """Under the selected user's thread."""
    own = [Join(*pair, user) for owner, stops in weave.threads if owner == user for pair in pairwise(stops)]
    return "" if user is None else tag("path", "halo", d=curves(own, height))


def sheet(slots: int, *lines: str) -> str:
    return tag("svg", "", "".join(lines), viewBox=f"0 0 {slots} 1", preserveAspectRatio="none")


def describe(weave: Weave, slot: int, codeword: int) -> tuple[str, str]:
    """A piece's kind, which is "missed", "false", "shared" or "", and its story."""
    senders = weave.senders[slot].get(codeword, [])
    names = " and ".join(f"user {user}" for user in senders[:4]) + " and others" * (len(senders) > 4) or "nobody"
    story = f"Slot {slot}: codeword {codeword}, sent by {names}"
    if codeword not in weave.found[slot]:
        return "missed", f"{story}, was not found"
    return "false" if not senders else "shared" if len(senders) > 1 else "", story
