"""The values that a swept setting takes."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from typing import Any

import param

from uraviz.errors import SettingError
from uraviz.model.settings import names_a_file, parse
from uraviz.model.setup import Setup

MOST_VALUES = 1000
NOT_SWEPT = {
    "preset": "run one sweep for each",
    "receiver": "list the receivers instead",
    "seed": "every point already runs through the seeds",
}


def axis_values(setup: Setup, name: str, values: Any) -> tuple[Any, ...]:
    """Checked and without repeats; numbers in rising order. `values` may be text, as for `expand`."""
    if name in NOT_SWEPT:
        raise SettingError(f"{name} cannot be swept: {NOT_SWEPT[name]}.")
    parameter = setup.parameter(name)
    if names_a_file(parameter):
        raise SettingError(f"{name} names a file, so it cannot be swept.")
    values = expand(name, values) if isinstance(values, str) else values
    listed = list(islice(values, MOST_VALUES + 1)) if isinstance(values, Iterable) else [values]
    if not 0 < len(listed) <= MOST_VALUES:
        raise SettingError(f"{name} must be swept over 1 to {MOST_VALUES} values.")
    parsed = dict.fromkeys(parse(name, parameter, value) for value in listed)
    return tuple(sorted(parsed) if is_numeric(setup, name) else parsed)


def is_numeric(setup: Setup, name: str) -> bool:
    return isinstance(setup.parameter(name), param.Number)


def expand(name: str, text: str) -> Iterable[str]:
    """The values of A,B,C or of START:STOP:STEP, STOP included. Decimal steps gather no rounding error.

    >>> list(expand("cfo_max", "0:0.3:0.1"))
    ['0.0', '0.1', '0.2', '0.3']
    """
    if ":" not in text:
        return [value for value in text.split(",") if value.strip()]
    try:
        start, stop, step = (Decimal(part.replace("−", "-")) for part in text.split(":"))
        steps = min((stop - start) / step, Decimal(MOST_VALUES))
        if steps < 0:
            raise SettingError(f"{name}={''.join(text.split())[:60]} never reaches its STOP. Change the sign of STEP.")
        return [str(start + place * step) for place in range(int(steps) + 1)]
    except SettingError:
        raise
    except (ArithmeticError, ValueError):
        raise SettingError(
            f"{name} takes START:STOP:STEP, three numbers with a STEP that is not 0, or A,B,C; not {text[:60]!r}."
        ) from None
