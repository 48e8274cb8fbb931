"""Making a choice work: the further changes that it needs, said aloud and taken back with it."""

from typing import Any

from uraviz.model.setup import Setup, remedied


class Remedies:
    def __init__(self) -> None:
        self._made: dict[str, dict[str, tuple[Any, Any]]] = {}

    def apply(self, setup: Setup, changes: dict[str, Any], simulated: bool = True) -> tuple[Setup, str]:
        """The changed setup, and a sentence on what else had to change. A frame from a file cannot be changed."""
        if "preset" in changes:
            self._made.clear()
        undone = {
            name: before
            for cause in changes
            for name, (before, after) in self._made.get(cause, {}).items()
            if setup.settings.get(name) == after
        }
        asked = setup.changed(undone | changes)
        mended = remedied(asked, but=set(changes)) if simulated else asked
        made = {name: (value, mended.settings[name]) for name, value in _differing(asked, mended).items()}
        self._made |= dict.fromkeys(changes, made)
        cause = " and ".join(f"{name}={value}" for name, value in changes.items())
        return mended, remark(cause, setup, mended, among={*undone, *made} - set(changes))


def remark(cause: str, before: Setup, after: Setup, among: set[str] | None = None) -> str:
    changes = [
        f"{name} was changed from {value!r} to {after.settings[name]!r}"
        for name, value in _differing(before, after).items()
        if among is None or name in among
    ]
    return f"To suit {cause}, {' and '.join(changes)}." if changes else ""


def _differing(before: Setup, after: Setup) -> dict[str, Any]:
    values = before.settings.items()
    return {
        name: value
        for name, value in values
        if after.settings.get(name, value) is not value and after.settings[name] != value
    }
