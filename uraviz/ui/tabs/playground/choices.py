"""The playground's few choices, and a line that says what to try next."""

from dataclasses import dataclass
from html import escape
from typing import Any

from uraviz.experiments.run import Run
from uraviz.model.setup import Setup
from uraviz.plots.drawing import tag
from uraviz.ui.live import button

# Traced places at which the first four users are told apart with ease.
MUNICH_PLACES = "0:53,-61;1:49,34;2:84,6;3:24,70"


@dataclass(frozen=True)
class Option:
    """It is shown as chosen when the first of its settings holds."""

    label: str
    settings: dict[str, Any]

    def holds(self, setup: Setup) -> bool:
        name, value = next(iter(self.settings.items()))
        return bool((setup.settings | {"antennas": setup.link.array.antennas}).get(name) == value)


CHOICES = {
    "Place": [
        Option("Open square", {"channel": "square", "places": ""}),
        Option("Munich streets", {"channel": "munich", "places": MUNICH_PLACES}),
    ],
    "Decoder": [Option("mrf-gamp", {"receiver": "mrf-gamp"}), Option("best", {"receiver": "best"})],
    "Antennas": [Option(str(antennas), {"antennas": antennas, "rows": 1}) for antennas in (8, 32)],
}
OPTIONS = {option.label: option for options in CHOICES.values() for option in options}


def choices(setup: Setup, run: Run | None) -> str:
    groups = (
        tag("span", "choice", f"<span>{name}</span>" + "".join(_button(option, setup) for option in options))
        for name, options in CHOICES.items()
    )
    coach = tag("div", "coach", escape(advice(run)) if run else "", role="status")
    return tag("div", "row", coach + "".join(groups) + button("Start again", "reset"), style="column-gap:14px")


def advice(run: Run) -> str:
    moved, blind = run.settings["places"] not in ("", MUNICH_PLACES), run.receiver.key != "best"
    if run.examiner.lost and run.examiner.weave.wrong_joins:
        cure = "Then try the decoder best, or more antennas." if blind else "Then try more antennas."
        return f"The decoder joined the wrong pieces. Click a garbled word to see why. {cure}"
    if run.examiner.lost:
        return "A message was lost. Click it to see why."
    if not moved:
        return "Type your own messages. Then drag one device right next to another, and watch their words."
    if blind:
        return "Every word arrived. Drag two devices closer together, or one behind the other as the antennas see them."
    return (
        "Every word arrived. The decoder best also compares the signals’ phases, which differ even between neighbours."
    )


def _button(option: Option, setup: Setup) -> str:
    return button(option.label, "choose", data_option=option.label, aria_pressed=str(option.holds(setup)))
