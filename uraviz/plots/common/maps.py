"""The cell from above, with the ways by which signals reach the base station."""

from collections.abc import Iterator

import numpy as np

from uraviz.core.channels.fading import Cell
from uraviz.core.power import TINY
from uraviz.core.wording import counted
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.common.plan import Plan, polyline
from uraviz.plots.common.trouble_marks import Troubles, lateness_labels, trouble_key, trouble_lines, troubles_of
from uraviz.plots.drawing import Drawing, device_colour, key_line, picks, tag
from uraviz.plots.evidence import case_of
from uraviz.plots.figure import Scene

MOST_RAYS = 8
MOST_USERS = 1000
STREET_M = 42.0  # shown round a few users, so that the buildings which their rays bounce off are in the picture
COVERED = 0.025  # of the map's width: a device this near another is drawn beside it


class SceneMap(Drawing):
    key = "scene"
    title = "The cell from above"
    shows_troubles = True
    guide = (
        "The base station (triangle) faces right. Lines are the ways by which the selected user's signal reaches it, "
        "thicker for more power; dashed ones are those of its rival, the user most easily taken for it. Users who "
        "stand close together, or whose signals bounce off the same things, arrive from the same angles and are hard "
        "to tell apart. Click a user to select it, or drag it somewhere else."
    )
    tabs = {"overview": -0.5, "channel": 0}
    sheets, height = ("map",), 620
    _plan: Plan | None = None

    @classmethod
    def applies(cls, run: Run) -> bool:
        return run.truth is not None and run.truth.cell is not None

    def pair(self, scene: Scene) -> list[int]:
        """The selected user and its rival, as far as there are any."""
        if scene.user is None:
            return []
        rival = scene.run.examiner.weave.rival(scene.user)
        rival = _most_alike(scene, scene.user) if rival is None else rival
        return [scene.user] if rival is None else [scene.user, rival]

    def render(self, scene: Scene) -> str:
        cell, pair = scene.run.examiner.truth.cell, self.pair(scene)
        assert cell is not None
        few = len(cell.users) <= len(style.DEVICES)
        colours = {user: device_colour(user) for user in range(len(cell.users))} if few else {}
        colours = colours or dict(zip(pair, (style.SELECTED, style.WRONG)))
        shown = [(0, 0), cell.users, cell.scatterers]
        if few and cell.site:
            shown += [cell.users + STREET_M, cell.users - STREET_M]
        self._plan = plan = Plan.around(np.vstack(shown), self._plan)
        rays = "".join(ray for user, colour in colours.items() for ray in _rays(cell, user, colour, pair))
        marks = [tag("i", "sign scatterer", style=plan.at(point)) for point in cell.scatterers]
        marks += [tag("i", "sign station", style=plan.at(np.zeros(2)), title="The base station")]
        marks += _users(scene, cell, plan, colours)
        troubles = troubles_of(scene.run) if self.shows_troubles else Troubles()
        rays += "".join(trouble_lines(troubles, cell.users, plan))
        marks += lateness_labels(troubles, colours if few else pair[:1], cell.users, plan)
        legend = {"base station": "station"} | ({"scatterer": "scatterer"} if len(cell.scatterers) else {})
        legend = (legend if few or not pair else {}) | trouble_key(troubles)
        legend |= {"lost": "false"} if set(scene.run.examiner.lost) - colours.keys() else {}
        return tag(
            "div", "drawing map", key_line(legend, _remark(cell, pair)) + plan.sheet(cell.site, rays, "".join(marks))
        )


class CellMap(SceneMap):
    """Another name for `scene`."""

    key = "cell_map"
    tabs = {}


class EvidencePlaces(SceneMap):
    key = "evidence_places"
    title = "Their places in the cell"
    tabs = {"failures": 1}
    shows_troubles = False  # it is too small for them

    def pair(self, scene: Scene) -> list[int]:
        case = case_of(scene)
        return [case.user] if case.other is None else [case.user, case.other]


def _most_alike(scene: Scene, user: int) -> int | None:
    """The other user whose beams are most like this one's."""
    examiner = scene.run.examiner
    if examiner.truth.channels is None or len(examiner.recovered) < 2:
        return None
    shapes = np.sqrt(examiner.true_patterns(scene.slot))
    likeness = shapes @ shapes[user] / np.maximum(np.linalg.norm(shapes, axis=1), TINY)
    likeness[user] = -1
    return int(likeness.argmax())


def _rays(cell: Cell, user: int, colour: str, pair: list[int]) -> Iterator[str]:
    strength = 1 if user in pair or not pair else 0.45
    rays = sorted(cell.rays(user), key=lambda ray: -ray[1])[:MOST_RAYS]
    for corners, share in rays or [(np.array([(0, 0), cell.users[user]]), 0.2)]:
        width, opacity = 0.7 + 3 * share**0.5, strength * min(0.25 + 1.5 * share**0.5, 1)
        look = f"--fill:{colour};stroke-width:{width:.1f}px;opacity:{opacity:.2f}"
        yield tag("path", "ray" + " rival" * (user in pair[1:]), d=polyline(corners), style=look)


def _users(scene: Scene, cell: Cell, plan: Plan, colours: dict[int, str]) -> Iterator[str]:
    run = scene.run
    movable, recovered = run.setup is not None and "places" in run.setup.owners, run.examiner.recovered
    for user, point in enumerate(cell.users[:MOST_USERS]):
        story = f"User {user}, {'recovered' if recovered[user] else 'lost'}, at {point[0]:z.0f} m, {point[1]:z.0f} m"
        shared = {"title": story, "data_drag": "move" if movable else None, **picks(user)}
        if user in colours:
            look = "device" + " lost" * (not recovered[user]) + " chosen" * (user == scene.user)
            beneath = sum(
                np.hypot(*(cell.users[other] - point)) < COVERED * plan.width for other in colours if other < user
            )
            aside = f"margin-left:{1.2 * beneath:g}em;" * bool(beneath)
            yield tag("button", look, str(user), style=f"{plan.at(point)}{aside}--fill:{colours[user]}", **shared)
        else:
            # The same element as a device, so that a drag goes on when the user is selected.
            look = "sign right" if recovered[user] else "sign false"
            yield tag("button", look, style=plan.at(point), tabindex=-1, **shared)


def _remark(cell: Cell, pair: list[int]) -> str:
    if len(pair) < 2:
        return f"User {pair[0]} is {np.hypot(*cell.users[pair[0]]):.0f} m away" if pair else ""
    apart, common = np.hypot(*np.diff(cell.users[pair], axis=0)[0]), int(cell.sees[pair].all(0).sum())
    sharing = f" and share {counted(common, 'scatterer')}" if common and not cell.sees.all() else ""
    distance = f"{apart:.0f} m apart" if apart >= 1 else "side by side"
    return f"Users {pair[0]} and {pair[1]} are {distance}{sharing}"
