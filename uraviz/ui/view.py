"""The base of every part of the page."""

from typing import Any, ClassVar

from uraviz.model.registry import Registered
from uraviz.ui.session import Session

SCENE = ("run", "user", "slot", "step", "imagined")


class View(Registered):
    """`build` makes the Panel objects once. `refresh` updates them after a change to a parameter in `follows`.

    Changes that come together cause one refresh, and a view that is not `shown` waits until it is.
    """

    follows: ClassVar[tuple[str, ...]] = SCENE

    def __init__(self, session: Session) -> None:
        self.session = session
        self._stale = True
        self.view = self.build()
        if self.follows:
            session.param.watch(self._mark_stale, list(self.follows))
        self.catch_up()

    @property
    def shown(self) -> bool:
        return True

    def build(self) -> Any:
        raise NotImplementedError

    def refresh(self) -> None:
        """Show the session as it stands. Its `run` may be None."""

    def catch_up(self) -> None:
        if self._stale and self.shown and not self.session.closed:
            self._stale = False
            self.refresh()

    def _mark_stale(self, *events: Any) -> None:
        self._stale = True
        self.session.loop.later(self.catch_up)


class Tab(View):
    """A tab of the main area, built when first opened. Its `key` is its name in the URL."""

    kind = "tab"
    packages = ("uraviz.ui.tabs",)
    title: ClassVar[str]

    @property
    def shown(self) -> bool:
        return self.session.tab == self.key


class Section(View):
    """A folded section of the sidebar, built when first unfolded."""

    kind = "section"
    packages = ("uraviz.ui.sections",)
    title: ClassVar[str]
