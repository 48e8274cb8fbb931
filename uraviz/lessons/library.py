"""Reading lesson files. docs/guides/teach.md gives the format."""

import json
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from uraviz.errors import InputError, unknown_name
from uraviz.experiments.experiment import Experiment, apply_untrusted
from uraviz.files.toml import parse_toml
from uraviz.lessons.expectations import Expectation
from uraviz.model.setup import Setup

BUILT_IN = Path(__file__).parents[1] / "data" / "lessons"
FOLDER_VARIABLE = "URAVIZ_LESSONS"
SELECTION = ("user", "slot", "step")
FIELDS = {"set": dict, "figures": list, "expect": list}
SUFFIX = re.compile(r"\.(md|markdown)(\.txt)?$", re.IGNORECASE)
LARGEST_LESSON_KB, MOST_STEPS = 256, 200
_NUMBER = re.compile(r"^([0-9]+)[-_ ](?=.)")
_BLOCK_START, _BLOCK_END = (re.compile(f"(?im)^```{each}[ \t]*$") for each in (" ?toml", ""))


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
    paths, problems = _lesson_files(BUILT_IN), []
    try:
        paths += _lesson_files(folder) if folder and folder.resolve() != BUILT_IN.resolve() else []
    except OSError:
        problems.append(f"There is no lesson folder {folder and folder.name!r}.")
    read = {}
    for path in paths:
        try:
            read[path] = read_lesson(path)
        except InputError as error:
            problems.append(f"{path.name}: {error}")
    return _named_apart(read), problems


def _lesson_files(folder: Path) -> list[Path]:
    """In the order of their leading numbers. Editors and macOS leave files that begin with a dot."""

    def place(path: Path) -> tuple[float, str]:
        return int(number[1]) if (number := _NUMBER.match(path.name)) else math.inf, path.name

    return sorted((each for each in folder.iterdir() if SUFFIX.search(each.name) and each.name[0] != "."), key=place)


def _named_apart(lessons: Mapping[Path, Lesson]) -> dict[str, Lesson]:
    """Of namesakes the teacher's last file keeps the short name, and the others keep their number as well."""
    owners = {lessons[path].name: path for path in sorted(lessons, key=lambda each: (each.parent != BUILT_IN, each))}
    named: dict[str, Lesson] = {}
    for path, lesson in lessons.items():
        stem = SUFFIX.sub("", path.name)
        names = chain([lesson.name, stem], (f"{stem}-{number}" for number in count(2)))
        name = next(each for each in names if each not in named and owners.get(each, path) == path)
        named[name] = replace(lesson, name=name)
    return named


def read_lesson(path: Path) -> Lesson:
    """Its name is that of the file, without a leading number."""
    head, *sections = _sections(_read_text(path))
    title = re.search(r"^# +(.+)$", head, re.MULTILINE)
    if title is None or not sections:
        raise InputError("A lesson needs a title (# ...) and at least one step (## ...).")
    if len(sections) > MOST_STEPS:
        raise InputError(f"A lesson may have {MOST_STEPS} steps at most. Split it.")
    steps = []
    for number, section in enumerate(sections, start=1):
        try:
            steps.append(_read_step(section))
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
    name = _NUMBER.sub("", SUFFIX.sub("", path.name))
    return Lesson(name, title[1].strip(), head[title.end() :].strip(), tuple(steps))


def _read_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError("It is not a regular file.")
        with path.open("rb") as file:
            data = file.read(LARGEST_LESSON_KB * 1024 + 1)
        if len(data) > LARGEST_LESSON_KB * 1024:
            raise InputError(f"A lesson may have {LARGEST_LESSON_KB} kB at most. Split it.")
        text = data.decode(json.detect_encoding(data))
    except (OSError, UnicodeError):
        raise InputError("It cannot be read as UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    return "\n".join(text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a").splitlines())


def _sections(text: str) -> list[str]:
    """Split at each `## `, unless it is within a fenced block."""
    sections: list[list[str]] = [[]]
    fenced = False
    for line in text.splitlines(keepends=True):
        fenced ^= line.startswith("```")
        if line.startswith("## ") and not fenced:
            sections.append([])
        sections[-1].append(line)
    return ["".join(lines) for lines in sections]


def _read_step(section: str) -> LessonStep:
    heading, _, body = section.partition("\n")
    start = _BLOCK_START.search(body)
    if start is None or (end := _BLOCK_END.search(body, start.end())) is None:
        raise InputError("It has no ```toml block to set the controls.")
    fields = _read_fields(body[start.end() + 1 : end.start()])
    settings = dict(fields.get("set", {}))
    selection = {name: settings.pop(name) for name in SELECTION if name in settings}
    setup, problems = apply_untrusted(Experiment().setup, settings)
    problems += [f"{name} must be a whole number." for name, value in selection.items() if type(value) is not int]
    if problems:
        raise InputError(problems[0])
    setup.check()
    return LessonStep(
        title=heading.removeprefix("##").strip(),
        question=body[: start.start()].strip(),
        outcome=body[end.end() :].strip(),
        setup=setup,
        selection=selection,
        figures=tuple(map(str, fields.get("figures", ["stitching"]))),
        expectations=tuple(Expectation.read(str(text)) for text in fields.get("expect", ())),
    )


def _read_fields(text: str) -> dict[str, Any]:
    try:
        fields = parse_toml(text)
    except ValueError as error:
        raise InputError(f"Its block is not TOML: {error!s:.120}.") from None
    for name, value in fields.items():
        if name not in FIELDS:
            raise unknown_name("field", name, FIELDS)
        if not isinstance(value, FIELDS[name]):
            raise InputError(f"{name} must be written in {'{ }' if FIELDS[name] is dict else '[ ]'}.")
    return fields
