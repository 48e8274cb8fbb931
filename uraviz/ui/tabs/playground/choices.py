"""The playground's few choices, and a line that says what to try next."""

from dataclasses import dataclass
from html import escape
from typing import Any

from scipy.spatial.distance import pdist

from uraviz.core.codes.text import UNIT_BITS
from uraviz.core.wording import counted
from uraviz.experiments.run import Run
from uraviz.model.setup import Setup
from uraviz.plots.common.trouble_marks import trouble_key, troubles_of
from uraviz.plots.drawing import tag
from uraviz.ui.live import button

# Traced places at which the first four users are told apart with ease.
MUNICH_PLACES = "0:12.4,67.5;1:50.5,34.8;2:37.6,53.7;3:46.5,12.6"
CLOSE_M = 4.0


@dataclass(frozen=True)
class Option:
    """It is shown as chosen when the first of its settings holds. One that `toggles` sets them to 0 again."""

    label: str
    settings: dict[str, Any]
    toggles: bool = False

    def holds(self, setup: Setup) -> bool:
        name, value = next(iter(self.settings.items()))
        return bool((setup.settings | {"antennas": setup.link.array.antennas}).get(name) == value)

    def changes(self, setup: Setup) -> dict[str, Any]:
        if not self.holds(setup):
            return self.settings
        return dict.fromkeys(self.settings, 0) if self.toggles else {}


CHOICES = {
    "Place": [
        Option("Square", {"channel": "square", "places": ""}),
        Option("Munich streets", {"channel": "munich", "places": MUNICH_PLACES}),
    ],
    "Decoder": [Option("mrf-gamp", {"receiver": "mrf-gamp"}), Option("best", {"receiver": "best"})],
    "Antennas": [Option(str(antennas), {"antennas": antennas, "rows": 1}) for antennas in (8, 32, 64)],
    "Trouble": [
        Option("Motion", {"speed_kmh": 60}, toggles=True),
        Option("Late", {"timing_us": 2}, toggles=True),
        Option("Interference", {"interference_db": 20}, toggles=True),
        Option("Hardware", {"converter_bits": 2, "phase_error_deg": 30}, toggles=True),
    ],
}
OPTIONS = {option.label: option for options in CHOICES.values() for option in options}


def choices(setup: Setup, run: Run | None) -> str:
    groups = (
        tag("span", "choice", f"<span>{name}</span>" + "".join(_button(option, setup) for option in options))
        for name, options in CHOICES.items()
    )
    coach = tag("div", "coach", escape(advice(run)) if run else "", role="status")
    return tag("div", "row", coach + button("Start again", "reset") + "".join(groups), style="column-gap:12px")


def advice(run: Run) -> str:
    moved, blind = run.settings["places"] not in ("", MUNICH_PLACES), run.receiver.key != "best"
    if run.examiner.lost and trouble_key(troubles_of(run)):
        cure = "Then try the decoder best, which looks for such troubles by itself." if blind else ""
        return f"The street got in the way. Click a lost word to see how. {cure}"
    if run.examiner.lost and run.examiner.weave.wrong_joins:
        cure = "Then try the decoder best, or more antennas." if blind else "Then try more antennas."
        return f"The decoder joined the wrong pieces. Click a garbled word to see why. {cure}"
    if run.examiner.lost:
        return "A message was lost. Click it to see why."
    if not moved:
        letters = counted(run.capture.format.bits // UNIT_BITS, "letter")
        return f"Type messages of up to {letters}. Then drag one device onto another, and watch their words."
    if blind and _side_by_side(run):
        return "Close, but their echoes still told them apart. Nudge one a little, or press New frame."
    if blind:
        return "Every word arrived. Drag two devices closer together, or one behind the other as the antennas see them."
    return (
        "Every word arrived. The decoder best also compares the signals’ phases, which differ even between neighbours."
    )


def _side_by_side(run: Run) -> bool:
    cell = run.examiner.truth.cell
    return cell is not None and bool((pdist(cell.users) < CLOSE_M).any())


def _button(option: Option, setup: Setup) -> str:
    return button(option.label, "choose", data_option=option.label, aria_pressed=str(option.holds(setup)))
