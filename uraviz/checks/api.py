"""Which trials a part gets."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from uraviz.analysis.examiner import Examiner
from uraviz.checks import rules, schemes, slotted
from uraviz.checks.frames import ORDINARY, Frame, frames_of, presets_of, smallest_setup
from uraviz.checks.report import BreachError, CheckReport, ContractError
from uraviz.core.parallel import single_threaded_blas
from uraviz.errors import InputError, SettingError
from uraviz.model.component import Component
from uraviz.model.link import Link
from uraviz.model.naming import settings_of
from uraviz.model.plugins import declaration_fault
from uraviz.model.preset import Preset
from uraviz.model.records import SideInfo
from uraviz.model.registry import Registered, prefer
from uraviz.model.setup import Setup

Trials = slotted.Trials
DECLARATION = "its declaration"


def _on_frames(*contracts: Callable[[Frame], None]) -> Callable[[Setup], Trials]:
    def keep_all(frame: Frame) -> None:
        for contract in contracts:
            contract(frame)

    return lambda base: ((frame.name, partial(keep_all, frame)) for frame in frames_of(base))


# By `kind`. A figure's trials need the figure itself.
TRIALS: dict[str, Callable[[Setup], Trials]] = {
    "detector": slotted.detector_trials,
    "stitcher": slotted.stitcher_trials,
    "channel": _on_frames(schemes.try_channel),
    "link": _on_frames(schemes.try_link),
    "receiver": _on_frames(schemes.try_receiver),
    "scheme": _on_frames(schemes.try_examiner),
    "preset": _on_frames(schemes.try_link, schemes.try_receiver),
}
CHECKED_KINDS = (*TRIALS, "figure")


def check(part: Any, /, preset: str | None = None, *, strict: bool = True, **settings: Any) -> CheckReport:
    """Try a part of your own against its contract: shapes, repeatability, no NaN, and empty and full frames.

    `part` is a subclass of Detector, Stitcher, ChannelModel, Link, Receiver, Examiner, Preset or Figure. It is
    tried on the smallest preset that it accepts, unless you name one, with any `settings` changed. How well it
    decodes is not judged. If anything is wrong, a ContractError lists it all; with `strict=False` the report does.

    >>> import uraviz
    >>> check(uraviz.Stitcher.named("kmeans")).passed[:3]
    ['its declaration', 'an ordinary frame', 'one user']
    >>> class Nameless(uraviz.Detector): ...
    >>> check(Nameless, strict=False)
    The detector Nameless breaks its contract.
    - The key of Nameless must be one word such as 'my-part', not ''. Seen with: its declaration.
    """
    if isinstance(part, Component):
        part, settings = type(part), {**settings_of(part), **settings}
    if not (isinstance(part, type) and issubclass(part, Registered) and part.kind in CHECKED_KINDS):
        raise InputError(
            "check takes a subclass of Detector, Stitcher, ChannelModel, Link, Receiver, Examiner, Preset or Figure, "
            f"not {part!r:.60}."
        )
    kind = "examiner" if issubclass(part, Examiner) else part.kind
    report = CheckReport(f"{kind} {repr(part.key) if vars(part).get('key') else part.__name__}")
    named, bases = preset and Preset.named(preset), list[Setup]()
    report.attempt(DECLARATION, lambda: bases.append(_declared_setup(part, named or None, settings)), may_refuse=False)
    with single_threaded_blas():
        for base in bases:
            trials = _on_frames(partial(schemes.try_figure, part)) if kind == "figure" else TRIALS[part.kind]
            for name, work in trials(base):
                report.attempt(name, work, may_refuse=name != ORDINARY)
    if strict and not report:
        raise ContractError(report)
    return report


def _declared_setup(part: Any, preset: type[Preset] | None, settings: Mapping[str, Any]) -> Setup:
    """The small setup that uses the part, if its class is declared as it should be."""
    rules.require(not (fault := declaration_fault(part)), fault)
    needs, tellable = getattr(part, "needs", ()), [each.name for each in fields(SideInfo)]
    rules.require(
        not isinstance(needs, str) and set(needs) <= set(tellable),
        f"`needs` must be a tuple of some of {', '.join(tellable)}, not {needs!r}.",
    )
    prefer([part])
    chosen = {part.kind: part.key} if part.kind in ("detector", "stitcher", "channel", "receiver") else {}
    presets = [preset] if preset else [part] if issubclass(part, Preset) else _presets_for(part)
    for receiver in part.receivers if issubclass(part, Preset) else ():
        rules.require(receiver in part.link.receivers.options(), f"Its link has no receiver {receiver!r}.")
    if part.kind in ("detector", "stitcher"):
        chosen |= _plain_company(part.kind)
    try:
        return smallest_setup(presets, {**chosen, **settings})
    except SettingError as refusal:
        raise BreachError(f"No preset takes it as it is. {refusal} Give `check` a preset or settings.") from None


def _plain_company(kind: str) -> dict[str, str]:
    """A receiver that lets both stages be chosen, and for the other stage one that refuses no frame."""
    return {"receiver": "mrf-gamp", **({"stitcher": "kmeans"} if kind == "detector" else {"detector": "energy"})}


def _presets_for(part: Any) -> list[type[Preset]]:
    links = Link.options()
    if part.kind == "receiver":
        keys = [key for key, link in links.items() if issubclass(part, getattr(link, "receivers", ()))]
        rules.require(keys, "No link can use it. Subclass the class that your link names as its `receivers`.")
    else:
        keys = [part.key] if part.kind in ("link", "scheme") else list(getattr(part, "schemes", ())) or ["slotted"]
        rules.require(set(keys) <= links.keys(), f"It is for the scheme {keys[0]!r}, and no link has that key.")
    return [preset for key in keys for preset in presets_of(links[key])]
