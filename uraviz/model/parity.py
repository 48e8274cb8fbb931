"""Parity profiles of the tree code, from the text of the `parity` setting."""

import math
import re

from uraviz.core.wording import counted
from uraviz.errors import SettingError, unknown_name

PUBLISHED = {"fengler": "0,9x28,12x3", "xie": "0,7x16,8,12x2"}
"""96 bits in 12-bit slots: the 32 of Fengler et al., which Tian et al. use too, and the 20 of Xie et al."""

NAMED_PROFILES = ("none", "auto", *PUBLISHED)
_RUN = re.compile(r"([0-9]{1,3})(?:[x*×]([0-9]{1,18}))?")


def parity_profile(text: str, slots: int, width: int, users: int) -> tuple[int, ...]:
    """Parity bits by slot, from a name or a list in which `9x28` repeats 9 for 28 slots.

    >>> parity_profile("0,7x2", slots=3, width=7, users=50)
    (0, 7, 7)
    """
    text = text.lower().replace(" ", "").strip("()[]")
    if text == "none":
        return (0,) * slots
    if text == "auto":
        return _automatic(slots, width, users)
    runs = [_RUN.fullmatch(run) for run in PUBLISHED.get(text, text).split(",")]
    if not all(runs):
        if text[:1].isalpha():
            raise unknown_name("parity", text, NAMED_PROFILES)
        raise SettingError("parity must be a name, or parity bits by slot such as 0,9x28,12x3.")
    repeats = [(int(run[1]), int(run[2] or 1)) for run in runs if run]
    if (covered := sum(times for _, times in repeats)) != slots:
        raise SettingError(f"This parity covers {counted(covered, 'slot')}, but the frame has {slots}. Change either.")
    profile = tuple(bits for bits, times in repeats for _ in range(times))
    if profile[0] or max(profile) > width:
        raise SettingError(f"parity must start with 0 and stay within the {counted(width, 'bit')} of a codeword.")
    return profile


def _automatic(slots: int, width: int, users: int) -> tuple[int, ...]:
    """Enough parity that wrong paths halve at least in every slot, and only parity in the last quarter."""
    closing = min(max(slots // 4, 1), 3, slots - 1)
    middle = min(math.ceil(math.log2(users)) + 2, width)
    return (0,) + (middle,) * (slots - 1 - closing) + (width,) * closing
