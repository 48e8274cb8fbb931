"""The interface of a preset."""

from collections.abc import Mapping
from typing import Any, ClassVar

from uraviz.model.link import Link
from uraviz.model.registry import Registered


class Preset(Registered):
    """A named scenario: a `link`, its `settings`, and the keys of the `receivers` that suit it, the default first.

    `sliders` gives the range of a slider in the app, where the setting's own does not suit.
    `overview` names the figures of its Overview, where the usual ones do not show its idea. `tab` is where it opens.

    >>> city = Preset.named("city")
    >>> city.link.key, city.settings["channel"], city.receivers[0]
    ('slotted', 'munich', 'mrf-gamp')
    """

    kind = "preset"
    packages = ("uraviz.model",)
    link: ClassVar[type[Link]]
    settings: ClassVar[Mapping[str, Any]] = {}
    receivers: ClassVar[tuple[str, ...]]
    overview: ClassVar[tuple[str, ...]] = ()
    tab: ClassVar[str] = "overview"
    sliders: ClassVar[Mapping[str, tuple[float, float]]] = {}
