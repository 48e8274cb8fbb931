"""Settings files: one flat table in TOML or JSON. What the names mean is checked elsewhere."""

import json
from collections.abc import Mapping
from typing import Any

import tomli_w

from uraviz.errors import InputError
from uraviz.files.containers.contents import Contents
from uraviz.files.input_file import InputFile
from uraviz.files.toml import parse_toml
from uraviz.files.version import SETTINGS_VERSION, VERSION_NAME, check_version

LARGEST_SETTINGS_KB = 16
SETTINGS_SUFFIXES = (".toml", ".json")


def read_settings(source: InputFile) -> dict[str, Any]:
    """The settings by name. The content tells TOML from JSON, and UTF-8 from UTF-16 or UTF-32."""
    with source.open() as file:
        content = file.read(LARGEST_SETTINGS_KB * 1024 + 1)
    if len(content) > LARGEST_SETTINGS_KB * 1024:
        raise source.error(f"A settings file is TOML or JSON text of {LARGEST_SETTINGS_KB} kB at most.")
    # A legacy code page may spoil a comment, but not a value.
    settings = parse_settings(source, content.decode(json.detect_encoding(content), "replace"))
    if spoilt := [name for name, value in settings.items() if isinstance(value, str) and "\ufffd" in value]:
        raise source.error(f"{spoilt[0][:60]!r} has a letter in an unknown encoding. Save the file as UTF-8.")
    return settings


def parse_settings(source: InputFile, text: str) -> dict[str, Any]:
    """They may also be in a table called `settings`, as in the output of `uraviz run --json`."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")
    kind = "JSON" if text.lstrip().startswith("{") or source.name.lower().endswith(".json") else "TOML"
    try:
        table = json.loads(text, object_pairs_hook=_once_each) if kind == "JSON" else parse_toml(text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"This is not valid {kind}: {str(error)[:120]}.") from None
    if not isinstance(table, dict):
        raise source.error("A settings file must hold names with their values.")
    check_version(source, table.pop(VERSION_NAME, None), SETTINGS_VERSION)
    if isinstance(table.get("settings"), dict) and (len(table) == 1 or "version" in table):
        table = table["settings"]
    if not table:
        raise source.error("The file holds no settings.")
    for name, value in table.items():
        if isinstance(value, dict):
            raise source.error(f"{name[:60]!r} is a table. Put every setting at the top level.")
    return table


def stored_settings(contents: Contents) -> dict[str, Any]:
    """The settings of a saved run; none for any other file."""
    text = contents.text("settings") if contents.has(VERSION_NAME) else None
    return parse_settings(contents.source, text) if text else {}


def settings_text(settings: Mapping[str, Any], suffix: str) -> str:
    """The content of a settings file with this ending."""
    table = {VERSION_NAME: SETTINGS_VERSION, **settings}
    if suffix.lower() not in SETTINGS_SUFFIXES:
        raise InputError(f"The file's name must end in {' or '.join(SETTINGS_SUFFIXES)}, not in {suffix!r}.")
    return tomli_w.dumps(table) if suffix.lower() == ".toml" else json.dumps(table, indent=2) + "\n"


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, value in pairs:
        if name in table:
            raise ValueError(f"{name!r} is given twice")
        table[name] = value
    return table
