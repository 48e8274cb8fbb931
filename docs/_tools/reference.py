"""Fills `<!-- generated: NAME -->` in a page from the code itself, so that the reference cannot go stale."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import redirect_stdout
from io import StringIO
from types import ModuleType
from typing import Any

from sphinx.application import Sphinx

import uraviz
from uraviz import cli
from uraviz.core.lazy import cached_property
from uraviz.model.component import Component
from uraviz.model.link import Link
from uraviz.model.settings import Choice, allowed_values
from uraviz.model.setup import ANTENNAS, SEED

EVERYDAY = ("preset", "Experiment", "Run", "Explorer", "sweep", "Sweep", "decode")


def python() -> Iterator[str]:
    others = sorted(
        set(uraviz.__all__) - {*EVERYDAY, "plot", "__version__"}, key=lambda name: (name[0].isupper(), name)
    )
    for name in [*EVERYDAY, *others]:
        yield from _entry(name, getattr(uraviz, name), "##")


def figures() -> Iterator[str]:
    rows = (
        (f"`{key}`", ", ".join(each.schemes) or "any", f"**{each.title}.** {_plain(each.guide)}")
        for key, each in sorted(uraviz.Figure.options().items())
    )
    yield _table(("`uraviz.plot.`", "link", "shows"), rows)


def presets() -> Iterator[str]:
    rows = (
        (f"`{key}`", _plain(each.summary()), ", ".join(f"`{name}`" for name in each.receivers))
        for key, each in uraviz.Preset.options().items()
    )
    yield _table(("preset", "what it is", "receivers"), rows)


def settings() -> Iterator[str]:
    yield "## Of every link"
    yield _parameters({"seed": SEED, "antennas": ANTENNAS})
    families: dict[str, Any] = {}
    for key, link in Link.options().items():
        yield f"## The {key} link"
        yield _parameters(_declared(link))
        yield from _members(link.receivers.options(), "Receiver")
        for part in (link, *link.receivers.options().values()):
            families |= {each.family.kind: each.family for each in _declared(part).values() if isinstance(each, Choice)}
    for kind, family in families.items():
        yield f"## Choices of {kind}"
        yield from _members(family.options(), kind.capitalize())


def commands() -> Iterator[str]:
    for command in cli.build().registered_commands:
        with redirect_stdout(StringIO()) as printed:
            cli.main([str(command.name), "--help"])
        yield f"## uraviz {command.name}\n\n```text\n{printed.getvalue()}```"


def _members(members: Mapping[str, type[Component]], kind: str) -> Iterator[str]:
    for key, member in members.items():
        yield f"### {kind} `{key}`"
        yield _prose(member.__dict__.get("__doc__") or member.summary())
        yield _parameters(_declared(member))


def _declared(part: type[Component]) -> dict[str, Any]:
    return {name: each for name, each in part.param.objects(False).items() if name != "name"}


def _parameters(parameters: Mapping[str, Any]) -> str:
    rows = [
        (
            f"`{name}`",
            f"`{each.default}`" * (each.default not in ("", None)),
            _plain(f"{each.doc or each.label} Allowed: {allowed_values(each)}."),
        )
        for name, each in parameters.items()
    ]
    return _table(("setting", "default", "meaning"), rows) if rows else ""


def _entry(name: str, thing: Any, level: str) -> Iterator[str]:
    yield f"{level} `{name}`"
    if inspect.isfunction(thing):
        yield f"```python\n{name}{_signature(thing)}\n```"
    if isinstance(thing, ModuleType | type | property) or inspect.isfunction(thing):
        yield _prose(thing.__doc__ or "")
    if isinstance(thing, type) and level == "##":
        for own, member in vars(thing).items():
            member = member.func if isinstance(member, cached_property) else getattr(member, "__func__", member)
            if (
                not own.startswith("_")
                and (inspect.isfunction(member) or isinstance(member, property))
                and member.__doc__
            ):
                is_value = isinstance(vars(thing)[own], cached_property)
                yield from _entry(f"{name}.{own}", property(member) if is_value else member, "###")


def _signature(function: Any) -> str:
    whole = inspect.signature(function)
    named = [
        each.replace(annotation=each.empty) for each in whole.parameters.values() if each.name not in ("self", "cls")
    ]
    return str(inspect.Signature(named))


def _prose(docstring: str) -> str:
    """The examples are doctests, which the test suite runs."""
    # Param appends its own table of settings to a class's docstring.
    paragraphs = inspect.cleandoc(docstring.partition("\x1b")[0]).split("\n\n")
    return "\n\n".join(
        f"```pycon\n{each}\n```" if each.startswith(">>>") else each if each.startswith("    ") else _plain(each)
        for each in paragraphs
    )


def _plain(text: str) -> str:
    """Markdown that reads as the text does. Code and formulas keep their marks."""
    parts = re.split(r"(`[^`]*`|\$\$.*?\$\$|\$[^$]*\$)", text, flags=re.DOTALL)
    return "".join(part if number % 2 else re.sub(r"([*_<\[\]])", r"\\\1", part) for number, part in enumerate(parts))


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [heads, ("---",) * len(heads), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    makers = {each.__name__: each for each in (python, figures, presets, settings, commands)}
    source[0] = re.sub(r"<!-- generated: (\w+) -->", lambda found: "\n\n".join(makers[found[1]]()), source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
