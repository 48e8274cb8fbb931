"""The selected user and slot, the player of the receiver's work, and the pin."""

from html import escape

from uraviz.analysis.first_wrong_join import first_wrong_join
from uraviz.analysis.weave import Join
from uraviz.core.wording import counted
from uraviz.experiments.run import Run
from uraviz.plots.drawing import tag
from uraviz.ui.address import FROM_A_FILE, query_of_setup
from uraviz.ui.live import Gesture, Live, button, select
from uraviz.ui.view import SCENE, View

WHOLE_CELL = -1
PLAY_MILLISECONDS = {"detection": 120}
USUAL_MILLISECONDS = 550
PHASES = {"detection": "Detecting", "redetection": "Detecting again"}


class SelectionBar(View):
    """The player moves only when the server says so. It plays one run, so a new one stops it."""

    follows = (*SCENE, "status", "pin")

    def build(self) -> Live:
        self._playing: Run | None = None
        self._job = self.session.job()
        actions = {
            "user": self._choose_user,
            "slot": lambda gesture: self.session.select(slot=gesture.index("value", self._count("slot"))),
            "step": self._scrub,
            "skip": lambda gesture: self._go_to(self._position + int(gesture.number("by") or 0)),
            "play": self._play,
            "tick": self._tick,
            "wrong": self._find_wrong_join,
            "pin": self._pin,
        }
        return Live(actions, ("bar",), css_classes=["uraviz-selection"], min_height=48)

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        if run is None:
            self.view.markup = tag("div", "bar row", tag("span", "uraviz-step", escape(session.status)))
            return
        slots = {slot: str(slot) for slot in range(self._count("slot"))}
        user = WHOLE_CELL if session.user is None else session.user
        parts = [
            select("User", "user", _users(run), user, "uraviz-user"),
            select("Slot", "slot", slots, session.slot, "uraviz-slot"),
            self._player(run),
            button("First wrong join", "wrong", disabled=run.truth is None or len(slots) < 2),
            button("Unpin A" if session.pin else "Pin as A", "pin", title="Keep this run, to compare others with it"),
        ]
        self.view.markup = tag("div", "bar row", "".join(parts))

    def _player(self, run: Run) -> str:
        trace, step, playing = run.decoding.trace, self.session.step, self._playing is run
        stage = None if step is None else trace[step].stage
        starts = {each.stage: number for number, each in reversed(list(enumerate(trace)))}
        phases = [
            (_phase(name), start, name == stage) for name, start in sorted(starts.items(), key=lambda each: each[1])
        ]
        names = "".join(
            tag("button", "", escape(name), data_act="step", data_value=start, aria_current=current and "step")
            for name, start, current in [*phases, ("Result", len(trace), step is None)]
        )
        where = (
            f"after {counted(len(trace), 'step')}"
            if step is None
            else f"{step + 1} of {len(trace)}: {trace[step].label}"
        )
        label = self.session.status or (f"Result {where}" if step is None else f"Step {where}")
        scrubber = tag("input", type="range", max=len(trace), value=self._position, data_act="step", aria_label="Step")
        timeline = tag("div", "phases", names) + tag("span", "uraviz-step", escape(label), title=label) + scrubber
        pause = PLAY_MILLISECONDS.get(stage or "", USUAL_MILLISECONDS)
        parts = [
            tag("span", "uraviz-back", button("‹", "skip", "plain", data_by=-1, aria_label="Earlier")),
            tag(
                "span",
                "uraviz-player",
                button("❚❚" if playing else "►", "play", "plain", aria_label="Pause" if playing else "Play"),
            ),
            tag("span", "uraviz-forward", button("›", "skip", "plain", data_by=1, aria_label="Later")),
            tag("div", "timeline", timeline),
            tag("span", data_act="tick", data_repeat=pause) * playing,
        ]
        return tag("div", "player", "".join(parts))

    def _count(self, name: str) -> int:
        return 0 if self.session.run is None else self.session.run.counts[name]

    @property
    def _position(self) -> int:
        """The place after the last step stands for the final result."""
        return self._count("step") if self.session.step is None else self.session.step

    def _go_to(self, position: int, playing: bool = False) -> None:
        ended = position >= self._count("step")
        self._playing = self.session.run if playing and not ended else None
        self.session.param.update(step=None if ended else max(position, 0), what_if="")
        self._mark_stale()

    def _choose_user(self, gesture: Gesture) -> None:
        self.session.user = gesture.index("value", self._count("user"))

    def _scrub(self, gesture: Gesture) -> None:
        self._go_to(int(gesture.number() or 0))

    def _play(self, gesture: Gesture) -> None:
        self._go_to(self.session.step or 0, playing=self._playing is not self.session.run)

    def _tick(self, gesture: Gesture) -> None:
        if self._playing is self.session.run:
            self._go_to(self._position + 1, playing=True)

    def _find_wrong_join(self, gesture: Gesture) -> None:
        session, run = self.session, self.session.run

        def arrived(found: tuple[int, Join] | None) -> None:
            if session.run is run and found is None:
                session.notify("No wrong join was made in this frame, at any step.")
            elif session.run is run and found is not None:
                self._go_to(found[0])
                session.ask(found[1].user, found[1].slot)

        if run is not None and run.truth is not None:
            self._job.start(first_wrong_join(run.examiner), arrived)

    def _pin(self, gesture: Gesture) -> None:
        session, run = self.session, self.session.run
        if session.pin or run is None:
            session.param.update(pin="", pinned=None)
        else:
            session.param.update(pin=FROM_A_FILE if run.setup is None else query_of_setup(run.setup), pinned=run)


def _phase(stage: str) -> str:
    return PHASES.get(stage, stage.capitalize())


def _users(run: Run) -> dict[int, str]:
    recovered = () if run.truth is None else run.examiner.recovered
    return {WHOLE_CELL: "Whole cell"} | {user: f"{user}{'' if ok else ' (lost)'}" for user, ok in enumerate(recovered)}
