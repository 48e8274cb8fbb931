"""The text of the `texts` setting."""

from uraviz.core.codes.text import ESCAPED_UNITS, UNIT_BITS, text_units
from uraviz.errors import SettingError

SEPARATOR = "|"
# No two have the same letter in one place, which would be a collision.
SAMPLES = "hello!|gate 4|sunrise|low batt"


def read_texts(text: str, users: int, bits: int) -> list[str]:
    """The first users' texts. What was typed must fit the frame; the samples are cut to fit."""
    texts, room = text.split(SEPARATOR) if text else [], bits // UNIT_BITS
    if text == SAMPLES:
        return [each[:room] for each in texts[:users]]
    if len(texts) > users:
        raise SettingError(
            f"texts has {len(texts)} messages, and users is {users}. Raise users, or leave a text out.",
            remedy={"texts": SEPARATOR.join(texts[:users])},
        )
    for user, each in enumerate(texts):
        if not each.isprintable():
            raise SettingError(f"texts takes printable characters only, and user {user}'s {each[:40]!r} has another.")
        if (needed := len(text_units(each))) > room:
            wide = "" if each.isascii() else f" A letter outside ASCII counts as {1 + ESCAPED_UNITS}."
            raise SettingError(
                f"User {user}'s text {each[:40]!r} is too long: it takes {needed} characters, and a message of {bits} "
                f"bits holds {room}.{wide} Use shorter texts, or more slots."
            )
    return texts
