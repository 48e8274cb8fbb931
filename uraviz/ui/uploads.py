"""What an uploaded file is, and what it does to a session's settings."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

from uraviz.errors import SettingError
from uraviz.experiments.recordings import frame_in, load_settings, receiver_for, receiver_settings
from uraviz.files.channel_layout import Purpose
from uraviz.files.channel_model import ChannelFile
from uraviz.files.channel_sets import ChannelSet, channels_in
from uraviz.files.containers.contents import Contents, container_kind, open_contents
from uraviz.files.frames import StoredFrame
from uraviz.files.input_file import InputFile
from uraviz.files.settings_files import SETTINGS_SUFFIXES
from uraviz.files.version import VERSION_NAME
from uraviz.model.channels.fading_link import FadingLink
from uraviz.model.setup import Setup


@dataclass(frozen=True, eq=False)
class Opened:
    """A file that is known to be usable: the settings to go to, its frame if it has one, and what to say."""

    setup: Setup
    notes: tuple[str, ...]
    frame: StoredFrame | None = None


def open_upload(source: InputFile, options: Mapping[str, Any], setup: Setup) -> Generator[None, None, Opened]:
    """Work for a job. Nothing is changed until all of the file has been read and checked."""
    yield
    if is_settings_file(source):
        loaded = load_settings(source).setup
        if loaded.settings.get("channel") == ChannelFile.key and setup.settings.get("channel_file"):
            loaded = loaded.changed({"channel_file": setup.settings["channel_file"]})
        return Opened(loaded, (f"Settings of the preset {loaded.preset.key}.",))
    with open_contents(source) as contents:
        if _holds_frame(contents, options):
            return _with_frame(frame_in(contents, options), setup)
        setup = setup if isinstance(setup.link, FadingLink) else setup.changed({"preset": "classroom"})
        purpose = Purpose(setup.link.array.antennas, setup.settings.get("slots"))
        channels = channels_in(contents, options.get("axes", ""), options.get("variable", ""), purpose)
    return _with_channels(channels, int(options.get("rows", 0)), setup)


def is_settings_file(source: InputFile) -> bool:
    with source.open() as file:
        return container_kind(file) is None and source.name.lower().endswith((*SETTINGS_SUFFIXES, ".txt"))


def _holds_frame(contents: Contents, options: Mapping[str, Any]) -> bool:
    names = {each.leaf for each in contents.variables}
    if "variable" in options:
        return bool(names & {"A", "a"}) and options["variable"].rpartition(".")[2] not in ("H", "h")
    # A channel set may well come with its users' x and y.
    return bool(names & {"Y", VERSION_NAME}) or ("y" in names and bool(names & {"A", "a"}))


def _with_frame(frame: StoredFrame, setup: Setup) -> Opened:
    receiver = receiver_for(frame, None, {})
    receiver.check_all(frame.capture.format)
    if frame.setup is None and (frame.link_settings or setup.link.key != frame.capture.scheme):
        setup = setup.changed({"preset": frame.link_settings.get("preset", "classroom")})
    setup = frame.setup or setup.changed({"receiver": receiver.key, **receiver_settings(receiver)})
    stored = (f"It holds the result of uraviz {frame.result.release}.",) if frame.result else ()
    return Opened(setup, (f"{frame.description}.", *frame.notes, *stored), frame)


def _with_channels(channels: ChannelSet, rows: int, setup: Setup) -> Opened:
    """The array, the users and the fading give way to what the set can supply."""
    link = setup.link
    rows = rows or (channels.grid or (link.rows if link.array.antennas == channels.antennas else 1,))[0]
    if channels.antennas % rows:
        raise SettingError(f"The channel set has {channels.antennas} antennas, which do not make {rows} equal rows.")
    fitted = {"rows": rows, "cols": channels.antennas // rows, "users": min(link.users, channels.users)}
    fitted |= {"fading_correlation": 1} if channels.slots == 1 else {}
    changes = ", ".join(f"{name}={value}" for name, value in fitted.items() if value != setup.settings[name])
    read = {"channel": ChannelFile.key, "channel_file": channels, "channel_axes": "", "channel_variable": ""}
    setup = setup.changed(read | fitted)
    setup.link.check()
    return Opened(setup, channels.notes + ((f"To fit the set: {changes}.",) if changes else ()))
