"""What a lesson says will happen, in a form that can be checked: `lost <= 3`."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from uraviz.analysis.causes import CAUSES
from uraviz.core.power import main_beams, to_db
from uraviz.errors import InputError, unknown_name
from uraviz.experiments.run import Run

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}


def _colliding(run: Run) -> int:
    sent = run.examiner.truth.codewords
    return int(((sent[:, None] == sent).sum(1) > 1).any(1).sum())


def _measure(name: str, run: Run) -> float:
    return run.examiner.score.measures.get(name, math.nan)


def _lost_to(cause: str, run: Run) -> int:
    return sum(run.examiner.cause_of(user) == cause for user in run.examiner.lost)


QUANTITIES: dict[str, Callable[[Run], float]] = {
    "recovered": lambda run: run.examiner.score.recovered,
    "lost": lambda run: run.examiner.score.missed,
    "false": lambda run: run.examiner.score.false,
    "pe": lambda run: run.examiner.score.pe,
    "nmse_db": lambda run: to_db(_measure("nmse", run)),
    "missed_codewords": partial(_measure, "missed_codewords"),
    "false_codewords": partial(_measure, "false_codewords"),
    "bits": lambda run: run.capture.format.bits,
    "ebn0_db": lambda run: run.snr.ebn0_db if run.snr else math.nan,
    "colliding_users": _colliding,
    "main_beams": lambda run: main_beams(run.examiner.true_patterns(0)),
    **{cause: partial(_lost_to, cause) for cause in CAUSES},
}


@dataclass(frozen=True)
class Expectation:
    quantity: str
    comparison: str
    value: float

    @classmethod
    def read(cls, text: str) -> "Expectation":
        """
        >>> print(Expectation.read("look-alike>=2"))
        look-alike >= 2
        """
        parts = re.fullmatch(rf"\s*([\w-]+)\s*({'|'.join(COMPARISONS)})\s*(-?\d+(?:\.\d+)?)\s*", text)
        if parts is None:
            raise InputError(f"An expectation reads like 'lost <= 3', not {text!r:.60}.")
        if parts[1] not in QUANTITIES:
            raise unknown_name("quantity", parts[1], QUANTITIES)
        return cls(parts[1], parts[2], float(parts[3]))

    def complaint(self, run: Run) -> str:
        """Empty if the run meets it."""
        found = QUANTITIES[self.quantity](run)
        return "" if COMPARISONS[self.comparison](found, self.value) else f"expected {self}, found {found:.3g}"

    def __str__(self) -> str:
        return f"{self.quantity} {self.comparison} {self.value:g}"
