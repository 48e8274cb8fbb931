"""`uraviz inspect`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uraviz.cli.options import JsonOption, SetOption, assignments
from uraviz.cli.tables import print_table

if TYPE_CHECKING:
    from uraviz.files.channel_layout import Purpose

OF_THE_LINK = ("preset", "antennas", "slots")


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A capture, channel set, saved run or settings file.")],
    changes: SetOption = None,
    preset: Annotated[str | None, typer.Option(metavar="NAME", help="Read a channel set as this preset would.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show what a file holds and how it would be read.

    It says why, and names the option that changes each choice.

    --set takes those options. For a channel set it also takes the link's antennas and slots, which help to tell its
    axes apart.
    """
    from uraviz.errors import unknown_name
    from uraviz.experiments.inspection import COLUMNS, inspect_file, is_settings_file
    from uraviz.files.frames import CaptureOptions
    from uraviz.files.input_file import InputFile

    source = InputFile.of(file)
    if is_settings_file(source):
        return _show_settings(file, as_json)
    options = {name.removeprefix("channel_"): value for name, value in assignments(changes, preset=preset).items()}
    link = {name: options.pop(name) for name in OF_THE_LINK if name in options}
    for name in options.keys() - CaptureOptions.declared().keys():
        raise unknown_name("option", name, [*CaptureOptions.declared(), *OF_THE_LINK])
    found = inspect_file(source, options, _purpose(link, options))
    if as_json:
        variables = [dict(zip(COLUMNS, row)) for row in found.rows]
        record = {"container": found.container, "kind": found.kind, "variables": variables, "notes": found.notes}
        print(json.dumps(record | {"warnings": found.doubts, "error": found.error and str(found.error)}, indent=2))
    else:
        print_table(f"{source.name!r}: {found.container}, taken for a {found.kind}", COLUMNS, found.rows)
        print(*found.notes, sep="\n", flush=True)
        for doubt in found.doubts:
            print(f"uraviz: warning: {doubt}", file=sys.stderr)
    if found.error is not None:
        raise found.error
    return None


def _purpose(link: dict[str, Any], options: dict[str, Any]) -> "Purpose":
    """Only what was stated is known, unless a preset supplies the rest."""
    from uraviz.experiments.experiment import Experiment
    from uraviz.files.channel_layout import Purpose
    from uraviz.model.settings import parse
    from uraviz.model.setup import ANTENNAS
    from uraviz.model.slotted.link import SlottedLink

    grid = {name: options[name] for name in ("rows", "cols") if name in options}
    if "preset" in link:
        setup = Experiment(**link, **grid).setup
        return Purpose(setup.link.array.antennas, setup.settings.get("slots"), "channel_axes")
    sizes = {name: parse(name, ANTENNAS, value) for name, value in grid.items()}
    antennas = sizes["rows"] * sizes["cols"] if len(sizes) == 2 else None
    antennas = parse("antennas", ANTENNAS, link["antennas"]) if "antennas" in link else antennas
    slots = parse("slots", SlottedLink.param.slots, link["slots"]) if "slots" in link else None
    return Purpose(antennas, slots, "channel_axes")


def _show_settings(file: Path, as_json: bool) -> None:
    from uraviz.experiments.recordings import load_settings

    setup = load_settings(file).setup
    changes = {"preset": setup.preset.key, **setup.overrides}
    if as_json:
        print(json.dumps({"kind": "settings", "settings": changes}, indent=2, default=str))
    else:
        print_table(f"{str(file)!r}: settings", ("setting", "value"), changes.items())
