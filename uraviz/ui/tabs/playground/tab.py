"""Type a few words, drag the devices about, and watch the stitch break."""

import panel as pn

from uraviz.model.preset import Preset
from uraviz.model.setup import Setup
from uraviz.model.slotted.texts import SEPARATOR
from uraviz.plots.common.maps import SceneMap
from uraviz.plots.common.threads.figure import Threads
from uraviz.plots.common.threads.tiles import MOST_SLOTS, MOST_USERS
from uraviz.plots.figure import Scene
from uraviz.ui.figure_card import DrawnCard, FigureCard, drawing_actions
from uraviz.ui.grid import GRID_SHEETS, GRID_STYLE
from uraviz.ui.live import Gesture, Live
from uraviz.ui.tabs.playground.choices import OPTIONS, choices
from uraviz.ui.tabs.playground.words import words
from uraviz.ui.view import SCENE, Tab
from uraviz.ui.what_ifs import switch_actions, switches

WORDS_TITLE = "From words to pieces and back"
COLUMNS = {"grid-template-columns": "minmax(0, 2fr) minmax(0, 3fr)", "grid-auto-rows": "minmax(470px, 1fr)"}


class PlaygroundMap(SceneMap):
    title = "Drag a device"

    def pair(self, scene: Scene) -> list[int]:
        """All are drawn alike, until two are mixed up."""
        rival = None if scene.user is None else scene.run.examiner.weave.rival(scene.user)
        return [] if scene.user is None or rival is None else [scene.user, rival]


class PlaygroundTab(Tab):
    """It shows any frame that is small enough, and otherwise turns to its preset."""

    key, order, title = "playground", 0.5, "Playground"
    follows = (*SCENE, "setup", "what_if", "tab", "busy")

    def build(self) -> pn.Column:
        session = self.session
        self._seen: Setup | None = None
        session.param.watch(self._forget, "tab")
        self._choices = Live({"choose": self._choose, "reset": self._reset}, ("playground",), margin=(0, 0, 8, 0))
        self._map = FigureCard(session, PlaygroundMap)
        actions = {"type": self._type, **drawing_actions(session), **switch_actions(session)}
        self._words = DrawnCard(actions, ("threads", "playground"))
        for each, least in ((self._map.view, "330px"), (self._words, "560px")):
            each.styles = each.styles | {"--least": least}
        fills = {"sizing_mode": "stretch_both", "margin": 0}
        both = pn.Column(self._map.view, self._words, styles=GRID_STYLE | COLUMNS, stylesheets=GRID_SHEETS, **fills)
        return pn.Column(self._choices, both, css_classes=["uraviz-playground"], **fills)

    def refresh(self) -> None:
        session, setup, scene = self.session, self.session.setup, self.session.scene
        walked_in = self._seen is None and session.run is not None and setup.preset.key != self.key
        if session.source is not None or not _fits(setup) or (walked_in and not any(self._typed)):
            # Someone who comes here wants the playground. Someone who outgrows it while here wants their frame.
            if self._seen is None:
                session.borrow(self._start)
            else:
                session.tab = "overview"
            return
        self._seen = setup
        shown = scene is not None and scene.run.setup is not None and _fits(scene.run.setup)
        self._choices.markup = choices(setup, session.run if shown else None)
        if scene is not None and shown and not (session.busy and session.hand):
            self._words.show(WORDS_TITLE, Threads.guide, words(scene, self._typed, switches(session)))
            self._map.view.visible = PlaygroundMap.applies(scene.run)
            if self._map.view.visible:
                self._map.draw(scene)

    @property
    def _start(self) -> Setup:
        return Setup.build(Preset.named(self.key), {})

    @property
    def _typed(self) -> list[str]:
        texts = self.session.setup.settings["texts"]
        return texts.split(SEPARATOR) if texts else []

    def _forget(self, event: object) -> None:
        self._seen = None

    def _type(self, gesture: Gesture) -> None:
        session, users = self.session, self.session.setup.link.users
        if (user := gesture.index("user", users)) is None or not _fits(session.setup):
            return
        if SEPARATOR in gesture.text():
            session.notify(f"A message cannot hold {SEPARATOR}, which separates the messages in a link.")
            return
        texts = self._typed[:users]
        texts += [""] * (user + 1 - len(texts))
        texts[user] = gesture.text()
        session.move("text", {"texts": SEPARATOR.join(texts)}, moving=False)

    def _choose(self, gesture: Gesture) -> None:
        if (option := OPTIONS.get(gesture.text("option"))) and (changes := option.changes(self.session.setup)):
            self.session.change(**changes)

    def _reset(self, gesture: Gesture) -> None:
        self.session.borrow(self._start)


def _fits(setup: Setup) -> bool:
    return "texts" in setup.owners and setup.link.users <= MOST_USERS and setup.settings["slots"] <= MOST_SLOTS
