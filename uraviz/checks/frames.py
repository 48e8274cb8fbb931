"""The small frames that a part is tried on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uraviz.checks.report import BreachError
from uraviz.errors import SettingError
from uraviz.experiments.run import transmit
from uraviz.model.link import Link
from uraviz.model.preset import Preset
from uraviz.model.records import Recording
from uraviz.model.setup import Setup, remedied

SEED, FEW_USERS, MANY_USERS = 1000, 5, 60
ORDINARY, ZEROS = "an ordinary frame", "samples that are all zero"
EXTREMES: dict[str, dict[str, Any]] = {
    ORDINARY: {},
    "one user": {"users": 1},
    "one antenna": {"rows": 1, "cols": 1},
    "a crowd": {"users": MANY_USERS},
    "nothing but noise": {"snr_db": -60},
    "hardly any noise": {"snr_db": 50},
    ZEROS: {},
}


@dataclass(frozen=True)
class Frame:
    """One trial. `changes` are made to the settings of `base`."""

    name: str
    base: Setup
    changes: Mapping[str, Any]

    @property
    def setup(self) -> Setup:
        return self.base.changed(self.changes)

    def recording(self) -> Recording:
        recording = transmit(self.setup)
        if self.name != ZEROS:
            return recording
        return replace(recording, capture=replace(recording.capture, samples=np.zeros_like(recording.capture.samples)))


def frames_of(base: Setup) -> Iterator[Frame]:
    return (Frame(name, base, changes) for name, changes in EXTREMES.items())


def presets_of(link: type[Link]) -> list[type[Preset]]:
    """The link's presets; or, if it has none yet, its own defaults."""
    if presets := [each for each in Preset.options().values() if getattr(each, "link", None) is link]:
        return presets
    if not (receivers := tuple(link.receivers.options())):
        raise BreachError(f"No receiver has a key yet. Subclass {link.receivers.__name__} and give it one.")
    return [type("Defaults", (Preset,), {"link": link, "receivers": receivers})]


def smallest_setup(presets: list[type[Preset]], settings: Mapping[str, Any]) -> Setup:
    """With few users, the smallest preset that takes these settings. One made for the receiver comes first."""

    def size(preset: type[Preset]) -> tuple[bool, int]:
        format = Setup.build(preset, {}).link.format
        return settings.get("receiver") not in preset.receivers, format.channel_uses * format.array.antennas

    refusals = []
    for preset in sorted(presets, key=size):
        try:
            plain = Setup.build(preset, {})
            few = min(plain.link.users, FEW_USERS)
            # Text and places of a preset belong to its own users.
            unstaged: dict[str, Any] = {name: "" for name in ("texts", "places") if name in plain.settings}
            setup = remedied(plain.changed({"users": few, "seed": SEED, **unstaged, **settings}), but=set(settings))
            setup.check()
        except SettingError as refusal:
            refusals.append(refusal)
        else:
            return setup
    raise refusals[0]
