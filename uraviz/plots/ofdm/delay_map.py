"""One preamble slot's power by codeword and delay, as it is and as estimated."""

from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import FixedTicker, LinearColorMapper, Range1d

from uraviz.core.ofdm.users import Users
from uraviz.core.power import power, to_db
from uraviz.core.types import Real
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source, oracle_of, pass_caption, pass_shown, uncancelled

DEPTH_DB = 20
# The gap between the two maps, as a share of one map's width.
GAP = 0.08


class DelayMap(OfdmFigure):
    key = "delay_map"
    title = "Codeword × delay map"
    guide = (
        "A user lights one row, its codeword in this slot, at the delays of its taps, which its timing offset shifts "
        "to the right. Both axes are sparse, and that is what SBL exploits. An orthogonal pilot cannot see delay: its "
        "row is a bar until the graph has estimated the user's offset. Click a row to select its user."
    )
    tabs = {"overview": 0, "channel": 1, "detection": 10}
    needs_truth = False

    def build(self) -> Any:
        self.maps = empty_source("image", "x", "dw", "dh", "name", "centre", "top")
        self.chosen = empty_source("x", "codeword")
        self.mapper = LinearColorMapper(style.POWER_PALETTE, low=-DEPTH_DB, high=0)
        plot = style.new_plot("Delay (samples)", "Codeword", x_range=Range1d(), y_range=Range1d())
        image = plot.image("image", "x", -0.5, "dw", "dh", source=self.maps, color_mapper=self.mapper)
        plot.text("centre", "top", "name", source=self.maps, text_align="center", **style.LABEL)
        plot.scatter("x", "codeword", source=self.chosen, **style.RING)
        plot.grid.visible = False
        style.add_colour_bar(plot, self.mapper, "Power (dB)")
        style.add_hover(plot, [image], [("Map", "@name"), ("Codeword", "$y{0}"), ("Power", "@image{0.0} dB")])
        plot.on_event(Tap, self._tapped)
        self._sent, self._shape = np.zeros(0), (0, 0, 0)
        return plot

    def draw(self, scene: Scene) -> None:
        index, oracle, slot = pass_shown(scene, None), oracle_of(scene), scene.slot
        maps = {"Estimated": _estimated(scene, index)}
        codewords, delays = maps["Estimated"].shape
        self._sent, rings = np.zeros(0), np.zeros(0)
        if oracle is not None:
            maps = {"True": _map_of(oracle.users[uncancelled(scene, index)], slot, codewords)} | maps
            self._sent = oracle.truth.codewords[:, slot]
            rings = rings if scene.user is None else oracle.truth.delays[scene.user]
        levels = [to_db(each.astype(float) * scene.state.frame.gain**2) for each in maps.values()]
        peak = float(np.ceil(levels[0].max())) if maps[next(iter(maps))].any() else 0.0
        self.mapper.update(low=peak - DEPTH_DB, high=peak)
        offsets = (1 + GAP) * delays * np.arange(len(maps))
        self.maps.data = {
            "image": [np.maximum(each, peak - DEPTH_DB).astype(np.float32) for each in levels],
            "x": offsets - 0.5,
            "centre": offsets + (delays - 1) / 2,
            "name": list(maps),
        } | {name: [value] * len(maps) for name, value in {"dw": delays, "dh": codewords, "top": codewords}.items()}
        places = np.add.outer(offsets, rings).ravel()
        self.chosen.data = {"x": places, "codeword": [self._sent[scene.user] for _ in places]}
        self.plot.title.text = pass_caption(
            index, f"slot {slot}" + (f", user {scene.user} ringed" if len(rings) else "")
        )
        self._fit(codewords, delays, offsets.tolist())

    def _fit(self, codewords: int, delays: int, offsets: list[float]) -> None:
        if self._shape != (codewords, delays, len(offsets)):
            self._shape = codewords, delays, len(offsets)
            ticks = range(0, delays, -(-delays // 5))
            labels = {round(offset + delay, 3): str(delay) for offset in offsets for delay in ticks}
            self.plot.xaxis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
            style.set_range(self.plot.x_range, -0.5, offsets[-1] + delays - 0.5)
            style.set_range(self.plot.y_range, -0.5, 1.11 * codewords)

    def _tapped(self, tap: Tap) -> None:
        if len(self._sent):
            self.pick(int(abs(self._sent - tap.y).argmin()), None)


def _estimated(scene: Scene, index: int) -> Real:
    """Returns (codewords, delays)."""
    waveform, shown = scene.state.frame.waveform, scene.state.passes[index]
    rows = power(shown.nodes.dense()[scene.slot]).mean(2)
    if not waveform.orthogonal:
        return rows
    if shown.graph is None or shown.peeled == 0:
        return np.repeat(rows / waveform.grid.delays, waveform.grid.delays, axis=1)
    return _map_of(shown.rounds[0].users if shown.rounds else shown.graph.users[: shown.peeled], scene.slot, len(rows))


def _map_of(users: Users, slot: int, codewords: int) -> Real:
    powers = np.zeros((codewords, users.taps.shape[1]))
    np.add.at(powers, users.paths[:, slot], users.profile)
    return powers
