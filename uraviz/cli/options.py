"""Options that several subcommands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uraviz.errors import SettingError

if TYPE_CHECKING:
    from uraviz.experiments.experiment import Experiment

PresetArgument = Annotated[str | None, typer.Argument(metavar="PRESET", help="See `uraviz list`.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a setting. May be repeated.")
]
SettingsOption = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="Start from this TOML or JSON file of settings.")
]
ReceiverOption = Annotated[str | None, typer.Option(metavar="NAME", help="The receiver. See `uraviz list`.")]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="The seed of the first frame.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def assignments(pairs: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The `--set` pairs by name, and the flags that were given."""
    settings: dict[str, Any] = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise SettingError(f"--set takes NAME=VALUE, not {pair!r}.")
        settings[name.strip()] = value
    return settings | {name: value for name, value in flags.items() if value is not None}


def experiment_from(
    preset: str | None, pairs: list[str] | None, settings: Path | None = None, **flags: Any
) -> "Experiment":
    """The experiment that a command line describes. Its settings are not yet checked against each other."""
    from uraviz.experiments.experiment import Experiment
    from uraviz.experiments.recordings import load_settings

    changes = ({"preset": preset} if preset else {}) | assignments(pairs, **flags)
    if settings is None:
        return Experiment(**changes)
    return load_settings(settings, changes.pop("preset", None)).replace(**changes)


def notes_on_files(settings: Mapping[str, Any]) -> list[str]:
    """How the user's channel set was read and normalised, if there is one."""
    channels = settings.get("channel_file")
    return [] if channels is None else [f"{channels.name!r}: {' '.join(channels.notes)}"]
