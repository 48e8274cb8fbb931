"""The contracts of links, channel models, receivers, examiners and figures. Each is tried on one frame."""

from functools import partial
from typing import Any

import numpy as np

from uraviz.analysis.causes import CAUSES, Explanation
from uraviz.analysis.progress import FrameProgress
from uraviz.checks import rules
from uraviz.checks.frames import Frame
from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.core.power import power
from uraviz.errors import SettingError
from uraviz.experiments.run import Run, finish, receive
from uraviz.model.channels.models import ChannelModel
from uraviz.model.records import Decoding, Recording, Step, Truth

MOST_EXPLAINED = 3
UNIT_WITHIN, ENOUGH_ENTRIES = 3, 200  # a factor that chance does not reach with so many entries


def try_link(frame: Frame) -> None:
    setup = frame.setup
    setup.link.check()
    link, format = setup.link, setup.link.format
    recording = link.transmit(setup.seed)
    rules.require_type(recording, Recording, "`transmit`")
    capture, truth = recording.capture, recording.truth
    scheme = getattr(capture, "scheme", None)
    rules.require(scheme == link.key, f"The class of its capture must set `scheme = {link.key!r}`, the link's key.")
    rules.require(capture.format == format, "The capture's `format` must be the link's.")
    leading = {f"axis {place}": None for place in range(max(np.ndim(capture.samples) - 1, 1))}
    rules.require_array("samples", capture.samples, "complex numbers", **leading, antennas=format.array.antennas)
    rules.require_type(truth, Truth, "The `truth` of `transmit`")
    assert truth is not None
    rules.require_array("truth.messages", truth.messages, "bits", users=link.users, bits=format.bits)
    rules.require_array("truth.codewords", truth.codewords, "whole numbers", users=link.users, slots=None)
    rules.require((truth.codewords >= 0).all(), "`truth.codewords` must not be negative.")
    if truth.channels is not None:
        axes = {"slots": None, "users": link.users, "antennas": format.array.antennas}
        rules.require_array("truth.channels", truth.channels, "complex numbers", **axes)
    again, other = (link.transmit(seed) for seed in (setup.seed, setup.seed + 1))
    rules.require(
        rules.fingerprint(again) == rules.fingerprint(recording),
        "`transmit` gives another frame for the same seed. Draw from `uraviz.toolkit.stream(seed, name)`.",
    )
    rules.require(not np.array_equal(other.capture.samples, capture.samples), "`transmit` ignores its seed.")


def try_channel(frame: Frame) -> None:
    setup = frame.setup
    model, link = setup.link.part(ChannelModel), setup.link
    for correlation in (1.0, 0.0):
        request = ChannelRequest(link.array, link.users, 4, correlation, setup.seed)
        try:
            model.check(request)
        except SettingError:
            if correlation < 1:  # a model need not be able to change its fading
                return
            raise
        drawn = model.draw(request)
        rules.require_type(drawn, Propagation, "`draw`")
        axes = {"slots": request.slots, "users": link.users, "antennas": link.array.antennas}
        rules.require_array("fading", drawn.fading, "complex numbers", **axes)
        rules.require_array("gains", drawn.gains, "real numbers", users=link.users)
        rules.require((drawn.gains > 0).all(), "`gains` must be positive.")
        rules.require(
            rules.fingerprint(model.draw(request)) == rules.fingerprint(drawn),
            "`draw` answers the same request differently. Draw from `request.stream(name)`.",
        )
        unit = 1 / UNIT_WITHIN < power(drawn.fading).mean() < UNIT_WITHIN
        rules.require(unit or request.slots * link.users < ENOUGH_ENTRIES, "`fading` must have a mean power of 1.")


def try_receiver(frame: Frame) -> None:
    receiver, recording = frame.setup.receiver, frame.recording()
    capture, (told, _) = recording.capture, recording.tell(receiver.must_be_told())
    assert recording.truth is not None
    slots = recording.truth.codewords.shape[1]
    steps, decoding = rules.run_twice("steps", partial(receiver.steps, capture, told), Step, capture)
    rules.require(isinstance(decoding, Decoding), "`steps` must end with `return Decoding(...)`.")
    rules.require_array("messages", decoding.messages, "bits", listed=None, bits=capture.format.bits)
    rules.require_distinct("messages", decoding.messages)
    listed = len(decoding.messages)
    rules.require_array("codewords", decoding.codewords, "whole numbers", listed=listed, slots=slots)
    rules.require_array("confidence", decoding.confidence, "real numbers", listed=listed)
    rules.require_within("confidence", decoding.confidence, 0, 1)
    for step in steps:
        rules.require_numbers("metrics", step.metrics)
    for tracks in (decoding.tracks, *(step.tracks for step in steps if step.tracks is not None)):
        rules.require_array("tracks", tracks, "whole numbers", tracks=None, slots=slots)


def try_examiner(frame: Frame) -> None:
    """The explanations come from a run without a trace, as in a sweep."""
    run, examiner = _run(frame), _run(frame, trace=False).examiner
    measures = examiner.measures()
    rules.require_numbers("measures", measures)
    for name in measures:
        rules.require(name in examiner.MEASURES, f"`MEASURES` has no label for the measure {name!r}.")
    for step in run.decoding.trace[-1:]:
        rules.require_numbers("step_measures", examiner.step_measures(run.capture, examiner.truth, step))
    for user in examiner.lost[:MOST_EXPLAINED]:
        explanation = examiner.diagnose(user)
        rules.require_type(explanation, Explanation, "`diagnose`")
        known = explanation.cause in examiner.POSSIBLE_CAUSES and explanation.cause in CAUSES
        rules.require(known, f"The cause {explanation.cause!r} is in neither `POSSIBLE_CAUSES` nor `NEW_CAUSES`.")
    for user in np.flatnonzero(examiner.recovered)[:MOST_EXPLAINED].tolist():
        rules.require_type(examiner.close_call(user), Explanation, "`close_call`")
    codewords, patterns = examiner.detected_patterns(run.capture, run.decoding.state, 0)
    beams = run.capture.format.array.antennas
    rules.require_array("detected_patterns", patterns, "real numbers", rows=len(codewords), beams=beams)


def try_figure(figure: Any, frame: Frame) -> None:
    from bokeh.models import UIElement

    from uraviz.plots.figure import Scene

    run = _run(frame)
    if figure.applies(run):
        drawn, trace = figure(), run.decoding.trace
        rules.require(isinstance(drawn.plot, UIElement), "`build` must return the Bokeh figure or layout.")
        drawn.draw(Scene(run))
        for step in {0, len(trace) - 1} if trace else ():
            drawn.draw(Scene(run, user=0, slot=run.decoding.tracks.shape[1] - 1, step=step))
        drawn.draw_progress(FrameProgress(run.recording, trace[:1]))


def _run(frame: Frame, trace: bool = True) -> Run:
    setup = frame.setup
    return finish(receive(frame.recording(), setup.receiver, setup, trace))
