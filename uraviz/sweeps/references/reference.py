"""A sheet as curves on the axes of a sweep. Each says how it was read."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import PurePath

from uraviz.core.power import to_db
from uraviz.errors import InputError
from uraviz.files.input_file import MB, InputFile, Readable
from uraviz.sweeps.chart import Curve, Mark
from uraviz.sweeps.curves import on_log_axis, x_label
from uraviz.sweeps.plan import Plan, snr_field
from uraviz.sweeps.references.cells import decimal_mark, is_missing, is_number, number
from uraviz.sweeps.references.names import SNR_NAMES, STAND_INS, holds, meaning, plain
from uraviz.sweeps.references.sheet import Row, Sheet, read_sheet
from uraviz.sweeps.scores import SNRS, chosen_score, plotted_scores, snr_offset
from uraviz.sweeps.tally import CEILINGS

LARGEST_FILE, MOST_CURVES, LONGEST_LABEL = 1 * MB, 8, 60
LARGEST_VALUE = 1e12
References = Readable | Sequence[Readable] | None


@dataclass(frozen=True, eq=False)
class Reference:
    """A file of curves. Which of its columns are drawn depends on the axes that it is laid on."""

    source: InputFile
    sheet: Sheet

    @classmethod
    def read(cls, given: Readable) -> "Reference":
        source = InputFile.of(given)
        with source.open() as file:
            content = file.read(LARGEST_FILE + 1)
        with _naming(source):
            if len(content) > LARGEST_FILE:
                raise InputError(f"A file of curves may have {LARGEST_FILE // MB} MB at most.")
            return cls(source, read_sheet(content))

    @classmethod
    def all_in(cls, given: References) -> list["Reference"]:
        if isinstance(given, str | PathLike | InputFile):
            return [cls.read(given)]
        if not isinstance(given, list | tuple | None):
            raise InputError(f"A reference is the path of a file, or a list of them, not a {type(given).__name__}.")
        return [cls.read(each) for each in given or ()]

    def curves(self, plan: Plan, score: str | None = None) -> list[Curve]:
        with _naming(self.source):
            curves = list(_Reading(self.sheet, plan, chosen_score(plan, score)).curves(PurePath(self.source.name).stem))
            if not 0 < len(curves) <= MOST_CURVES:
                raise InputError(f"It holds {len(curves)} curves, and 1 to {MOST_CURVES} can be drawn.")
        return curves


@contextmanager
def _naming(source: InputFile) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise source.error(str(error)) from None


class _Reading:
    def __init__(self, sheet: Sheet, plan: Plan, score: str) -> None:
        self.sheet, self.plan, self.score, self.x_name = sheet, plan, score, plan.drawn_axes[0]
        self.names, self.measure = sheet.names, plotted_scores(plan)[score]
        self.own_snr = snr_field(str(plan.common.get("snr_kind")))
        self.numeric = [column for column in range(len(self.names)) if sheet.is_numeric(column)]

    def curves(self, stem: str) -> Iterator[Curve]:
        pairs = self._pairs()
        used = [(row.line, row.cells[column]) for row in self.sheet.rows for column in self.numeric]
        self.mark = decimal_mark((line, cell) for line, cell in used if is_number(cell))
        for x, y, name in pairs:
            for group, rows in self._grouped(x, y).items():
                if marks := self._marks(rows, x, y):
                    label = ": ".join(filter(None, (stem, ", ".join(filter(None, (name, *group))))))
                    yield Curve(label[:LONGEST_LABEL], marks, "reference", assumes=self._account(x, y))

    def _pairs(self) -> list[tuple[int, int, str]]:
        """The columns of x and y, and the name of each curve."""
        names, numeric = self.names, self.numeric
        if len(numeric) < 2:
            raise InputError("It has one column of numbers. A curve needs one for x and one for y.")
        if not any(names):
            if len(numeric) > 2:
                raise InputError(
                    f"It has {len(numeric)} columns of numbers and no header to say which is which. Add one; or, if "
                    "commas both separate the cells and mark the decimals, save it with semicolons."
                )
            return [(numeric[0], numeric[1], "")]
        xs, ys = numeric[::2], numeric[1::2]
        if len(xs) == len(ys) > 1 and len({plain(names[column]) for column in xs}) == 1:  # a pair for each data set
            return [
                (x, y, self.sheet.groups[x] or f"{names[y]} {place}") for place, (x, y) in enumerate(zip(xs, ys), 1)
            ]
        x = self._x_column()
        ys = self._y_columns([column for column in numeric if column != x])
        return [(x, y, names[y] if len(ys) > 1 else "") for y in ys]

    def _named(self, columns: Sequence[int], *wanted: str) -> list[int]:
        """The columns that hold the first of these that any does."""
        found = ([column for column in columns if holds(self.names[column], each)] for each in wanted)
        return next(filter(None, found), [])

    def _x_column(self) -> int:
        wanted = (self.own_snr, "snr_db", *SNRS) if self.x_name == "snr_db" else (self.x_name, x_label(self.plan))
        if found := self._named(self.numeric, *wanted):
            return found[0]
        first = next((column for column in self.numeric if self.names[column]), self.numeric[0])
        if meaning(self.names[first]):
            raise InputError(
                f"Its first column is {self.names[first]!r}, but the x axis is {x_label(self.plan)}. "
                f"Name the column to draw {self.x_name}."
            )
        return first

    def _y_columns(self, others: Sequence[int]) -> list[int]:
        stand_ins = SNR_NAMES if self.score in SNRS else STAND_INS.get(self.score, ())
        if found := self._named(others, self.score, self.measure.label, *stand_ins):
            return found
        others = [column for column in others if self.names[column]] or others
        if known := [self.names[column] for column in others if meaning(self.names[column])]:
            raise InputError(
                f"It has {', '.join(map(repr, known[:4]))}, but the y axis is {self.measure.label}. "
                f"Name the column to draw {self.score}."
            )
        return list(others)

    def _grouped(self, x: int, y: int) -> dict[tuple[str, ...], list[Row]]:
        """Where an x comes again and again, the other columns left of y tell the curves apart, as in our own CSV."""
        rows = [row for row in self.sheet.rows if not is_missing(row.cells[x])]
        counts = next((column for column, name in enumerate(self.names) if name == "frames"), y)
        keys = [column for column in range(len(self.names)) if column < counts or column not in self.numeric]
        keys = [column for column in keys if column != x and 1 < len({row.cells[column] for row in rows}) < len(rows)]
        keys = keys if len({row.cells[x] for row in rows}) < len(rows) else []
        groups = defaultdict(list)
        for row in rows:
            cells = ((self.names[column] if column in self.numeric else "", row.cells[column]) for column in keys)
            groups[tuple(f"{name}={cell}" if name else cell for name, cell in cells)].append(row)
        for group_rows in groups.values():
            if repeats := _repeats(group_rows, x, y):
                raise InputError(
                    f"{repeats} If it holds several curves, give each a column, or add one of their names."
                )
        return groups

    def _marks(self, rows: Sequence[Row], x: int, y: int) -> list[Mark]:
        rows = [row for row in rows if not is_missing(row.cells[y])]
        shift = self._x_shift(x)
        points = {(self._value(row, x) + shift, level) for row, level in zip(rows, self._levels(rows, y))}
        return [
            Mark(at, level, kind="zero" if on_log_axis(self.score) and not level else "value", detail=f"{level:.3g}")
            for at, level in sorted(points)
        ]

    def _value(self, row: Row, column: int) -> float:
        cell = row.cells[column]
        if not is_number(cell) or not abs(value := number(cell, self.mark)) < LARGEST_VALUE:
            raise InputError(f"Line {row.line} has {cell[:40]!r} where a number is expected. Mend or delete that line.")
        return value / 100 if "%" in self.names[column] and "%" not in cell else value

    def _levels(self, rows: Sequence[Row], y: int) -> list[float]:
        values = [self._value(row, y) for row in rows]
        for row, value in zip(rows, values) if on_log_axis(self.score) else ():
            if not 0 <= value <= CEILINGS.get(self.score, math.inf):
                raise InputError(
                    f"Line {row.line} has {row.cells[y]!r}, which cannot be {self.measure.label}. If it is a "
                    "percentage, put % in the header. If it is a logarithm, or x and y are swapped, mend that."
                )
        if self._is_ratio(y):
            return [float(to_db(value)) for value in values]
        shift = self._shift(y, self.score) if self.score in SNRS else 0
        return [value + shift for value in values]

    def _is_ratio(self, y: int) -> bool:
        """Of a score that we draw in dB."""
        if not self.measure.decibels or re.search(r"db", self.names[y], re.IGNORECASE):
            return False
        cells = (row.cells[y] for row in self.sheet.rows if is_number(row.cells[y]))
        return all(number(cell, self.mark) > 0 and "b" not in cell.lower() for cell in cells)

    def _x_shift(self, x: int) -> float:
        return self._shift(x, self.own_snr) if self.x_name == "snr_db" else 0.0

    def _shift(self, column: int, ours: str) -> float:
        """From the SNR convention that a column names to ours."""
        theirs = meaning(self.names[column])
        if theirs not in SNRS or theirs == ours:
            return 0.0
        shifts = [snr_offset(self.plan, point, ours) - snr_offset(self.plan, point, theirs) for point in self.plan.grid]
        if not max(shifts) - min(shifts) < 1e-6:
            raise InputError(
                f"It gives {SNRS[theirs].label}, which lies at another distance from {SNRS[ours].label} at each point "
                f"of this sweep. Draw {SNRS[theirs].label} instead: snr_kind sets the x axis, and the score the y axis."
            )
        return shifts[0]

    def _account(self, x: int, y: int) -> str:
        x_name, y_name = (repr(self.names[each]) if self.names[each] else f"column {each + 1}" for each in (x, y))
        shift = self._x_shift(x)
        moved = f", moved by {shift:+z.2f} dB," if abs(shift) > 1e-9 else ""
        ratio = ", taken for a ratio," if self._is_ratio(y) else ""
        read = (
            f"Your file: {x_name}{moved} is drawn as {x_label(self.plan)}, and {y_name}{ratio} as {self.measure.label}."
        )
        lines = [row.line for row in self.sheet.rows if is_missing(row.cells[x]) and is_number(row.cells[y])]
        return " ".join([read, *self.sheet.notes, *(f"Line {line} has no x and is left out." for line in lines[:3])])


def _repeats(rows: Sequence[Row], x: int, y: int) -> str:
    """Says so if many an x has several y. A digitised curve has a few by chance."""
    first: dict[str, Row] = {}
    again = [row for row in rows if first.setdefault(row.cells[x], row).cells[y] != row.cells[y]]
    if 3 * len(again) < len(rows) or not again:
        return ""
    return f"Lines {first[again[0].cells[x]].line} and {again[0].line} have the same x, {again[0].cells[x]}."
