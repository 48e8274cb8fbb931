"""The session as a URL query, both ways."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param

from uraviz.errors import InputError
from uraviz.experiments.experiment import apply_untrusted
from uraviz.model.settings import Supplied, parse
from uraviz.ui.session import Session
from uraviz.ui.view import Tab

SELECTION = ("user", "slot", "step", "tab", "versus", "lesson")
NOT_OURS = ("theme", "bokeh-session-id", "bokeh-token")
POSITION = param.Integer(0, bounds=(0, 10**6))
MOST_VALUES = 100


def query_of(session: Session) -> str:
    """What reproduces the frame and the selection, without the question mark. Files cannot be in it."""
    setup = session.setup
    overrides = {
        name: value
        for name, value in setup.overrides.items()
        if name not in setup.owners or not isinstance(setup.parameter(name), Supplied)
    }
    selection = {name: getattr(session, name) for name in SELECTION}
    chosen = {name: value for name, value in selection.items() if value != session.param[name].default}
    return urlencode({"preset": setup.preset.key, **overrides, **chosen}, safe="/,")


def apply_query(session: Session, query: Mapping[str, Any]) -> None:
    """Take what is valid, and report the rest."""
    values = {name: value for name, value in list(query.items())[:MOST_VALUES] if name not in NOT_OURS}
    wanted = {name: values.pop(name) for name in SELECTION if name in values}
    setup, problems = apply_untrusted(session.setup, values)
    readers = {
        "tab": lambda text: Tab.named(text).key,
        "versus": lambda text: setup.link.receivers.named(text).key,
        "lesson": str,
    }
    selection = {}
    for name, text in wanted.items():
        try:
            selection[name] = readers[name](text) if name in readers else parse(name, POSITION, text)
        except InputError as error:
            problems.append(str(error))
    if selection.get("user", -1) >= setup.link.users:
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
        location.search = f"?{query_of(session)}"

    if location is not None:
        session.param.watch(lambda *events: session.loop.later(write), ["setup", *SELECTION])
