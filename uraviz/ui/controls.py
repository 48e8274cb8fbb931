"""A widget for any setting, made from its Parameter."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from uraviz.model.preset import Preset
from uraviz.model.settings import Choice, Text
from uraviz.model.setup import Setup
from uraviz.plots.style import WRONG
from uraviz.ui.menu import menu
from uraviz.ui.session import Session

CAPTION_STYLE = {"font-size": "12px", "line-height": "1.3", "opacity": "0.8"}
FILLS = {"sizing_mode": "stretch_width"}
SNR_KINDS = {"total": "SNR, all users (dB)", "per-user": "SNR per user (dB)", "ebn0": "SNR as Eb/N0 (dB)"}


class Control:
    """A widget and a line of explanation, which gives way to the reason if the value is refused."""

    event = "value"

    def __init__(self, session: Session, name: str) -> None:
        self.session, self.name = session, name
        self._syncing = False
        self.widget = self.make(session.setup)
        self.widget.param.update(css_classes=[f"uraviz-set-{name}"], **FILLS)
        self.caption = pn.pane.HTML(styles=CAPTION_STYLE, margin=(0, 12, 8, 12), disable_math=True, **FILLS)
        self.sync()
        self.widget.param.watch(self._moved, self.event)

    def make(self, setup: Setup) -> Any:
        raise NotImplementedError

    def state(self, setup: Setup) -> dict[str, Any]:
        """The widget's parameters for these settings."""
        return {"value": setup.settings[self.name], "label": setup.parameter(self.name).label}

    def explanation(self, setup: Setup) -> str:
        return setup.parameter(self.name).doc or ""

    def sync(self) -> None:
        session, setup = self.session, self.session.setup
        of_receiver = self.name == "receiver" or setup.owners.get(self.name) in list(setup.receiver.walk())
        fixed_by_file = session.source is not None and not of_receiver and self.name != "preset"
        self.caption.visible = not fixed_by_file
        self._syncing = True
        try:
            self.widget.param.update(self.state(setup), visible=not fixed_by_file)
        finally:
            self._syncing = False
        refused = session.refusal and self.name in session.last_changed and self.name in session.refusal
        reason = f'<b style="color: {WRONG}">{escape(session.refusal)}</b>'
        self.caption.object = reason if refused else escape(self.explanation(setup))

    def _moved(self, event: param.parameterized.Event) -> None:
        if not self._syncing and event.new is not None and event.new != self.state(self.session.setup)["value"]:
            self.session.change(**{self.name: event.new})


class Slider(Control):
    """Its range is the preset's, widened to take in a value that was typed or linked."""

    event = "value_throttled"

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name)
        self.widget.param.watch(self._moved, "value")

    def make(self, setup: Setup) -> Any:
        whole = isinstance(setup.parameter(self.name), param.Integer)
        options = {"margin": (2, 12, 0, 12), "size": "small", "tooltips": False}
        slider = pmui.IntSlider(**options) if whole else pmui.FloatSlider(format="0[.]0[00]", **options)
        slider._debounce = 4  # Panel waits 50 ms for more changes. Here the latest wins anyway.
        return slider

    def state(self, setup: Setup) -> dict[str, Any]:
        parameter, label = setup.parameter(self.name), setup.parameter(self.name).label
        start, end = setup.preset.sliders.get(self.name) or parameter.get_soft_bounds()
        value, step = setup.settings.get(self.name, 0), parameter.step or 1
        if self.name == "antennas":
            array = setup.link.array
            value, start, step = array.antennas, array.rows, array.rows
            label = f"Antennas (M, {array.rows} × {array.cols})" if array.rows > 1 else label
        elif self.name == "snr_db":
            label = SNR_KINDS[setup.link.snr_kind]
        ends = {"start": min(start, value), "end": max(end, value)}
        # Where the hand is, it leads. The settings may be a frame behind it.
        values = {} if self.session.hand is self else {"value": value, "value_throttled": value}
        return {"step": step, "label": label, **values, **ends}

    def sync(self) -> None:
        with param.parameterized.edit_constant(self.widget):
            super().sync()

    def _moved(self, event: param.parameterized.Event) -> None:
        if not self._syncing and event.new is not None:
            # A hand that comes back to where it began has nothing more to say when it lets go.
            self.session.move(self, {self.name: event.new}, moving=event.new != self.widget.value_throttled)


class MenuControl(Control):
    def make(self, setup: Setup) -> Any:
        return menu(margin=(12, 12, 3, 12), **self.state(setup))

    def state(self, setup: Setup) -> dict[str, Any]:
        parameter = setup.parameter(self.name)
        options = parameter.family.options() if isinstance(parameter, Choice) else parameter.objects
        return {"options": list(options), **super().state(setup)}

    def explanation(self, setup: Setup) -> str:
        parameter = setup.parameter(self.name)
        chosen = parameter.family.named(setup.settings[self.name]) if isinstance(parameter, Choice) else None
        return (chosen and chosen.summary()) or super().explanation(setup)


class PresetMenu(MenuControl):
    def state(self, setup: Setup) -> dict[str, Any]:
        return {"options": list(Preset.options()), "value": setup.preset.key, "label": "Preset"}

    def explanation(self, setup: Setup) -> str:
        return setup.preset.summary()


class ReceiverMenu(MenuControl):
    def state(self, setup: Setup) -> dict[str, Any]:
        return {"options": receiver_options(setup), "value": setup.receiver.key, "label": "Decoder"}

    def explanation(self, setup: Setup) -> str:
        return setup.receiver.summary()


class Box(Control):
    """Takes any value; the model does the checking, so that a refusal reads the same everywhere."""

    def make(self, setup: Setup) -> Any:
        parameter, options = setup.parameter(self.name), {"size": "small", "margin": (10, 12, 2, 12)}
        if isinstance(parameter, param.Boolean):
            return pmui.Switch(margin=(0, 12))
        if isinstance(parameter, param.Number):
            kind = pmui.IntInput if isinstance(parameter, param.Integer) else pmui.FloatInput
            return kind(step=parameter.step or (1 if kind is pmui.IntInput else 0.1), **options)
        if isinstance(parameter, Text) and parameter.suggestions:
            offered = {"options": list(parameter.suggestions), "restrict": False, "min_characters": 0}
            return pmui.AutocompleteInput(**offered, **options)
        return pmui.TextInput(**options)


def receiver_options(setup: Setup) -> dict[str, str]:
    """Each receiver's key by its name in a menu. Those that suit the preset come first."""
    family = setup.link.receivers.options()
    keys = [key for key in dict.fromkeys([*setup.preset.receivers, *family]) if key in family]
    return {" · ".join(filter(None, [key, vars(family[key]).get("title")])): key for key in keys}


def field_for(session: Session, name: str) -> Control:
    """The control for a setting in a folded section, where exact values matter more than feel."""
    return (MenuControl if isinstance(session.setup.parameter(name), Choice | param.Selector) else Box)(session, name)


def file_note() -> pn.pane.HTML:
    """What stands in for the link's controls while a file is open."""
    text = "Users, antennas, channel and SNR are those of the open file."
    return pn.pane.HTML(text, styles=CAPTION_STYLE, margin=(4, 12, 8, 12), visible=False, **FILLS)


def laid_out(controls: list[Control]) -> list[Any]:
    return [part for control in controls for part in (control.widget, control.caption)]
