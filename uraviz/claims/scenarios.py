"""A setting at which claims are measured, and the one way to get from it to a rival."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from uraviz.core.lazy import cached_property
from uraviz.experiments.experiment import Experiment
from uraviz.model.setup import Setup
from uraviz.sweeps.recipe import link_to

FIRST_SEED = 1000  # the receivers were tuned on lower ones


@dataclass(frozen=True, eq=False)
class Scenario:
    """A preset with changes, and how many frames it is worth.

    extra: "trace" also scores every detector iteration, "genies" runs the genies, and "time" times each stage.

    >>> Scenario("angular", 4).but(samples=120).link
    'http://localhost:5006/explorer?preset=angular&seed=1000&samples=120'
    """

    preset: str
    frames: int
    changes: Mapping[str, Any] = field(default_factory=dict)
    extra: Literal["", "trace", "genies", "time"] = ""

    def but(self, **changes: Any) -> "Scenario":
        return replace(self, changes={**self.changes, **changes})

    def on(self, frames: int) -> "Scenario":
        return replace(self, frames=frames)

    def also(self, extra: Literal["trace", "genies", "time"]) -> "Scenario":
        return replace(self, extra=extra)

    def versus(self, stated: Mapping[str, Any]) -> "Scenario":
        """The rival that differs from this in what is stated, and in nothing else.

        Another receiver, detector or stitcher brings its own defaults. Any other difference is refused.

        >>> ladder = Scenario("geometry-ladder", 4, {"ladder_step_db": 3, "step_size": 0.1})
        >>> ladder.versus({"receiver": "uura-sd"}).changes
        {'receiver': 'uura-sd', 'ladder_step_db': 3.0}
        """
        setup = self.setup.changed(stated)
        if unstated := [name for name in _differences(self.setup, setup) if name not in stated]:
            raise ValueError(f"The rival of {self.link} also differs in {', '.join(unstated)}. State that.")
        changes = {name: value for name, value in setup.overrides.items() if name != "seed"}
        return replace(self, preset=setup.preset.key, changes=changes)

    @cached_property
    def setup(self) -> Setup:
        """That of the first frame."""
        return Experiment(self.preset, seed=FIRST_SEED, **self.changes).setup

    @property
    def link(self) -> str:
        return link_to(self.setup)


def _differences(first: Setup, second: Setup) -> Iterator[str]:
    """The shared settings that differ, but for the defaults of two different parts of a receiver."""
    parts = [*first.receiver.walk(), *second.receiver.walk()]
    for name, owner in first.owners.items():
        if name in second.owners and first.settings[name] != second.settings[name]:
            swapped = owner in parts and type(owner) is not type(second.owners[name])
            if not swapped or name in first.overrides or name in second.overrides:
                yield name
