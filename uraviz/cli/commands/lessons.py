"""`uraviz lessons`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.errors import InputError

if TYPE_CHECKING:
    from uraviz.lessons.library import LessonStep


def command(
    folder: Annotated[Path | None, typer.Argument(help="A folder of your own lessons, to add.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Run every step, and test what it expects.")] = False,
) -> int:
    """List the lessons, with a link to each step."""
    from uraviz.files.input_file import printable
    from uraviz.lessons.library import load_lessons

    lessons, problems = load_lessons(folder)
    if problems:
        raise InputError(" ".join(problems))
    failed = False
    for lesson in lessons.values():
        print(printable(lesson.title))
        for number, step in enumerate(lesson.steps, start=1):
            complaints = _complaints(step) if check else []
            failed |= bool(complaints)
            verdict = f"  FAILS: {'; '.join(complaints)}" if complaints else "  ok" * check
            print(f"  {printable(step.title):<44} /explorer{lesson.link(number)}{verdict}", flush=True)
    return int(failed)


def _complaints(step: "LessonStep") -> list[str]:
    from uraviz.experiments.experiment import Experiment
    from uraviz.plots.figure import Figure

    run = Experiment.of(step.setup).run()
    drawable = [key for key, figure in Figure.options().items() if figure.applies(run)]
    undrawn = [f"no figure '{key}' for this frame" for key in step.figures if key not in drawable]
    return undrawn + [complaint for each in step.expectations if (complaint := each.complaint(run))]
