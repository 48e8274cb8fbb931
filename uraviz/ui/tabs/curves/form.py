"""What to sweep. Everything else is taken from the sidebar when the sweep starts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from uraviz.errors import SettingError
from uraviz.model.settings import Choice, has_a_control
from uraviz.model.setup import Setup
from uraviz.sweeps.axes import is_numeric
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.plan import Plan, setups_for, slider_range
from uraviz.sweeps.recipe import written
from uraviz.ui.menu import menu
from uraviz.ui.view import View

PLACE = {"sizing_mode": "stretch_width", "margin": (6, 4)}
FIELD = {"size": "small", **PLACE}
TWO_COLUMNS = {
    "&.MuiFormGroup-root, & .MuiFormGroup-root": {"display": "grid", "gridTemplateColumns": "auto auto"},
    "& .MuiFormControlLabel-root": {"margin": 0},
    "& .MuiFormControlLabel-label": {"fontSize": "13px", "whiteSpace": "nowrap"},
    "& .MuiFormLabel-root": {"fontSize": "13px"},
    "& .MuiCheckbox-root": {"padding": "2px"},
    "& .MuiSvgIcon-root": {"fontSize": "18px"},
}
NO_FAMILY = "(nothing)"
FIRST_OFFERED = ("snr_db", "users", "antennas", "cfo_max")
USUAL_STEPS, USUAL_FAMILY = 8, 3
LONGEST_TEXT = 2000
HINT = "START:STOP:STEP or A,B,C"


class SweepForm(View):
    """Typed text is checked by the engine, so a refusal reads as it does on the command line."""

    follows = ("setup",)

    def build(self) -> pn.Column:
        self._built_for: tuple[Any, ...] = ()
        self.fields = fields = {
            "over": menu(label="Sweep", **PLACE),
            "values": pmui.TextInput(label=f"Values ({HINT})", **FIELD),
            "family": menu(label="One curve for each", **PLACE),
            "family-values": pmui.TextInput(label="Its values", visible=False, **FIELD),
            "receivers": pmui.CheckBoxGroup(label="Decoders, on the same frames", inline=True, sx=TWO_COLUMNS, **PLACE),
            "target_pe": pmui.TextInput(label="Find the SNR for this Pe", placeholder="such as 0.05", **FIELD),
            "errors": pmui.TextInput(label="Errors", value="100", **FIELD),
            "frames": pmui.TextInput(label="Frames", value="100", **FIELD),
            "seconds": pmui.TextInput(label="Seconds", **FIELD),
            "causes": pmui.Checkbox(label="Diagnose the causes", size="small", margin=(0, 10)),
            "genies": pmui.Checkbox(label="Run genie receivers", size="small", margin=(0, 10)),
        }
        for name, field in fields.items():
            field.css_classes = [f"uraviz-sweep-{name}"]
        for name in ("over", "family"):
            fields[name].param.watch(lambda event, name=name: self._suggest(name), "value")
        fields["target_pe"].param.watch(self._turn_to_search, "value")
        wide = {"sizing_mode": "stretch_width", "margin": 0}
        return pn.Column(
            *(fields[name] for name in ("over", "values", "family", "family-values", "receivers", "target_pe")),
            pn.pane.HTML(
                "A point stops at the first limit it meets:", styles={"font-size": "13px"}, margin=(4, 6, 2, 6)
            ),
            pn.Row(fields["errors"], fields["frames"], **wide),
            *(fields[name] for name in ("seconds", "causes", "genies")),
            **wide,
        )

    def refresh(self) -> None:
        setup, fields = self.session.setup, self.fields
        own = (name for name in setup.owners if name not in setup.unused and has_a_control(setup.parameter(name)))
        own = (name for name in own if setup.settings[name] != "")  # an empty text is no value to start from
        labels = {setup.parameter(name).label: name for name in dict.fromkeys([*FIRST_OFFERED, *own])}
        before, self._built_for = self._built_for, (setup.preset, setup.receiver.key, labels)
        if before == self._built_for:
            return
        _offer(fields["over"], {label: name for label, name in labels.items() if is_numeric(setup, name)})
        _offer(fields["family"], {NO_FAMILY: NO_FAMILY, **labels})
        fields["genies"].visible = setup.link.key == "slotted"
        new_preset, family = before[:1] != (setup.preset,), setup.link.receivers.options()
        if new_preset:
            self._suggest("over")
            self._suggest("family")
        options = [key for key in dict.fromkeys([*setup.preset.receivers, *family]) if key in family]
        chosen = fields["receivers"].value
        follows_sidebar = new_preset or chosen == [before[1]]
        fields["receivers"].param.update(options=options, value=[setup.receiver.key] if follows_sidebar else chosen)

    def request(self) -> tuple[Callable[..., Plan], Budget]:
        """The plan is still to be made, since checking all its points is too slow for the event loop."""
        setup, typed = self.session.setup, {name: field.value for name, field in self.fields.items()}
        typed |= {name: text.strip()[:LONGEST_TEXT] or None for name, text in typed.items() if isinstance(text, str)}
        over = {typed["over"]: typed["values"] or ""}
        if typed["family"] in over:
            raise SettingError(f"{typed['family']} is already the x axis. Choose another for the curves.")
        if typed["family"] != NO_FAMILY:
            over[typed["family"]] = typed["family-values"] or ""
        setups = setups_for(setup.preset, setup.overrides, typed["receivers"])
        genies = typed["genies"] and self.fields["genies"].visible
        plan = partial(Plan.of, setups, over, typed["target_pe"], typed["causes"], genies)
        return plan, Budget.of(typed["frames"], typed["errors"], typed["seconds"])

    def _turn_to_search(self, event: Any) -> None:
        """The SNR is now what is found, and the field's usual x axis for that is the users."""
        if event.new.strip() and self.fields["over"].value == "snr_db":
            self.fields["over"].value = "users"

    def _suggest(self, axis: str) -> None:
        setup, name = self.session.setup, self.fields[axis].value
        values = self.fields["values" if axis == "over" else "family-values"]
        values.visible = name != NO_FAMILY
        if name == "antennas" or name in setup.owners:
            values.value = written(usual_values(setup, name, USUAL_STEPS if axis == "over" else USUAL_FAMILY))


def usual_values(setup: Setup, name: str, steps: int) -> tuple[Any, ...]:
    """Round numbers across a setting's slider, in at most this many steps; or its present value and some others."""
    parameter, present = setup.parameter(name), setup.settings.get(name)
    if isinstance(parameter, param.Boolean):
        return (False, True)
    if isinstance(parameter, Choice | param.Selector):
        options = parameter.family.options() if isinstance(parameter, Choice) else parameter.objects
        return tuple(dict.fromkeys([present, *options]))[:steps]
    if not is_numeric(setup, name) or None in (ends := slider_range(setup, name)):
        return (present,)
    unit = setup.link.rows if name == "antennas" else 1
    start, end = (each / unit for each in ends)
    rough = max((end - start) / steps, 1 if isinstance(parameter, param.Integer) else 1e-9)
    decade = 10 ** math.floor(math.log10(rough))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough * (1 - 1e-9))
    places = range(math.ceil(start / step - 1e-9), math.floor(end / step + 1e-9) + 1)
    return tuple(round(place * step * unit, 9) for place in places) or (ends[0],)


def _offer(field: Any, options: dict[str, str]) -> None:
    names = list(options.values())
    field.param.update(options=options, value=field.value if field.value in names else names[0])
