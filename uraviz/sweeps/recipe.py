"""The command line that reproduces a sweep, or goes on with its file, and the link to one frame."""

import shlex
from dataclasses import asdict
from decimal import Decimal
from itertools import pairwise
from typing import Any
from urllib.parse import urlencode

from uraviz.model.plugins import file_names
from uraviz.model.settings import Supplied
from uraviz.model.setup import Setup
from uraviz.sweeps.ledger import Ledger

APP = "http://localhost:5006/explorer"


def link_to(setup: Setup, **selection: str) -> str:
    """Opens this frame in the app."""
    return f"{APP}?{urlencode({'preset': setup.preset.key, **setup.overrides, **selection}, safe=',')}"


def command_line(ledger: Ledger, out: str) -> str | None:
    """None if the sweep rests on the user's own data, or on a class that this process does not know."""
    plan = ledger.plan
    changes: dict[str, Any] = {}
    if any(plan.setup_if_known(point) is None for point in plan.grid):
        return None
    for receiver in plan.receivers:
        setup = plan.base(receiver)
        if any(isinstance(setup.parameter(name), Supplied) for name in setup.owners):
            return None
        changes |= {name: value for name, value in setup.overrides.items() if name not in ("receiver", *plan.axes)}
    options: list[tuple[str, Any]] = [("over", f"{name}={written(values)}") for name, values in plan.axes.items()]
    options += [("set", f"{name}={value}") for name, value in changes.items()]
    options += [("receiver", receiver) for receiver in plan.receivers]
    options += [("target-pe", plan.target_pe), *asdict(ledger.budget).items(), ("out", out)]
    words = [word for name, value in options if value is not None for word in (f"--{name}", str(value))]
    switches = [f"--{name}" for name in ("causes", "genies") if getattr(plan, name)]
    plugins = [word for name in file_names() for word in ("--plugin", name)]
    return shlex.join(["uraviz", "sweep", plan.common["preset"], *words, *switches, *plugins])


def written(values: tuple[Any, ...]) -> str:
    """An axis as `--over` takes it.

    >>> written((0.0, 0.1, 0.2, 0.3)), written((1, 2, 4, 8)), written(("munich", "sparse"))
    ('0:0.3:0.1', '1,2,4,8', 'munich,sparse')
    """
    if not all(type(value) in (int, float) for value in values):
        return ",".join(map(str, values))
    numbers = [Decimal(str(value)).normalize() for value in values]
    steps = {right - left for left, right in pairwise(numbers)}
    if len(steps) == 1 and len(numbers) > 3:
        return f"{numbers[0]:f}:{numbers[-1]:f}:{steps.pop().normalize():f}"
    return ",".join(f"{number:f}" for number in numbers)
