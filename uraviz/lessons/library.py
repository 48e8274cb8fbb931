"""Reading lesson files. docs/teaching.md gives the format."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from uraviz.errors import InputError, unknown_name
from uraviz.experiments.experiment import Experiment, apply_untrusted
from uraviz.lessons.expectations import Expectation
from uraviz.model.setup import Setup

BUILT_IN = Path(__file__).parents[1] / "data" / "lessons"
FOLDER_VARIABLE = "URAVIZ_LESSONS"
SELECTION = ("user", "slot", "step")
FIELDS = {"set": dict, "figures": list, "expect": list}
_BLOCK = re.compile(r"^```toml *\n(.*?)^``` *$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True, eq=False)
class LessonStep:
    """`question` is shown first; `outcome` once the step's frame is. Both are Markdown."""

    title: str
    question: str
    outcome: str
    setup: Setup
    selection: Mapping[str, int]
    figures: tuple[str, ...]
    expectations: tuple[Expectation, ...]


@dataclass(frozen=True, eq=False)
class Lesson:
    name: str
    title: str
    introduction: str
    steps: tuple[LessonStep, ...]

    def link(self, number: int) -> str:
        """The query that opens a step, counted from 1, with its question still open."""
        return "?" + urlencode({"tab": "lessons", "lesson": f"{self.name}/{number}"}, safe="/")


def load_lessons(folder: Path | None = None) -> tuple[dict[str, Lesson], list[str]]:
    """The built-in lessons and a teacher's own, by name; and what is wrong with any file that was left out."""
    folder = folder or (Path(os.environ[FOLDER_VARIABLE]) if os.environ.get(FOLDER_VARIABLE) else None)
    lessons, problems = {}, [f"There is no lesson folder {folder.name!r}."] if folder and not folder.is_dir() else []
    for path in [*sorted(BUILT_IN.glob("*.md")), *sorted(folder.glob("*.md") if folder else ())]:
        try:
            lesson = read_lesson(path)
            lessons[lesson.name] = lesson
        except InputError as error:
            problems.append(f"{path.name}: {error}")
    return lessons, problems


def read_lesson(path: Path) -> Lesson:
    """Its name is that of the file, without a leading number."""
    head, *sections = _sections(_read_text(path))
    title = re.search(r"^# +(.+)$", head, re.MULTILINE)
    if title is None or not sections:
        raise InputError("A lesson needs a title (# ...) and at least one step (## ...).")
    steps = []
    for number, section in enumerate(sections, start=1):
        try:
            steps.append(_read_step(section))
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
    return Lesson(re.sub(r"^\d+[-_ ]", "", path.stem), title[1].strip(), head[title.end() :].strip(), tuple(steps))


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError):
        raise InputError("It cannot be read as UTF-8 or UTF-16 text.") from None
    return "\n".join(text.replace("\N{NO-BREAK SPACE}", " ").splitlines())


def _sections(text: str) -> list[str]:
    """Split at each `## `, unless it is within a fenced block."""
    sections, fenced = [""], False
    for line in text.splitlines(keepends=True):
        fenced ^= line.startswith("```")
        if line.startswith("## ") and not fenced:
            sections.append("")
        sections[-1] += line
    return sections


def _read_step(section: str) -> LessonStep:
    heading, _, body = section.partition("\n")
    if (block := _BLOCK.search(body)) is None:
        raise InputError("It has no ```toml block to set the controls.")
    fields = _read_fields(block[1])
    settings = dict(fields.get("set", {}))
    selection = {name: settings.pop(name) for name in SELECTION if name in settings}
    setup, problems = apply_untrusted(Experiment().setup, settings)
    problems += [f"{name} must be a whole number." for name, value in selection.items() if not isinstance(value, int)]
    if problems:
        raise InputError(problems[0])
    setup.check()
    return LessonStep(
        title=heading.removeprefix("##").strip(),
        question=body[: block.start()].strip(),
        outcome=body[block.end() :].strip(),
        setup=setup,
        selection=selection,
        figures=tuple(map(str, fields.get("figures", ["stitching"]))),
        expectations=tuple(Expectation.read(str(text)) for text in fields.get("expect", ())),
    )


def _read_fields(text: str) -> dict[str, Any]:
    try:
        fields = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"Its block is not TOML: {error}.") from None
    for name, value in fields.items():
        if name not in FIELDS:
            raise unknown_name("field", name, FIELDS)
        if not isinstance(value, FIELDS[name]):
            raise InputError(f"{name} must be written in {'{ }' if FIELDS[name] is dict else '[ ]'}.")
    return fields
