"""Errors that a user can put right. Each message is one line that names the cause."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

MEMORY_LIMIT = 4 * 2**30

_required: ContextVar[set[tuple[float, str]]] = ContextVar("required")


class InputError(ValueError):
    """A setting or a file cannot be used, and the message says why. Catch this ValueError for any bad input."""


class SettingError(InputError):
    """A setting is unknown, out of range, too large or at odds with another.

    `remedy` is a change to other settings that would put it right. The app makes that change, and says so.

    >>> import uraviz
    >>> uraviz.preset("classroom", user=30)
    Traceback (most recent call last):
    uraviz.errors.SettingError: Unknown setting 'user'. Did you mean 'users'?
    """

    def __init__(self, message: str, remedy: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        self.remedy = dict(remedy or {})


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> SettingError:
    """The error for a name that is not in `valid`, with the nearest one for a typo.

    >>> print(unknown_name("preset", "clasroom", ["classroom", "city"]))
    Unknown preset 'clasroom'. Did you mean 'classroom'?
    """
    choices, typed = list(valid), str(name)[:60]
    nearest = get_close_matches(typed.lower(), choices, n=1, cutoff=0.5)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from {', '.join(choices)}."
    return SettingError(f"Unknown {kind} {typed!r}. {hint}")


def require_memory(size_bytes: float, lower: str, remedy: Mapping[str, object] | None = None) -> None:
    """Refuse, before it is allocated, work that exceeds the limit. `lower` names the settings to blame."""
    _required.get(set()).add((size_bytes, lower))
    if size_bytes > MEMORY_LIMIT:
        raise SettingError(
            f"This needs about {size_bytes / 2**30:,.1f} GB of memory and the limit is "
            f"{MEMORY_LIMIT // 2**30} GB. Lower {lower}.",
            remedy,
        )


@contextmanager
def memory_required() -> Iterator[set[tuple[float, str]]]:
    """Collects the arguments of every `require_memory` within."""
    token = _required.set(required := set[tuple[float, str]]())
    try:
        yield required
    finally:
        _required.reset(token)
