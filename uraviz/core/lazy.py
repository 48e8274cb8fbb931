"""A `cached_property` without a lock, as from Python 3.12.

That of 3.11 has one lock for all instances, so one visitor's paused work would block another's.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:
        def __init__(self, func: Callable[[Any], Any]) -> None:
            self.func, self.__doc__ = func, func.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self.name = name

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            # If two threads get here at once, both end up with the first one's value.
            return vars(instance).setdefault(self.name, self.func(instance))
