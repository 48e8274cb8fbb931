"""A frame that was read from a file, and the options that say how to read it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import param

from uraviz.core.wording import counted
from uraviz.files.estimates import estimate
from uraviz.model.component import Component
from uraviz.model.link import Link
from uraviz.model.receiver import Receiver
from uraviz.model.records import Decoding, Recording, SideInfo
from uraviz.model.settings import Text
from uraviz.model.setup import Setup
from uraviz.model.slotted.records import SlottedCapture

AS_IN_FILE = "auto"
MOST_PROBLEMS = 3


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult:
    """The decoding in a saved run, and the release and the settings that made it.

    has_state: whether the receiver's final state could be stored and read back. The trace may be missing even so.
    """

    decoding: Decoding
    told: SideInfo
    release: str
    settings: Mapping[str, Any]
    has_state: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class StoredFrame(Recording):
    """A capture or a saved run.

    notes: how the file was read, where it departs from the format. doubts: what had to be assumed.
    options: those that it was read with.
    A saved run also has its `link_settings` and its `receiver`, a `setup` if all of it can be built here, and
    from format version 2 its `result`.
    """

    name: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    link_settings: Mapping[str, Any] = field(default_factory=dict)
    receiver: Receiver | None = None
    setup: Setup | None = None
    result: StoredResult | None = None

    @property
    def description(self) -> str:
        format = self.capture.format
        sent = (
            "what was sent is not known"
            if self.truth is None
            else f"{counted(len(self.truth.messages), 'message')} sent"
        )
        slots = f" in {format.slots} slot{'s' * (format.slots > 1)}" if hasattr(format, "slots") else ""
        array = f"{format.array.rows} x {format.array.cols} antennas"
        return f"{format.channel_uses} samples{slots} on {array}, {counted(format.bits, 'bit')} a message, {sent}"

    def tell(self, needs: Collection[str]) -> tuple[SideInfo, tuple[str, ...]]:
        told = self.known.only(needs)
        missing = [name for name in needs if getattr(told, name) is None]
        if not missing or not isinstance(self.capture, SlottedCapture):
            return told, ()
        found: dict[str, Any] = estimate(self.capture, missing)
        values = ", ".join(f"{name} = {found[name]:.4g}" if name in found else f"no {name}" for name in missing)
        return replace(told, **found), (f"Not in the file, so estimated from the first slot: {values}.",)

    def saved_with(self, receiver: Receiver, result: StoredResult | None, problems: list[str]) -> "StoredFrame":
        """The same frame with its saved receiver. `problems` are about settings that could not be applied."""
        left_out = tuple(f"A saved setting was left out. {problem}" for problem in problems[:MOST_PROBLEMS])
        return replace(self, receiver=receiver, result=result, doubts=self.doubts + left_out)

    def __repr__(self) -> str:
        return "\n".join([f"<Capture {self.name!r}: {self.description}>", *self.notes, *self.doubts])


def _count(name: str, doc: str) -> param.Integer:
    """A setting of every link, for which 0 leaves the matter to the file."""
    setting = Link.declared()[name]
    return param.Integer(0, bounds=(0, setting.bounds[1]), label=setting.label, doc=doc)


class CaptureOptions(Component):
    """What a capture file leaves open or gets wrong. Each default leaves the matter to the file."""

    variable = Text("", label="Variable", doc="The one that holds the samples or channels, if there is a choice.")
    codebook = Text("", label="Codebook", doc="The variable that holds it, if that is not A.")
    axes = Text("", label="Axes", doc="Their order in the file, such as samples,antennas,slots.")
    sent_from = param.Selector(
        objects=[AS_IN_FILE, 0, 1], label="First codeword (sent_from)", doc="0 as in Python, or 1 as in MATLAB."
    )
    rows = _count("rows", "Rows of the array, in place of the file's.")
    cols = _count("cols", "Columns of the array, in place of the file's.")
    fading = param.Selector(
        objects=[AS_IN_FILE, "static", "independent"], label="Fading", doc="Whether it is redrawn in every slot."
    )
    users = _count("users", "For a receiver that must be told how many there are.")
    noise_var = param.Number(
        0.0, bounds=(0, 1e300), label="Noise variance (σ²)", doc="Per sample and antenna, on the scale of Y."
    )
    user_power = param.Number(
        0.0, bounds=(0, 1e300), label="User power", doc="A typical user's mean |h|² per antenna, on the scale of Y."
    )
