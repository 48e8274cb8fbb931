"""`uraviz list`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.cli.options import ReceiverOption, SetOption, SettingsOption, experiment_from
from uraviz.cli.tables import PAGE_WIDTH, print_table

if TYPE_CHECKING:
    from uraviz.model.plugins import Plugin
    from uraviz.model.registry import Registered
    from uraviz.model.setup import Setup


def command(
    preset: Annotated[str | None, typer.Argument(help="Show this preset's settings instead.")] = None,
    changes: SetOption = None,
    settings: SettingsOption = None,
    receiver: ReceiverOption = None,
) -> None:
    """Show presets, receivers and parts, or one preset's settings."""
    if preset or changes or settings or receiver:
        setup = experiment_from(preset, changes, settings, receiver=receiver).setup
        print_table(setup.preset.summary(), ["setting", "value", "meaning"], _settings(setup), PAGE_WIDTH)
        return

    from uraviz.bench.benchmark import Benchmark
    from uraviz.model.channels.models import ChannelModel
    from uraviz.model.channels.power_control import PowerControl
    from uraviz.model.link import Link
    from uraviz.model.plugins import every_plugin
    from uraviz.model.preset import Preset
    from uraviz.model.slotted.stages import Detector, Stitcher

    presets = [
        (key, f"{each.summary()}\nReceivers: {', '.join(each.receivers)}") for key, each in Preset.options().items()
    ]
    print_table("Presets", ["preset", ""], presets, PAGE_WIDTH)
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
    if plugins := every_plugin():
        print_table("Plug-ins", ["plug-in", ""], [(each.name, _contents(each)) for each in plugins], PAGE_WIDTH)


def _contents(plugin: "Plugin") -> str:
    added = ", ".join(f"{each.kind} {each.key}" for each in plugin.classes) or "nothing, as no class of it sets a key"
    return f"From {plugin.origin}\n" + (f"Broken: {plugin.error}" if plugin.error else f"Adds {added}.")


def _print_family(title: str, kind: str, members: Mapping[str, type["Registered"]]) -> None:
    print_table(title, [kind, ""], [(key, each.summary()) for key, each in members.items()], PAGE_WIDTH)


def _settings(setup: "Setup") -> Iterable[tuple[str, ...]]:
    from uraviz.model.settings import allowed_values

    for name in ["seed", *setup.owners]:
        parameter = setup.parameter(name)
        meaning = f"{parameter.label}. {parameter.doc or ''}".strip()
        yield name, str(setup.settings[name]), f"{meaning}\nAllowed: {allowed_values(parameter)}"
