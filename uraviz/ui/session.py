"""All that one visitor is looking at. Views read it and call its methods; none talks to another."""

import logging
from dataclasses import dataclass
from typing import Any

import param

from uraviz.analysis.progress import FrameProgress
from uraviz.errors import InputError
from uraviz.experiments.experiment import Experiment
from uraviz.experiments.run import Run
from uraviz.model.preset import Preset
from uraviz.model.records import Recording
from uraviz.model.setup import Setup
from uraviz.plots.figure import Scene
from uraviz.ui.compiling import NEWS
from uraviz.ui.frames import cached_run, decode_frame
from uraviz.ui.jobs import Job
from uraviz.ui.loop import Loop

log = logging.getLogger("uraviz")


@dataclass(frozen=True, eq=False)
class OpenedFrame:
    """A frame from a file. `name` is the visitor's own text: escape it."""

    name: str
    recording: Recording


class Session(param.Parameterized):
    setup = param.Parameter(doc="The settings as they stand, which may be ahead of `run`.")
    source = param.ClassSelector(class_=OpenedFrame, doc="The frame being decoded, if it is not simulated.")
    run = param.Parameter(doc="The last good result; None until there is one.")
    live = param.Parameter(doc="The Progress of the frame being decoded, if it takes a while.")
    user = param.Integer(None, bounds=(0, None), allow_None=True, doc="None is the whole cell.")
    slot = param.Integer(0, bounds=(0, None))
    step = param.Integer(None, bounds=(0, None), allow_None=True, doc="None is the final result.")
    tab = param.String("overview")
    versus = param.String("", doc="The receiver to compare with, if any.")
    lesson = param.String("", doc="The open lesson and its step, as `name/2`.")
    busy = param.Boolean(False)
    status = param.String("", doc="What the running job is doing.")
    refusal = param.String("", doc="Why the present settings give no frame.")
    notice = param.String("", doc="Anything else that went wrong. The next change clears it.")
    closed = param.Boolean(False)

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(setup=experiment.setup)
        self.experiment = experiment
        self.last_changed: tuple[str, ...] = ()
        self.loop = Loop(self.report)
        self._next_selection: dict[str, Any] = {}
        self._jobs: list[Job] = []
        self._frame_job = self.job()
        self._watcher = experiment.param.watch(self._follow_experiment, "setup", onlychanged=False)
        NEWS.followers[self] = Session._hear_compiler

    @property
    def scene(self) -> Scene | None:
        return None if self.run is None else Scene(self.run, self.user, self.slot, self.step)

    def job(self, background: bool = False) -> Job:
        """A line of work that ends with the session, and whose errors are shown."""
        self._jobs.append(Job(self.loop, self.report, background))
        return self._jobs[-1]

    def change(self, **settings: Any) -> None:
        """Change settings. A bad value is reported and changes nothing."""
        self.last_changed = tuple(settings)
        try:
            setup = self.setup.changed(settings)
        except InputError as error:
            self.notify(str(error))
            self.param.trigger("setup")  # the controls spring back
            return
        if "preset" in settings:
            self.source = None
        self.experiment.setup = setup

    def show(self, setup: Setup, **selection: Any) -> None:
        """Go to a simulated frame and a selection in it, as a link does. What is not named is unselected."""
        self.param.update(source=None, **{name: selection.pop(name) for name in ("tab", "lesson") if name in selection})
        self._next_selection = {"user": None, "slot": 0, "versus": ""} | selection
        self.experiment.setup = setup

    def open(self, source: OpenedFrame | None, **settings: Any) -> None:
        """Decode a frame from a file with the receiver of these settings. None returns to simulation."""
        scheme = self.setup.link.key if source is None else source.recording.capture.scheme
        if scheme != self.setup.link.key and "preset" not in settings:
            settings["preset"] = next(key for key, each in Preset.options().items() if each.link.key == scheme)
        setup = self.setup.changed(settings)
        self.source = source
        self.experiment.setup = setup

    def select(self, user: int | None = None, slot: int | None = None) -> None:
        """Select a user, a slot or both in every figure. None leaves either as it is."""
        self.param.update({name: int(value) for name, value in (("user", user), ("slot", slot)) if value is not None})

    def notify(self, message: str) -> None:
        self.notice = message

    def report(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self.notify(str(error))
        else:
            log.error("Unexpected error with %r", self.experiment, exc_info=error)
            self.notify(f"uraviz met an error of its own ({type(error).__name__}). The server's log has the details.")

    def decode(self) -> None:
        """Bring `run` up to date with the settings."""
        known = None if self.source else cached_run(self.setup)
        if known is not None:
            self._frame_job.cancel()
            self._show(known)
            return
        self.param.update(busy=True, status="Decoding")
        work = decode_frame(self.setup, self.source.recording if self.source else None)
        self._frame_job.start(work, self._show, self._show_progress, self._refuse)

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        self.experiment.param.unwatch(self._watcher)
        self.loop.close()
        for job in self._jobs:
            job.cancel()
        with param.parameterized.discard_events(self):
            self.param.update(run=None, live=None, source=None)

    def _follow_experiment(self, event: param.parameterized.Event) -> None:
        if event.new.preset is not self.setup.preset:
            self._next_selection = {"versus": "", "user": None} | self._next_selection
        self.param.update(setup=event.new, notice="")
        self.decode()

    def _show_progress(self, progress: FrameProgress) -> None:
        self.param.update(live=progress, status=progress.steps[-1].label)

    def _show(self, run: Run) -> None:
        # A selection waits for its frame, since the figures of the last one may have no such user or step.
        selection = {"user": self.user, "slot": self.slot, "step": None} | self._next_selection
        self._next_selection = {}
        counts = {
            "user": 0 if run.truth is None else len(run.truth.codewords),
            "slot": run.decoding.tracks.shape[1],
            "step": len(run.decoding.trace),
        }
        selection |= {name: self.param[name].default for name in counts if selection[name] not in range(counts[name])}
        self.param.update(run=run, live=None, busy=False, status="", refusal="", **selection)

    def _refuse(self, error: Exception) -> None:
        self.param.update(live=None, busy=False, status="", refusal=str(error) if isinstance(error, InputError) else "")
        if not self.refusal:
            self.report(error)

    def _hear_compiler(self, news: str) -> None:
        def show() -> None:
            self.status = news if self.busy else ""

        if self.busy:
            self.loop.later(show, key="compiling")
