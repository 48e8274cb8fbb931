"""Frames, channels and settings from files."""

import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from uraviz.errors import InputError, SettingError, unknown_name
from uraviz.experiments.experiment import FIRST_PRESET, Experiment, apply_untrusted
from uraviz.experiments.reopening import reopen
from uraviz.experiments.run import Run, finish, receive
from uraviz.files.atomic import write_atomically
from uraviz.files.captures import read_capture
from uraviz.files.channel_layout import Purpose
from uraviz.files.channel_model import ChannelFile
from uraviz.files.channel_sets import ChannelSet, ChannelSource, read_channels
from uraviz.files.containers.contents import Contents, open_contents
from uraviz.files.frames import CaptureOptions, StoredFrame
from uraviz.files.input_file import InputFile, Readable
from uraviz.files.runs.recording import check_sizes, refill
from uraviz.files.runs.result import read_result
from uraviz.files.settings_files import read_settings, settings_text, stored_settings
from uraviz.files.version import RUN_VERSION, VERSION_NAME, check_version
from uraviz.model.channels.models import ChannelModel, Rayleigh
from uraviz.model.link import Link
from uraviz.model.naming import accepted_by, settings_of
from uraviz.model.receiver import Receiver
from uraviz.model.records import Capture, Recording
from uraviz.model.setup import Setup

BLIND_RECEIVER = "best"
FROM_PLUGIN = "If a plug-in made this run, load that first, with --plugin or uraviz.load_plugin."


def load_capture(path: Readable, **options: Any) -> StoredFrame:
    """The frame in a capture file or a saved run, ready for `decode`. It warns of anything that it had to assume.

    Options settle what the file leaves open: `axes`, `sent_from`, `variable`, `codebook`, `rows`, `cols`,
    `fading`, `users`, `noise_var` and `user_power`.

    >>> import tempfile, uraviz
    >>> folder = tempfile.TemporaryDirectory()
    >>> run = uraviz.preset("classroom", users=5).run()
    >>> run.save(f"{folder.name}/frame.npz")
    >>> load_capture(f"{folder.name}/frame.npz").capture.samples.shape  # slots, samples, antennas
    (6, 40, 32)
    >>> folder.cleanup()
    """
    return _load_frame(path, options)


def decode(
    capture: Recording | Capture | Readable, receiver: str | None = None, *, trace: bool = True, **settings: Any
) -> Run:
    """Decode a file, a frame from `load_capture`, or a run's `capture`, with `best` or a saved run's receiver.

    `settings` are the receiver's, and with a path also the options of `load_capture`. The run has a score and
    failures if the file says what was sent. A saved run is decoded anew; `load_run` gives its stored result.

    >>> import uraviz
    >>> sent = uraviz.preset("classroom", users=5).run(seed=1)
    >>> sorted(decode(sent.capture, "best").messages) == sorted(sent.messages)
    True
    """
    if isinstance(capture, str | os.PathLike | InputFile):
        options = {name: settings.pop(name) for name in CaptureOptions.declared() if name in settings}
        capture = _load_frame(capture, options)
    capture = StoredFrame(capture) if isinstance(capture, Capture) else capture
    if not isinstance(capture, Recording):
        raise InputError(f"decode takes a path or what load_capture returns, not a {type(capture).__name__}.")
    chosen = receiver_for(capture, receiver, settings)
    chosen.check_all(capture.capture.format)
    setup = capture.setup if isinstance(capture, StoredFrame) else None
    return finish(receive(capture, chosen, setup and Setup(setup.preset, setup.seed, setup.link, chosen), trace))


def load_run(path: Readable, *, trace: bool = False) -> Run:
    """Reopen what `Run.save` stored, with the result that it had. A file that holds no result is decoded.

    trace: if the file has no steps, decode again to get them. The stored result stays.

    >>> import tempfile, uraviz
    >>> folder = tempfile.TemporaryDirectory()
    >>> uraviz.preset("classroom", users=5).run(seed=1).save(f"{folder.name}/run.mat")
    >>> load_run(f"{folder.name}/run.mat")
    <Run mrf-gamp: recovered 5 of 5, Pe 0>
    >>> folder.cleanup()
    """
    frame = _load_frame(path, {})
    return decode(frame) if frame.result is None else reopen(frame, trace)


def load_channels(source: ChannelSource, axes: str = "", variable: str = "") -> ChannelSet:
    """A channel set from a file, an array or a dict of arrays, for `channel="file", channel_file=...`.

    Its `notes` say what was done, and it warns of anything that it had to assume.
    axes: such as "antennas,users" or "slots,users,antennas"; or "sionna" or "deepmimo".

    >>> import numpy as np, uraviz
    >>> channels = load_channels(np.fft.fft(np.eye(32))[:20], axes="users,antennas")
    >>> uraviz.preset("classroom", channel="file", channel_file=channels, users=5, rows=1, cols=32).run().score.sent
    5
    """
    return read_channels(source, axes, variable, Purpose())


def load_settings(path: Readable, preset: str | None = None) -> Experiment:
    """The experiment of a TOML or JSON file. `preset` is for a file that names none. No path is taken from it."""
    source = InputFile.of(path)
    values = read_settings(source)
    start = Experiment(preset or FIRST_PRESET).setup
    if preset and values.get("preset", preset) != preset:
        raise source.error(f"These are settings of the preset {str(values['preset'])[:60]!r}, not of {preset!r}.")
    setup, problems = apply_untrusted(start, values)
    if problems:
        raise source.error(problems[0])
    return Experiment.of(setup)


def save_settings(experiment: Experiment, path: str | os.PathLike[str]) -> None:
    """Store every setting as .toml or .json. A channel set is not stored, nor is its path.

    >>> import tempfile, uraviz
    >>> folder = tempfile.TemporaryDirectory()
    >>> save_settings(uraviz.preset("city", users=20), f"{folder.name}/mine.toml")
    >>> load_settings(f"{folder.name}/mine.toml")
    uraviz.preset('city', users=20)
    >>> folder.cleanup()
    """
    if not isinstance(experiment, Experiment):
        raise InputError(f"save_settings takes an experiment, then a path, not a {type(experiment).__name__}.")
    write_atomically(path, settings_text(without_data(experiment.settings), Path(path).suffix))


def frame_in(contents: Contents, options: Mapping[str, Any]) -> StoredFrame:
    """A simulated run is read as its settings describe it, and anything else as a capture of the slotted link."""
    for name in options.keys() - CaptureOptions.declared().keys():
        raise unknown_name("option", name, CaptureOptions.declared())
    check_version(contents.source, contents.number(VERSION_NAME), RUN_VERSION)
    settings = stored_settings(contents)
    if "preset" in settings:
        if options:
            raise contents.error(f"This is a saved run, which leaves nothing open. Leave out {', '.join(options)}.")
        return _saved_run(contents, settings)
    frame = replace(read_capture(contents, CaptureOptions.assemble(options)), options=dict(options))
    if "receiver" not in settings:
        return frame
    setup, problems = apply_untrusted(Experiment().setup, settings)
    return _with_result(frame, contents, settings, setup, problems)


def receiver_for(recording: Recording, key: str | None, settings: Mapping[str, Any]) -> Receiver:
    """A saved run's receiver keeps its settings, unless another is chosen."""
    saved = recording.receiver if isinstance(recording, StoredFrame) else None
    family = Link.named(recording.capture.scheme).receivers
    blind = BLIND_RECEIVER if BLIND_RECEIVER in family.options() else next(iter(family.options()))
    key = key or (saved.key if saved else blind)
    kept = settings_of(saved) if saved and saved.key == key else {}
    receiver = family.named(key).assemble({**kept, **settings})
    known = settings_of(receiver)
    for name in settings.keys() - accepted_by(receiver):
        if name in CaptureOptions.declared():
            raise SettingError(f"{name} says how a file is read. Give it to load_capture.")
        raise unknown_name("receiver setting or file option", name, [*known, *CaptureOptions.declared()])
    return receiver


def _saved_run(contents: Contents, settings: dict[str, Any]) -> StoredFrame:
    """The channels are in the file, so any model can stand in for one that is not at hand."""
    at_hand = settings.get("channel", Rayleigh.key) in [key for key in ChannelModel.options() if key != ChannelFile.key]
    stand_in = {"channel": Rayleigh.key, **({"places": ""} if "places" in settings else {})}
    values = without_data(settings) | ({} if at_hand else stand_in)
    setup, problems = apply_untrusted(Experiment().setup, values)
    try:
        if setup.preset.key != settings["preset"]:
            raise SettingError(f"{problems[0]} {FROM_PLUGIN}")
        setup.link.check()
    except SettingError as error:
        raise contents.error(f"Its settings cannot be used. {error}") from None
    check_sizes(setup.link, contents)
    recording = refill(setup.link.transmit(setup.seed), contents)
    of_receiver = {"receiver", *settings_of(setup.receiver)}
    frame = StoredFrame(
        recording.capture,
        recording.known,
        recording.truth,
        contents.source.name,
        link_settings={name: value for name, value in settings.items() if name not in of_receiver},
        setup=setup if at_hand and not problems else None,
    )
    return _with_result(frame, contents, settings, setup, problems)


def _with_result(
    frame: StoredFrame, contents: Contents, settings: dict[str, Any], setup: Setup, problems: list[str]
) -> StoredFrame:
    homes = {kind.__module__.partition(".")[0] for part in setup.components() for kind in type(part).__mro__}
    plugins = homes - {"uraviz", "param", *sys.stdlib_module_names} | homes & {"__main__"}
    result = read_result(contents, frame.capture, settings, plugins)
    problems = [f"{each} {FROM_PLUGIN}" if each.startswith("Unknown") else each for each in problems[:1]] + problems[1:]
    return frame.saved_with(setup.receiver, result, problems)


def _load_frame(path: Readable, options: Mapping[str, Any]) -> StoredFrame:
    with open_contents(path) as contents:
        frame = frame_in(contents, options)
    contents.source.warn(frame.doubts)
    return frame


def without_data(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in ChannelFile.declared()}
