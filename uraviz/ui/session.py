"""All that one visitor is looking at. Views read it and call its methods; none talks to another."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import param

from uraviz.analysis.progress import FrameProgress
from uraviz.errors import InputError
from uraviz.experiments.experiment import FIRST_PRESET, Experiment
from uraviz.experiments.run import Run
from uraviz.model.preset import Preset
from uraviz.model.records import Recording
from uraviz.model.setup import Setup
from uraviz.plots.figure import Scene
from uraviz.ui.compiling import NEWS
from uraviz.ui.frames import cached_run, decode_frame
from uraviz.ui.jobs import Job
from uraviz.ui.loop import Loop
from uraviz.ui.opening import opening_selection
from uraviz.ui.remedies import Remedies

log = logging.getLogger("uraviz")

# Frames that take less than this are decoded while a hand still moves.
QUICK_SECONDS = 0.2
OPENING = "opening"
"""As a user: whichever user and slot show the frame best."""


@dataclass(frozen=True, eq=False)
class OpenedFrame:
    """A frame from a file. `name` is the visitor's own text: escape it."""

    name: str
    recording: Recording


@dataclass(frozen=True, eq=False)
class Question:
    """A click on a user, in a slot or not. Each click is a new one."""

    user: int
    slot: int | None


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
    what_if = param.String("", doc="The what-ifs that are switched on, as `no-collisions,true-channels`.")
    imagined = param.Parameter(doc="The Weave of those what-ifs, once it is worked out.")
    asked = param.Parameter(doc="The Question whose answer is shown beside the click.")
    pin = param.String("", doc="The query of the frame that is pinned as A.")
    pinned = param.Parameter(doc="That frame's Run, once it is decoded.")
    left = param.Parameter(doc="The visitor's own Setup and OpenedFrame, while a tab shows a frame of its choosing.")
    present = param.Boolean(False, doc="Large type and no sidebar, for a projector.")
    veiled = param.Boolean(False, doc="The result is hidden, as a lesson asks for a prediction.")
    hand = param.Parameter(doc="The control that made the last change, if that was made by moving it.")
    moving = param.Boolean(False, doc="Whether that control is still held.")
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
        self._next_move: tuple[object, dict[str, Any]] | None = None
        self._remedies = Remedies()
        self._jobs: list[Job] = []
        self._frame_job = self.job()
        self._watcher = experiment.param.watch(self._follow_experiment, "setup", onlychanged=False)
        NEWS.followers[self] = Session._hear_compiler

    @property
    def scene(self) -> Scene | None:
        return None if self.run is None else Scene(self.run, self.user, self.slot, self.step, self.imagined)

    def job(self, background: bool = False) -> Job:
        """A line of work that ends with the session, and whose errors are shown."""
        self._jobs.append(Job(self.loop, self.report, background))
        return self._jobs[-1]

    def change(self, **settings: Any) -> None:
        """Change settings, and any others that the change needs. A bad value is reported and changes nothing."""
        self.last_changed = tuple(settings)
        try:
            setup, remark = self._remedies.apply(self.setup, settings, simulated=self.source is None)
        except InputError as error:
            self.notify(str(error))
            self.param.trigger("setup")  # the controls spring back
            return
        if "preset" in settings:
            own_tab = setup.preset.tab != Preset.tab or self.tab == self.setup.preset.tab
            self.param.update(source=None, left=None, tab=setup.preset.tab if own_tab else self.tab)
        self.experiment.setup = setup
        self.notice = remark or self.notice

    def move(self, hand: object, settings: dict[str, Any], moving: bool) -> None:
        """A change by a slider or a drag. While it is held, quick frames follow it, each at the latest value."""
        self._next_move = None
        if moving and self.busy:
            self._next_move = hand, settings
        elif self._holds(settings):
            self.param.update(moving=moving)
        elif not moving or self.quick:
            with param.parameterized.batch_call_watchers(self):
                self.change(**settings)
                self.param.update(hand=hand, moving=moving)

    @property
    def quick(self) -> bool:
        """By the estimate too, since the clock runs on while the server is busy with others."""
        if (run := self.run) is None:
            return False
        return run.decoding.seconds < QUICK_SECONDS or (
            run.setup is not None and run.setup.cost().seconds < QUICK_SECONDS / 2
        )

    @property
    def hurried(self) -> bool:
        """Whether the next frame will be here before news of the work on it could be painted."""
        with suppress(InputError):
            return self.source is None and self.quick and self.setup.cost().seconds < QUICK_SECONDS / 2
        return False

    def _holds(self, settings: dict[str, Any]) -> bool:
        return all(getattr(self.experiment, name, None) == value for name, value in settings.items())

    def show(self, setup: Setup, **selection: Any) -> None:
        """Go to a simulated frame and a selection in it, as a link does. What is not named is unselected."""
        at_once = {name: selection.pop(name) for name in ("tab", "lesson", "present", "pin") if name in selection}
        with param.parameterized.batch_call_watchers(self):
            self.param.update(source=None, **at_once)
            self._next_selection = {"user": None, "slot": 0, "versus": ""} | selection
            self.experiment.setup = setup

    def borrow(self, setup: Setup, **selection: Any) -> None:
        """Show a frame of a tab's choosing, and keep the way back to the visitor's own."""
        other_preset = self.setup.preset.key not in (setup.preset.key, FIRST_PRESET)
        if self.left is None and self.run is not None and (self.setup.overrides or self.source or other_preset):
            self.left = self.setup, self.source
        self.show(setup, **selection)

    def go_back(self) -> None:
        if self.left is not None:
            setup, source = self.left
            self.param.update(left=None, source=source, tab="overview")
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

    def ask(self, user: int | None = None, slot: int | None = None) -> None:
        """Select, and if something went wrong there, say why beside the click."""
        self.select(user, slot)
        self.asked = None if user is None else Question(int(user), slot)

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
        self.param.update(busy=True, status="" if self.hurried else "Decoding")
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
            self.param.update(run=None, live=None, source=None, imagined=None, pinned=None, left=None)

    def _follow_experiment(self, event: param.parameterized.Event) -> None:
        if event.new.preset is not self.setup.preset:
            self._next_selection = {"versus": "", "user": OPENING} | self._next_selection
        self._next_move = None
        self.param.update(setup=event.new, notice="", hand=None, moving=False)
        self.decode()

    def _show_progress(self, progress: FrameProgress) -> None:
        self.param.update(live=progress, status=progress.steps[-1].label)

    def _show(self, run: Run) -> None:
        # A selection waits for its frame, since the figures of the last one may have no such user or step.
        selection = {"user": self.user, "slot": self.slot, "step": None, "what_if": ""} | self._next_selection
        self._next_selection = {}
        if selection["user"] == OPENING:
            selection |= opening_selection(run)
        counts = run.counts
        selection |= {name: self.param[name].default for name in counts if selection[name] not in range(counts[name])}
        selection |= {} if run is self.run and selection["what_if"] == self.what_if else {"imagined": None}
        self.param.update(run=run, live=None, busy=False, status="", refusal="", asked=None, **selection)
        self._move_on()

    def _move_on(self) -> None:
        def move() -> None:
            if self._next_move is not None:
                self.move(*self._next_move, moving=True)

        if self._next_move is not None:
            self.loop.later(move, key="move")

    def _refuse(self, error: Exception) -> None:
        self.param.update(live=None, busy=False, status="", refusal=str(error) if isinstance(error, InputError) else "")
        if not self.refusal:
            self.report(error)
        self._move_on()

    def _hear_compiler(self, news: str) -> None:
        def show() -> None:
            self.status = news if self.busy else ""

        if self.busy:
            self.loop.later(show, key="compiling")
