"""Process-wide settings for a server. Building a page is nearly all Bokeh's bookkeeping, on the one event loop."""

import gc
import logging
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
from panel.io.resources import Resources
from panel.io.state import state
from panel.reactive import ReactiveMetaBase
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from uraviz.core.parallel import single_threaded_blas

# A page makes some 100,000 objects that last, so collecting at Python's usual 700 finds nothing.
YOUNG_OBJECTS = 50_000

_blas = single_threaded_blas()


@cache
def tune_server() -> None:
    _blas.__enter__()  # for good: idle BLAS threads spin, and take a core from the visitors
    settings.perform_document_validation = settings.perform_error_diagnostics = False
    for name in ("asyncio", "tornado.application", "panel.io.document", "bokeh.server.views.ws"):
        logging.getLogger(name).addFilter(_is_news)
    _remember_class_facts()
    _remember_resources()
    gc.collect()
    gc.freeze()  # Bokeh collects after every closed session, and need not walk the libraries each time
    gc.set_threshold(YOUNG_OBJECTS)


def _is_news(record: logging.LogRecord) -> bool:
    """A page that is closed while it is being sent something is no error."""
    error = record.exc_info[1] if record.exc_info else None
    closed = isinstance(error, WebSocketClosedError | StreamClosedError) or "connection was closed" in str(record.msg)
    return not closed


def _remember_resources() -> None:
    """For every page, Panel searches the disk for the files of every class of component that it knows."""
    look_up, classes = getattr(Resources, "extra_resources", None), getattr(ReactiveMetaBase, "_name_counter", None)
    if look_up is None or classes is None:
        return
    known: dict[tuple[Any, ...], list[str]] = {}

    def extra_resources(resources: Resources, found: list[str], kind: str) -> None:
        key = resources.mode, kind, state.rel_path, str(getattr(state, "_extensions", "")), sum(classes.values())
        if key not in known:
            look_up(resources, known.setdefault(key, []), kind)
        found += [each for each in known[key] if each not in found]

    Resources.extra_resources = extra_resources


def _remember_class_facts() -> None:
    """Bokeh works these out anew for every property of every model, though they depend on the class alone."""
    if hasattr(HasProps, "_overridden_defaults"):
        remembered: Any = cache(HasProps._overridden_defaults.__func__)
        HasProps._overridden_defaults = classmethod(remembered)
    if (work_out := getattr(PropertyDescriptor, "has_unstable_default", None)) is None:
        return
    known: dict[tuple[PropertyDescriptor, type], bool] = {}

    def has_unstable_default(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        if (key := (descriptor, type(model))) not in known:
            known[key] = work_out(descriptor, model)
        return known[key]

    PropertyDescriptor.has_unstable_default = has_unstable_default
