"""Writing a saved run."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from uraviz.files.atomic import atomic_writer
from uraviz.files.containers.writing import write_arrays
from uraviz.files.frames import StoredFrame, StoredResult
from uraviz.files.runs.recording import recording_arrays
from uraviz.files.runs.result import result_arrays
from uraviz.files.version import RUN_VERSION, VERSION_NAME
from uraviz.model.records import Decoding, Recording, SideInfo
from uraviz.version import __version__


def write_run(
    path: str | os.PathLike[str],
    recording: Recording,
    settings: Mapping[str, Any],
    decoding: Decoding | None = None,
    told: SideInfo | None = None,
) -> None:
    """Store a frame and its decoding as .npz, .mat or .h5, by the ending of `path`."""
    with atomic_writer(path) as file:
        dump_run(file, Path(path).suffix, recording, settings, decoding, told)


def dump_run(
    file: BinaryIO,
    suffix: str,
    recording: Recording,
    settings: Mapping[str, Any],
    decoding: Decoding | None = None,
    told: SideInfo | None = None,
) -> None:
    """A frame that was itself reopened keeps the settings of its link, and its stored result keeps its origin."""
    stored = recording if isinstance(recording, StoredFrame) else StoredFrame(recording.capture)
    settings = {**stored.link_settings, **settings}
    result = None if decoding is None else StoredResult(decoding, told or SideInfo(), __version__, settings)
    if decoding is not None and stored.result is not None and decoding.messages is stored.result.decoding.messages:
        result, settings = stored.result, stored.result.settings
    header = {VERSION_NAME: RUN_VERSION, "uraviz_release": __version__, "settings": json.dumps(settings, default=str)}
    decoded = {} if result is None else result_arrays(result, recording.capture)
    write_arrays(file, suffix, recording_arrays(recording) | decoded | header)
