"""The result that a saved run holds, as a Run. Decoding again can add steps to it, and never changes it."""

from dataclasses import replace
from typing import Any

import numpy as np

from uraviz.experiments.run import Run, finish, receive
from uraviz.files.frames import StoredFrame, StoredResult
from uraviz.model.naming import settings_of
from uraviz.model.receiver import Receiver
from uraviz.model.records import Decoding, Recording
from uraviz.version import __version__


def reopen(frame: StoredFrame, needs_trace: bool = False) -> Run:
    """The run that was saved. It is decoded again only for a state or steps that are needed and not in the file."""
    result, receiver = frame.result, frame.receiver
    assert result is not None and receiver is not None
    if result.has_state and (result.decoding.trace or not needs_trace):
        return Run(frame, receiver, result.told, result.decoding, frame.setup)
    receiver.check_all(frame.capture.format)
    return with_stored_result(finish(receive(frame, receiver, frame.setup)))


def stored_run(recording: Recording, receiver: Receiver) -> Run | None:
    """What this receiver made of a saved frame, if the file holds all of it, steps included."""
    result = _result_of(recording, receiver)
    if result is None or not result.decoding.trace:
        return None
    return Run(recording, receiver, result.told, result.decoding)


def with_stored_result(run: Run) -> Run:
    """If this is a saved run decoded again by its own receiver, the stored answer in place of the new one.

    The new steps are kept only if they lead to that answer.
    """
    result, fresh = _result_of(run.recording, run.receiver), run.decoding
    if result is None:
        return run
    if _same_answer(fresh, result.decoding):
        return replace(run, decoding=replace(result.decoding, state=fresh.state, trace=fresh.trace))
    note = f"uraviz {__version__} decodes this frame differently, so the stored result is shown without its steps."
    if not result.has_state:
        note += " Figures of the receiver's inner state, and the causes of failures, are from the new decoding."
    state = result.decoding.state if result.has_state else fresh.state
    decoding = replace(result.decoding, state=state, notes=(*result.decoding.notes, note))
    return replace(run, told=result.told, decoding=decoding)


def _result_of(recording: Recording, receiver: Receiver) -> StoredResult | None:
    if isinstance(recording, StoredFrame) and _choices(receiver) == _choices(recording.receiver):
        return recording.result
    return None


def _same_answer(one: Decoding, other: Decoding) -> bool:
    return np.array_equal(one.messages, other.messages) and np.array_equal(one.tracks, other.tracks)


def _choices(receiver: Receiver | None) -> Any:
    return receiver and (receiver.key, settings_of(receiver))
