"""The way back from a worker thread to the thread that owns a visitor's page."""

import asyncio
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import nullcontext

import panel as pn
from panel.io.state import set_curdoc

Action = Callable[[], object]

MOST_LOADING_SECONDS = 4.0
MOST_CELL_SECONDS = 60.0  # a notebook that is run without a browser never shows its cells


class Loop:
    """Runs actions on the server's or the notebook's event loop, and paints their changes at once.

    A plain script has no event loop. There `immediate` is true, and all work is done on the spot.
    """

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        document = pn.state.curdoc
        self.document = document if document is not None and document.session_context else None
        try:
            self._asyncio: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._asyncio = None
        self.immediate = self.document is None and self._asyncio is None
        self.notebook_view: pn.viewable.Viewable | None = None
        self._on_error = on_error
        self._waiting: dict[Hashable, Action] = {}
        self._lock = threading.Lock()
        self._scheduled = self._closed = self._was_connected = False
        self._opened = time.monotonic()
        self._cell_shown_by: float | None = None
        # A browser misses changes that arrive while it builds the page. Other clients never say that they have loaded.
        self._listening = self.document is None or "Mozilla" not in pn.state.headers.get("User-Agent", "")
        if not self._listening:
            pn.state.onload(self._start)

    @property
    def watched(self) -> bool:
        """Whether anybody is there to see a result: in a server, whether the page is connected."""
        if (document := self.document) is None:
            return not self._closed
        connected = getattr(getattr(document.session_context, "session", None), "connection_count", 0) > 0
        self._was_connected |= connected
        return connected

    @property
    def abandoned(self) -> bool:
        """Whether the page was closed. The server says so only half a minute later."""
        return not self.watched and self._was_connected

    @property
    def seconds_to_load(self) -> float:
        """How much longer the page is expected to take."""
        return 0.0 if self._listening else self._opened + MOST_LOADING_SECONDS - time.monotonic()

    def later(self, action: Action, key: Hashable = None) -> None:
        """Call from any thread. Of actions that wait under one key (by default the action), the last runs."""
        if self.immediate:
            action()
            return
        with self._lock:
            if self._closed:
                return
            self._waiting[action if key is None else key] = action
            self._schedule()

    def cell_is_shown(self) -> None:
        """The browser has built the notebook's cell. Changes sent before that would have been lost."""
        self._cell_shown_by = time.monotonic()

    def close(self) -> None:
        with self._lock:
            self._closed, self.document, self.notebook_view = True, None, None
            self._waiting.clear()

    def _start(self) -> None:
        with self._lock:
            self._listening = self._was_connected = True
            self._schedule()

    def _schedule(self) -> None:
        if self._scheduled or not (self._listening and self._waiting):
            return
        self._scheduled = True
        if self._asyncio is None:
            self._ask_document()
        elif not self._asyncio.is_closed():
            self._asyncio.call_soon_threadsafe(self._flush if self.document is None else self._ask_document)

    def _ask_document(self) -> None:
        """Best on the event loop: a callback that another thread adds just as a hold ends can be lost."""
        if (document := self.document) is not None:
            document.add_next_tick_callback(self._flush)

    def _cell_is_loading(self) -> bool:
        if self.notebook_view is None or not self.notebook_view._models:
            return False
        self._cell_shown_by = self._cell_shown_by or time.monotonic() + MOST_CELL_SECONDS
        return time.monotonic() < self._cell_shown_by

    def _flush(self) -> None:
        if self._asyncio is not None and self._cell_is_loading():
            self._asyncio.call_later(0.1, self._flush)
            return
        # Panel's hold drops the changes of a page that has not reported itself loaded.
        with set_curdoc(self.document), pn.io.hold() if self.document and pn.state.loaded else nullcontext():
            while (action := self._next()) is not None:
                try:
                    action()
                except Exception as error:  # one broken figure must not stop the others
                    self._on_error(error)
        if self.notebook_view is not None:
            pn.io.push_notebook(self.notebook_view)

    def _next(self) -> Action | None:
        with self._lock:
            self._scheduled = bool(self._waiting)
            return self._waiting.pop(next(iter(self._waiting))) if self._waiting else None
