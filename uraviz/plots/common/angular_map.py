"""Where the power comes from, as it is and as the receiver sees it."""

from html import escape

import numpy as np

from uraviz.analysis.examiner import Examiner
from uraviz.core.array import PlanarArray
from uraviz.core.power import to_db
from uraviz.core.types import Real
from uraviz.core.wording import signed
from uraviz.plots.axes import Scale, field, labelled
from uraviz.plots.drawing import Drawing, key_line, tag
from uraviz.plots.figure import Scene
from uraviz.plots.style import POWER_PALETTE

DEPTH_DB = 20
FLAT_WITHIN = 4  # the strongest beam over the weakest
COLOUR_BAR = f"--colours:linear-gradient(to top,{','.join(POWER_PALETTE[::17])})"
AZIMUTH_TICKS, ELEVATION_TICKS = (-45, -20, 0, 20, 45), (-90, -45, -20, 0, 20, 45)


class AngularMap(Drawing):
    key = "angular_map"
    title = "Angular channel map"
    guide = (
        "Each tile is one beam of the array, and its colour the power that arrives from there. A user lights only a "
        "few beams, and the same ones in every slot: that pattern is the fingerprint by which its codewords are "
        "stitched. The estimate is the detector's. Select a user to see its own pattern."
    )
    tabs = {"overview": 0, "channel": 2}
    needs_truth = False
    sheets = ("axes",)

    def patterns(self, scene: Scene) -> tuple[dict[str, Real], str]:
        """The power by beam of each map, and a caption."""
        return _patterns(scene)

    def render(self, scene: Scene) -> str:
        array = scene.run.capture.format.array
        patterns, caption = self.patterns(scene)
        self.levels = {name: to_db(array.as_map(pattern)) for name, pattern in patterns.items()}
        peak = float(np.ceil(max(each.max() for each in self.levels.values())))
        power = Scale(peak - DEPTH_DB, peak) if peak > -250 else Scale(-DEPTH_DB, 0)
        maps = "".join(_map(name, levels, array, power) for name, levels in self.levels.items())
        bar = tag("div", "power", field("", {}, power.ticks(4)) + tag("span", "side", "Power (dB)"), style=COLOUR_BAR)
        both = tag("div", "field", tag("div", "maps" + " pair" * (len(patterns) == 2), maps)) + bar
        return tag(
            "div",
            "drawing beams",
            key_line({}, caption) + labelled(both, "Azimuth (°)", "Elevation (°)" * (array.rows > 1)),
        )


def _map(name: str, levels: Real, array: PlanarArray, power: Scale) -> str:
    """levels: (elevation, azimuth), in dB. The darkest tiles are left to the ground."""
    tiles = [tag("rect", width=array.cols, height=array.rows, fill=POWER_PALETTE[0])]
    for row, column in np.argwhere(levels > power.start).tolist():
        colour = POWER_PALETTE[round(min(power.share(levels[row, column]), 1) * (len(POWER_PALETTE) - 1))]
        told = f"<title>{levels[row, column]:z.1f} dB</title>"
        tiles.append(f'<rect x="{column}" y="{row}" width="1" height="1" fill="{colour}">{told}</rect>')
    scaled = tag("g", "", "".join(tiles), transform=f"scale({1 / array.cols:.6f} {1 / array.rows:.6f})")
    across = _degree_ticks(AZIMUTH_TICKS, array.azimuth_sines)
    up = _degree_ticks(ELEVATION_TICKS, array.elevation_sines) if array.rows > 1 else {}
    return tag("div", "one", tag("b", "", escape(name)) + field(scaled, across, up))


def _patterns(scene: Scene) -> tuple[dict[str, Real], str]:
    run, user, slot = scene.run, scene.user, scene.slot
    codewords, found = Examiner.named(run.capture.scheme).detected_patterns(run.capture, scene.state, slot)
    true, caption = None, f"Whole cell, slot {slot}"
    if run.truth is not None:
        users = range(len(run.truth.codewords)) if user is None else [user]
        each = [run.examiner.true_pattern(int(one), slot) for one in users]
        true = None if any(pattern is None for pattern in each) else np.sum(np.array(each), axis=0)
        if user is None and true is not None and len(true) > 1 and true.max() < FLAT_WITHIN * true.min():
            caption += ": power comes evenly from all angles"
        if user is not None:
            sent = run.truth.codewords[user, slot]
            found, others = (
                found[codewords == sent],
                [each for each in run.examiner.senders(slot, sent) if each != user],
            )
            caption = f"User {user}, slot {slot}, codeword {sent}"
            caption += ": not detected" if len(found) == 0 else f": shared with user {others[0]}" if others else ""
    return ({} if true is None else {"True": true}) | {"Estimated": found.sum(0)}, caption


def _degree_ticks(degrees: tuple[int, ...], sines: Real) -> dict[float, str]:
    """Beams are evenly spaced in the sine of the angle."""
    scale = Scale(sines[0] - 1 / len(sines), sines[-1] + 1 / len(sines))
    shares = {scale.share(np.sin(np.radians(each))): signed(each) for each in degrees}
    return {share: label for share, label in shares.items() if 0 <= share <= 1}
