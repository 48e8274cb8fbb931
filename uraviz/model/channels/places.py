"""The text of the `places` setting, both ways."""

import re

from uraviz.errors import SettingError

Places = dict[int, tuple[float, float]]

FARTHEST_M = 10_000
_NUMBER = r"\s*([-+]?(?:[0-9]{1,12}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,3})?)\s*"
_PLACE = re.compile(rf"([0-9]{{1,9}})\s*:{_NUMBER},{_NUMBER}")


def read_places(text: str) -> Places:
    """Users and their metres east and north of the base station.

    >>> read_places("1:50,40; 2:52,-41.5")
    {1: (50.0, 40.0), 2: (52.0, -41.5)}
    """
    places: Places = {}
    for entry in filter(None, map(str.strip, text.replace("−", "-").split(";"))):
        if not (found := _PLACE.fullmatch(entry)):
            raise SettingError(f"places takes user:x,y in metres, such as 1:50,40;2:52,41, and not {entry[:40]!r}.")
        user, x, y = int(found[1]), float(found[2]), float(found[3])
        if user in places:
            raise SettingError(f"places puts user {user} in two places. Keep one.")
        if max(abs(x), abs(y)) > FARTHEST_M:
            raise SettingError(f"places must stay within {FARTHEST_M} m of the base station, and user {user} does not.")
        places[user] = x, y
    return places


def write_places(places: Places) -> str:
    """
    >>> write_places({2: (52.0, -41.5), 1: (50.0, 40.0)})
    '1:50,40;2:52,-41.5'
    """
    return ";".join(f"{user}:{x + 0:.10g},{y + 0:.10g}" for user, (x, y) in sorted(places.items()))
