"""The object that users script against: every setting under one flat name."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import param

from uraviz.analysis.examiner import Examiner
from uraviz.core.parallel import single_threaded_blas
from uraviz.errors import InputError
from uraviz.experiments.run import Run, finish, receive, transmit
from uraviz.model.component import Component
from uraviz.model.naming import COMMON_NAMES, RESERVED
from uraviz.model.plugins import PluginFile, loaded_files
from uraviz.model.preset import Preset
from uraviz.model.registry import prefer
from uraviz.model.settings import names_a_file
from uraviz.model.setup import Setup

FIRST_PRESET = "classroom"


class Experiment(param.Parameterized):
    """A preset and the changes made to it. Every setting is a Parameter: None where it does not apply.

    A bad value raises SettingError and changes nothing. Settings that only disagree with each other
    are refused by `run`, so that they can be changed one at a time.

    >>> experiment = preset("classroom", users=30)
    >>> experiment.snr_db = 4
    >>> experiment.overrides
    {'users': 30, 'snr_db': 4.0}
    """

    setup = param.Parameter(precedence=-1, doc="The link and receiver as built. Watch it to follow any change.")

    def __init__(self, preset: str = FIRST_PRESET, **settings: Any) -> None:
        super().__init__()
        self._adopt(Setup.build(Preset.named(preset), {}).changed(settings))

    @classmethod
    def of(cls, setup: Setup) -> "Experiment":
        experiment = cls.__new__(cls)
        param.Parameterized.__init__(experiment)
        experiment._adopt(setup)
        return experiment

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting that applies, by name."""
        return dict(self.setup.settings)

    @property
    def overrides(self) -> dict[str, Any]:
        """The settings that differ from the preset's."""
        return dict(self.setup.overrides)

    def update(self, **settings: Any) -> None:
        """Change several settings at once. A new preset keeps only the seed; a new receiver has its defaults."""
        self._adopt(self.setup.changed(settings))

    def replace(self, **settings: Any) -> "Experiment":
        """A copy with these settings changed."""
        return Experiment.of(self.setup.changed(settings))

    def run(self, seed: int | None = None, trace: bool = True) -> Run:
        """Send and decode one frame: that of `seed`, or else of the experiment's own.

        Without `trace` the steps are not kept, which saves memory in long loops.
        """
        setup = self.setup if seed is None else self.setup.changed({"seed": seed})
        with single_threaded_blas():  # once, which is quicker than at every step
            return finish(receive(transmit(setup), setup.receiver, setup, trace))

    def _adopt(self, setup: Setup) -> None:
        if {*setup.settings, "antennas"} - set(self.param):
            _declare_settings(setup)
        known = setup.accepted.keys() & set(self.param)
        values = {name: setup.settings[flat] for name, flat in setup.accepted.items() if name in known}
        values |= {"antennas": setup.link.array.antennas, "setup": setup}
        dropped = () if self.setup is None else (self.setup.accepted.keys() & set(self.param)) - values.keys()
        with param.parameterized.batch_call_watchers(self):
            for name, value in (dict.fromkeys(dropped) | values).items():
                super().__setattr__(name, value)

    def __getattr__(self, name: str) -> Any:
        """A qualified name such as `stitcher_rounds` has a Parameter only once two parts have shared a name."""
        setup = None if name.startswith("_") else self.setup
        if setup is None or name not in setup.accepted:
            raise AttributeError(f"'Experiment' object has no attribute {name!r}", name=name, obj=self)
        return setup.settings[setup.accepted[name]]

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or name == "name":
            super().__setattr__(name, value)
        elif name == "setup":
            self._adopt(value)
        else:
            self.update(**{name: value})

    def __reduce__(self) -> tuple[Any, ...]:
        # Plug-in files and classes travel too, so that a worker knows a detector from a file or a notebook.
        classes = [type(each) for each in self.setup.components()]
        examiner: type[Examiner] = Examiner.named(self.setup.link.key)
        return _restore, (loaded_files(), self.setup.preset, self.overrides, [*classes, examiner])

    def __repr__(self) -> str:
        changes = "".join(f", {name}={value!r}" for name, value in self.overrides.items())
        return f"uraviz.preset({self.setup.preset.key!r}{changes})"

    __str__ = __repr__


def preset(name: str = FIRST_PRESET, /, **settings: Any) -> Experiment:
    """Start an experiment: a named scenario, with any settings changed. `uraviz list` shows the names.

    >>> preset("city", users=20, receiver="best")
    uraviz.preset('city', receiver='best', users=20)
    """
    experiment = Experiment(**{"preset": name, **settings})
    experiment.setup.check()
    return experiment


def apply_untrusted(setup: Setup, values: Mapping[str, Any]) -> tuple[Setup, list[str]]:
    """Apply what is valid of a visitor's URL or settings file, and say what is not. No path is ever taken."""
    paths = {name for name, parameter in _every_setting() if names_a_file(parameter)}
    problems = {name: f"{name} names a file, so it cannot be set this way." for name in values if name in paths}
    with suppress(InputError):
        return setup.changed({name: values[name] for name in values if name not in paths}), list(problems.values())
    # A preset or receiver resets other settings, and antennas are divided by the rows.
    rank = {"preset": 0, "receiver": 1, "antennas": 3}
    waiting = sorted(values.keys() - paths, key=lambda name: (rank.get(name, 2), name))
    while waiting:
        refused = []
        for name in waiting:
            try:
                setup = setup.changed({name: values[name]})
                problems.pop(name, None)
            except InputError as error:
                problems[name] = str(error)
                refused.append(name)
        # A part's setting is known only once the part is chosen, so go round while that helps.
        waiting = refused if len(refused) < len(waiting) else []
    return setup, list(problems.values())


def _restore(
    files: list[PluginFile], preset: type[Preset], overrides: dict[str, Any], classes: list[Any]
) -> Experiment:
    """Unpickling the files has run them, before the classes were looked up."""
    prefer([preset, *classes])
    return Experiment.of(Setup.build(preset, overrides))


def _every_setting() -> list[tuple[str, param.Parameter]]:
    return [setting for component in Component.members() for setting in component.declared().items()]


def _declare_settings(setup: Setup) -> None:
    """Give Experiment a Parameter for each setting of any component. The components do the checking."""
    plain = [(name, parameter) for name, parameter in _every_setting() if name not in RESERVED]
    of_setup = [(name, setup.parameter(name)) for name in setup.owners]
    for name, parameter in [*plain, *of_setup, *((name, param.Parameter()) for name in COMMON_NAMES)]:
        if name not in Experiment.param:
            Experiment.param.add_parameter(
                name, param.Parameter(label=parameter.label, doc=parameter.doc, per_instance=False)
            )
