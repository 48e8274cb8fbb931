"""What a check found."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from uraviz.errors import InputError, SettingError
from uraviz.model.plugins import describe_error


class BreachError(Exception):
    """One way in which a part breaks its contract, as a sentence."""


@dataclass(repr=False)
class CheckReport:
    """What `check` tried on a part. It is true if there are no `problems`, and prints as a few sentences.

    passed: the trials that went well. refused: those that the part turned down with a SettingError, as it may.
    problems: for each thing that is wrong, the trials that showed it.
    """

    part: str
    passed: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)
    problems: dict[str, list[str]] = field(default_factory=dict)

    def attempt(self, trial: str, work: Callable[[], object], may_refuse: bool = True) -> None:
        """Do the work, and note how it went."""
        try:
            with np.errstate(all="ignore"):  # a NaN that matters is found in the results
                work()
        except BreachError as breach:
            self.problems.setdefault(str(breach), []).append(trial)
        except Exception as error:
            if isinstance(error, SettingError) and may_refuse:
                self.refused[trial] = str(error)
            else:
                self.problems.setdefault(_explained(error), []).append(trial)
        else:
            self.passed.append(trial)

    def __bool__(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        refusals = [f"It refuses {trial}: {reason}" for trial, reason in self.refused.items()]
        if self:
            return "\n".join([f"The {self.part} keeps its contract. Tried: {'; '.join(self.passed)}.", *refusals])
        problems = [f"- {problem} Seen with: {'; '.join(trials)}." for problem, trials in self.problems.items()]
        return "\n".join([f"The {self.part} breaks its contract.", *problems, *refusals])


class ContractError(InputError):
    """A part failed `check`. `report` has the details."""

    def __init__(self, report: CheckReport) -> None:
        super().__init__(report)
        self.report = report

    def _render_traceback_(self) -> list[str]:
        """A notebook shows these lines in place of a traceback through the checker."""
        return str(self.report).splitlines()


def _explained(error: Exception) -> str:
    if isinstance(error, NotImplementedError) and error.__traceback__:
        last = error.__traceback__
        while last.tb_next:
            last = last.tb_next
        return f"It must supply `{last.tb_frame.f_code.co_name}`."
    untold = isinstance(error, TypeError) and "NoneType" in str(error)
    return f"It raises {describe_error(error)}" + " Does `needs` list all that it reads from `told`?" * untold
