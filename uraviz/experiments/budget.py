"""A server's cap on the work of one frame. Scripts and sweeps have none."""

from contextlib import suppress

from uraviz.core.cost import Cost
from uraviz.errors import InputError, SettingError
from uraviz.model.setup import Setup

MOST_SECONDS = 30.0
"""The usual cap, in seconds of one ordinary core. Every preset and lesson stays under it, with any of its receivers."""

MOST_OVERRUN = 3  # times the cap: estimates are good to about this factor
MOST_NAMED = 3
LEAST_SAVING = 1.3  # a setting is named if the preset's value would divide the work by this much


def require_affordable(setup: Setup, most_seconds: float = MOST_SECONDS) -> Cost:
    """The frame's cost. Raises a SettingError that names what to change, if the settings are wrong or take too long."""
    cost = setup.cost()
    if cost.seconds > most_seconds:
        raise SettingError(f"{too_long(cost, most_seconds)} {costliest_changes(setup)}")
    return cost


def require_in_time(setup: Setup, seconds: float, most_seconds: float) -> None:
    """For work under way. An estimate cannot know what a frame holds, so it may have let in too long a one."""
    if seconds > MOST_OVERRUN * most_seconds:
        raise SettingError(
            f"This frame was stopped after {seconds:,.0f} s of computing, as the limit here is {most_seconds:g} s. "
            f"{costliest_changes(setup)}"
        )


def too_long(cost: Cost, most_seconds: float) -> str:
    return f"This frame needs about {cost.seconds:,.0f} s of computing, and the limit here is {most_seconds:g} s."


def costliest_changes(setup: Setup, measure: str = "seconds") -> str:
    """Advice on the changes to the preset that cost most "seconds" or "bytes", found by taking back one at a time."""
    savings, cost = {}, getattr(setup.cost(), measure)
    for name, value in setup.overrides.items():
        with suppress(InputError):
            plainer = Setup.build(setup.preset, {key: each for key, each in setup.overrides.items() if key != name})
            usual = plainer.settings[name]
            numbers = all(type(each) in (int, float) for each in (value, usual))
            verb = "change" if not numbers else "lower" if value > usual else "raise"
            savings[verb, name] = cost / getattr(plainer.cost(), measure)
    ranked = sorted(savings, key=savings.__getitem__, reverse=True)[:MOST_NAMED]
    named = [each for each in ranked if savings[each] >= LEAST_SAVING] or ranked[:1] or [("lower", "users")]
    verbs = dict.fromkeys(verb for verb, _ in named)
    advice = ", or ".join(f"{verb} {' or '.join(name for own, name in named if own == verb)}" for verb in verbs)
    return f"{advice[0].upper()}{advice[1:]}."
