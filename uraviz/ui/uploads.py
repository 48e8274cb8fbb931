"""What an uploaded file is, and what it does to a session's settings."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

from uraviz.errors import InputError, SettingError
from uraviz.experiments.inspection import Inspection, inspect_file, is_settings_file
from uraviz.experiments.recordings import load_settings, receiver_for
from uraviz.files.channel_layout import Purpose
from uraviz.files.channel_model import ChannelFile
from uraviz.files.channel_sets import ChannelSet
from uraviz.files.frames import StoredFrame
from uraviz.files.input_file import InputFile
from uraviz.model.channels.fading_link import FadingLink
from uraviz.model.naming import settings_of
from uraviz.model.setup import Setup


@dataclass(frozen=True, eq=False)
class Opened:
    """The settings to go to, the file's frame if it has one, and what to say; or why it was refused."""

    setup: Setup
    notes: tuple[str, ...]
    inspection: Inspection | None = None
    error: InputError | None = None

    @property
    def frame(self) -> StoredFrame | None:
        return None if self.inspection is None else self.inspection.frame


def open_upload(source: InputFile, options: Mapping[str, Any], setup: Setup) -> Generator[None, None, Opened]:
    """Work for a job. Nothing is changed until all of the file has been read and checked."""
    yield
    if is_settings_file(source):
        loaded = load_settings(source).setup
        if loaded.settings.get("channel") == ChannelFile.key and setup.settings.get("channel_file"):
            loaded = loaded.changed({"channel_file": setup.settings["channel_file"]})
        return Opened(loaded, (f"Settings of the preset {loaded.preset.key}.",))
    fading = setup if isinstance(setup.link, FadingLink) else setup.changed({"preset": "classroom"})
    purpose = Purpose(fading.link.array.antennas, fading.settings.get("slots"), flexible=True)
    found = inspect_file(source, options, purpose)
    try:
        if found.frame is not None:
            return Opened(_with_frame(found.frame, setup), found.notes, found)
        if found.channels is not None:
            fitted, notes = _with_channels(found.channels, int(options.get("rows", 0)), fading)
            return Opened(fitted, found.notes + notes, found)
    except InputError as error:
        return Opened(setup, (), found, error)
    return Opened(setup, (), found, found.error)


def _with_frame(frame: StoredFrame, setup: Setup) -> Setup:
    receiver = receiver_for(frame, None, {})
    receiver.check_all(frame.capture.format)
    if frame.setup is None and (frame.link_settings or setup.link.key != frame.capture.scheme):
        setup = setup.changed({"preset": frame.link_settings.get("preset", "classroom")})
    return frame.setup or setup.changed({"receiver": receiver.key, **settings_of(receiver)})


def _with_channels(channels: ChannelSet, rows: int, setup: Setup) -> tuple[Setup, tuple[str, ...]]:
    """The array, the users and the fading give way to what the set can supply. Rays suit any array."""
    link = setup.link
    fitted: dict[str, Any] = {}
    if channels.rays is None:
        rows = rows or (channels.grid or (link.rows if link.array.antennas == channels.antennas else 1,))[0]
        if channels.antennas % rows:
            raise SettingError(
                f"The channel set has {channels.antennas} antennas, which do not make {rows} equal rows."
            )
        fitted = {"rows": rows, "cols": channels.antennas // rows}
    fitted |= {"users": min(link.users, channels.users)}
    fitted |= {"fading_correlation": 1} if channels.slots == 1 and channels.rays is None else {}
    fitted |= {"places": ""} if setup.settings.get("places") else {}
    changes = ", ".join(f"{name}={value}" for name, value in fitted.items() if value != setup.settings[name])
    read = {"channel": ChannelFile.key, "channel_file": channels, "channel_axes": "", "channel_variable": ""}
    setup = setup.changed(read | fitted)
    setup.link.check()
    return setup, (f"To fit the set: {changes}.",) if changes else ()
