"""`uraviz check`."""

import textwrap

from uraviz.cli.options import PresetArgument, SetOption, assignments
from uraviz.cli.tables import PAGE_WIDTH
from uraviz.errors import InputError


def command(preset: PresetArgument = None, changes: SetOption = None) -> int:
    """Try every part of the plug-ins against its contract.

    Each is tried on the smallest preset that it accepts, unless you name one. The status is 1 if any part fails.
    """
    from uraviz.checks.api import CHECKED_KINDS, check
    from uraviz.model.plugins import every_plugin

    plugins = every_plugin()
    parts = [each for plugin in plugins for each in plugin.classes if each.kind in CHECKED_KINDS]
    sound = not any(plugin.error for plugin in plugins)
    if sound and not parts:
        raise InputError("There is nothing to check. Name a file with --plugin, and give its classes a key.")
    for part in parts:
        report = check(part, preset, strict=False, **assignments(changes))
        sound &= bool(report)
        for line in str(report).splitlines():
            print(textwrap.fill(line, PAGE_WIDTH, subsequent_indent="  "), flush=True)
    return int(not sound)
