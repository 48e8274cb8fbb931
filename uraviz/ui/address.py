"""The session as a URL query, both ways."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param

from uraviz.errors import InputError
from uraviz.experiments.experiment import apply_untrusted
from uraviz.model.preset import Preset
from uraviz.model.settings import Supplied, parse
from uraviz.model.setup import Setup
from uraviz.ui.session import OPENING, Session
from uraviz.ui.view import Tab

SELECTION = ("user", "slot", "step", "tab", "versus", "lesson", "what_if", "pin", "present")
WHOLE_CELL = "all"
FROM_A_FILE = "file"
"""As a pin, which no link can hold."""
NOT_OURS = ("theme", "bokeh-session-id", "bokeh-token")
POSITION = param.Integer(0, bounds=(0, 10**6))
MOST_VALUES = 100
UNQUOTED = "/,:"


def query_of(session: Session) -> str:
    """What reproduces the frame and the selection, without the question mark. Files cannot be in it."""
    setup, selection = session.setup, {name: getattr(session, name) for name in SELECTION}
    defaults = {name: session.param[name].default for name in SELECTION} | {"tab": setup.preset.tab}
    # A lesson keeps its place for a return, but is no part of another tab's link.
    selection["lesson"] *= session.tab == "lessons"
    selection["pin"] *= session.pin != FROM_A_FILE
    if not setup.overrides and session.user is None:
        selection["user"] = WHOLE_CELL  # or the preset would open on its own choice
    chosen = {
        name: int(value) if value is True else value for name, value in selection.items() if value != defaults[name]
    }
    return "&".join(filter(None, [query_of_setup(setup), urlencode(chosen, safe=UNQUOTED)]))


def query_of_setup(setup: Setup) -> str:
    overrides = {
        name: value
        for name, value in setup.overrides.items()
        if name not in setup.owners or not isinstance(setup.parameter(name), Supplied)
    }
    return urlencode({"preset": setup.preset.key, **overrides}, safe=UNQUOTED)


def apply_query(session: Session, query: Mapping[str, Any]) -> None:
    """Take what is valid, and report the rest."""
    values = {name: value for name, value in list(query.items())[:MOST_VALUES] if name not in NOT_OURS}
    wanted = {name: values.pop(name) for name in SELECTION if name in values}
    # A tab that is made for a preset brings it along.
    if suited := [key for key, each in Preset.options().items() if each.tab == wanted.get("tab") != Preset.tab]:
        values = {"preset": suited[0]} | values
    setup, problems = apply_untrusted(session.setup, values)
    readers = {
        "tab": lambda text: Tab.named(text).key,
        "versus": lambda text: setup.link.receivers.named(text).key,
        "user": lambda text: None if text == WHOLE_CELL else parse("user", POSITION, text),
        "present": lambda text: parse("present", param.Boolean(), text),
        **dict.fromkeys(("lesson", "what_if", "pin"), str),
    }
    plain = not setup.overrides and not wanted.keys() & {"slot", "step"}
    selection: dict[str, Any] = {"tab": setup.preset.tab, "user": OPENING if plain else None}
    for name, text in wanted.items():
        try:
            selection[name] = readers[name](text) if name in readers else parse(name, POSITION, text)
        except InputError as error:
            problems.append(str(error))
    if isinstance(selection["user"], int) and selection["user"] >= setup.link.users:
        problems.append(f"There is no user {selection.pop('user')}: users count from 0 to {setup.link.users - 1}.")
    session.show(setup, **selection)
    if problems:
        session.notify(f"Part of the link was left out. {' '.join(problems)}")


def requested_query() -> dict[str, str]:
    """The query with which this visitor opened the page."""
    return {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}


def keep_address(session: Session) -> None:
    """Make the browser's address follow the session."""
    location = pn.state.location

    def write() -> None:
        # A frame that is about to arrive goes first.
        if not session.moving and (session.status or not session.busy):
            location.search = f"?{query_of(session)}"

    if location is not None:
        session.param.watch(
            lambda *events: session.loop.later(write), ["setup", "moving", "busy", "status", *SELECTION]
        )
