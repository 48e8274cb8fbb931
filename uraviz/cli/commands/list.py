"""`uraviz list`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.cli.options import ReceiverOption, SetOption, SettingsOption, experiment_from
from uraviz.cli.tables import print_table

if TYPE_CHECKING:
    from uraviz.model.registry import Registered
    from uraviz.model.setup import Setup


def command(
    preset: Annotated[str | None, typer.Argument(help="Show this preset's settings instead.")] = None,
    changes: SetOption = None,
    settings: SettingsOption = None,
    receiver: ReceiverOption = None,
) -> None:
    """Show the presets, receivers and parts, or the settings of one preset."""
    if preset or changes or settings or receiver:
        setup = experiment_from(preset, changes, settings, receiver=receiver).setup
        print_table(setup.preset.summary(), ["setting", "value", "allowed", "meaning"], _settings(setup))
        return

    from uraviz.bench.benchmark import Benchmark
    from uraviz.model.channels.models import ChannelModel
    from uraviz.model.channels.power_control import PowerControl
    from uraviz.model.link import Link
    from uraviz.model.preset import Preset
    from uraviz.model.slotted.stages import Detector, Stitcher

    presets = [(key, each.summary(), ", ".join(each.receivers)) for key, each in Preset.options().items()]
    print_table("Presets", ["preset", "link", "receivers that suit it"], presets)
    for key, link in Link.options().items():
        _print_family(f"Receivers of the {key} link", "receiver", link.receivers.options())
    for title, family in [
        ("Detectors of the slotted link", Detector),
        ("Stitchers of the slotted link", Stitcher),
        ("Channel models", ChannelModel),
        ("Power control", PowerControl),
        ("Benchmarks", Benchmark),
    ]:
        _print_family(title, family.kind, family.options())


def _print_family(title: str, kind: str, members: Mapping[str, type["Registered"]]) -> None:
    print_table(title, [kind, ""], [(key, each.summary()) for key, each in members.items()])


def _settings(setup: "Setup") -> Iterable[tuple[str, ...]]:
    from uraviz.model.settings import allowed_values

    for name in ["seed", *setup.owners]:
        parameter = setup.parameter(name)
        yield name, str(setup.settings[name]), allowed_values(parameter), f"{parameter.label}. {parameter.doc}"
