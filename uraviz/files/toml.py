"""TOML from a user, for settings files and lessons alike."""

import re
import tomllib
from typing import Any

MOST_KEY_PARTS = 32
# tomllib's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){{{MOST_KEY_PARTS}}}""")


def parse_toml(text: str) -> dict[str, Any]:
    """Raises a ValueError that says what is wrong.

    >>> parse_toml("set.users = 3")
    {'set': {'users': 3}}
    """
    if _LONG_KEY.search(text):
        raise ValueError(f"a name has more than {MOST_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None
