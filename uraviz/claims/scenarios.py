"""A setting at which claims are measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from uraviz.experiments.experiment import Experiment
from uraviz.model.setup import Setup

FIRST_SEED = 1000  # the receivers were tuned on lower ones
APP = "http://localhost:5006/explorer"


@dataclass(frozen=True, eq=False)
class Scenario:
    """A preset with changes, and how many frames it is worth. `traced` also scores every detector iteration.

    >>> Scenario("angular", 4).but(samples=120).link
    'http://localhost:5006/explorer?preset=angular&seed=1000&samples=120'
    """

    preset: str
    frames: int
    changes: Mapping[str, Any] = field(default_factory=dict)
    traced: bool = False

    def but(self, **changes: Any) -> "Scenario":
        return replace(self, changes={**self.changes, **changes})

    def on(self, frames: int) -> "Scenario":
        return replace(self, frames=frames)

    @cached_property
    def setup(self) -> Setup:
        """That of the first frame."""
        return Experiment(self.preset, seed=FIRST_SEED, **self.changes).setup

    @property
    def link(self) -> str:
        """Opens the first frame in the app."""
        return f"{APP}?{urlencode({'preset': self.preset, **self.setup.overrides}, safe=',')}"
