"""A frame and a selection in it, as Python and as a command that bring both back."""

import shlex
from dataclasses import dataclass, field
from typing import Any

from uraviz.experiments.run import Run
from uraviz.files.channel_sets import ChannelSet
from uraviz.files.frames import StoredFrame
from uraviz.model.naming import settings_of
from uraviz.model.receiver import Receiver
from uraviz.model.records import Recording
from uraviz.model.setup import Setup


@dataclass(frozen=True)
class Selection:
    """What the app's address holds besides the settings."""

    user: int | None = None
    slot: int = 0
    step: int | None = None
    versus: str = ""


@dataclass(frozen=True)
class Recipe:
    """A preset with `settings` changed; or else a `file`, read with `options`, and its receiver's settings."""

    settings: dict[str, Any]
    preset: str = ""
    file: str = ""
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of_setup(cls, setup: Setup) -> "Recipe":
        settings = dict(setup.overrides)
        if isinstance(channels := settings.get("channel_file"), ChannelSet):
            read_with = zip(("channel_axes", "channel_variable"), channels.read_with)
            settings |= {"channel_file": channels.name} | {name: value for name, value in read_with if value}
        return cls(settings, preset=setup.preset.key)

    @classmethod
    def of_file(cls, recording: Recording, receiver: Receiver) -> "Recipe":
        """All the receiver's settings are named, since a saved run brings its own."""
        stored = recording if isinstance(recording, StoredFrame) else StoredFrame(recording.capture)
        settings = {"receiver": receiver.key, **settings_of(receiver)}
        return cls(settings, file=stored.name or "capture.npz", options=dict(stored.options))

    @classmethod
    def of_run(cls, run: Run) -> "Recipe":
        if run.setup is None or isinstance(run.recording, StoredFrame):
            return cls.of_file(run.recording, run.receiver)
        return cls.of_setup(run.setup)

    @property
    def needed_file(self) -> str:
        """The name of the user's own file that this needs, if any."""
        return self.file or str(self.settings.get("channel_file", ""))

    def python(self, selection: Selection, has_truth: bool = True) -> str:
        """
        >>> print(Recipe({"seed": 7}, preset="city").python(Selection(user=3, slot=2)))
        import uraviz
        <BLANKLINE>
        run = uraviz.preset('city', seed=7).run()
        print(run.explain(3))
        uraviz.plot.stitching(run, user=3, slot=2)
        """
        lines = ["import uraviz", ""]
        if self.file:
            lines += [f"capture = {_call('uraviz.load_capture', repr(self.file), self.options)}"]
            lines += [f"run = {_call('uraviz.decode', 'capture', self.settings)}"]
        else:
            lines += [f"run = {_call('uraviz.preset', repr(self.preset), self.settings)}.run()"]
        if has_truth:
            lines += ["print(run.failures)" if selection.user is None else f"print(run.explain({selection.user}))"]
            lines += [f"print(run.compare({selection.versus!r}))"] if selection.versus else []
        chosen = {name: value for name, value in _chosen(selection).items() if name != "versus"}
        return "\n".join([*lines, _call(f"uraviz.plot.{'stitching' if has_truth else 'angular_map'}", "run", chosen)])

    def command(self, selection: Selection, has_truth: bool = True) -> str:
        """Quoted for a POSIX shell.

        >>> Recipe({"seed": 7, "users": 9}, preset="city").command(Selection(user=3, slot=2))
        'uraviz run city --set users=9 --seed 7 --explain 3 --slot 2'
        """
        settings = self.options | self.settings
        flags: dict[str, Any] = {name: settings.pop(name) for name in ("receiver", "seed") if name in settings}
        flags |= {"explain" if name == "user" else name: value for name, value in _chosen(selection).items()}
        if not has_truth:
            flags.pop("versus", None)
        path = f"./{self.file}" if self.file.startswith("-") else self.file
        words = ["uraviz", *(("decode", path) if self.file else ("run", self.preset))]
        words += [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
        return shlex.join([*words, *(word for name, value in flags.items() for word in (f"--{name}", str(value)))])


def _chosen(selection: Selection) -> dict[str, Any]:
    return {name: value for name, value in vars(selection).items() if value != getattr(Selection, name)}


def _call(function: str, first: str, keywords: dict[str, Any]) -> str:
    return f"{function}({', '.join([first, *(f'{name}={value!r}' for name, value in keywords.items())])})"
