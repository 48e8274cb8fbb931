"""A text file as a header and rows of cells, whatever its encoding, separator, titles and empty lines."""

import codecs
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uraviz.errors import InputError
from uraviz.sweeps.references.cells import is_missing, is_number, tidied
from uraviz.sweeps.references.names import meaning

MOST_LINES, MOST_COLUMNS, LONGEST_LINE = 5000, 100, 4000
SEPARATORS = (";", "\t", "|", ",", " ")  # a tie goes to the first, as the later ones also occur inside cells
BOMS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
BOMS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a gzip archive",
    b"MATLAB ": "a MAT file",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
}
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)")
SCRAP = re.compile(r"\d[ ;,|]+[+-]?\d")
UNIT = re.compile(r"[(\[].*[)\]]|db|%|", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: Sequence[str]
    commented: bool = False

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    """All rows are as long as `names`, which are empty if there is no header.

    groups: the line above the header, where WebPlotDigitizer names its data sets. notes: what was left out.
    """

    names: Sequence[str]
    rows: Sequence[Row]
    groups: Sequence[str] = ()
    notes: Sequence[str] = ()

    def is_numeric(self, column: int) -> bool:
        return _mostly_numbers(self.rows, column)


def read_sheet(content: bytes) -> Sheet:
    lines = re.split(r"\r{0,2}\n|\r", _decoded(content).rstrip("\x1a"))
    if len(lines) > MOST_LINES or max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"A curve may have {MOST_LINES} lines of {LONGEST_LINE} characters at most.")
    separator, rows = max(((each, _rows(lines, each)) for each in SEPARATORS), key=lambda split: _fit(split[1]))
    full = [row for row in rows if row.numbers > 1 and not row.commented]
    if not full:
        raise InputError("No line has two numbers. A curve needs a column for x and one for y.")
    width = max(len(row.cells) for row in full)
    if width > MOST_COLUMNS:
        raise InputError(
            f"It has {width} columns, and {MOST_COLUMNS} is the most. Put each point on a line of its own."
        )
    numeric = [column for column in range(width) if _mostly_numbers(full, column)]
    data = [row for row in rows if _is_point(row, numeric, len(full) > 2)]
    if not data:
        raise InputError("Its numbers do not stand in columns. A curve needs a column for x and one for y.")
    above = [row for row in rows if row.line < data[0].line]
    names, groups = _header(above, len(numeric), lines if separator == " " else ())
    _check_widths(data, names, separator)
    notes = _left_out([row for row in rows if row.line > data[0].line and not row.commented], data, above)
    width = max(width, len(names))
    points = [row._replace(cells=_padded(row.cells, width)) for row in data]
    return Sheet(_padded(names, width), points, _padded(groups, width), notes)


def _decoded(content: bytes) -> str:
    if kind := next((kind for start, kind in NOT_TEXT.items() if content.startswith(start)), None):
        raise InputError(f"This is {kind}, not text. Save the curve as CSV.")
    encodings = [name for bom, name in BOMS.items() if content.startswith(bom)]
    if not encodings and b"\0" in content:
        encodings = ["utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"]
    for encoding in encodings[:1] or ("utf-8-sig", "cp1252", "latin-1"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError("This is not text. Save the curve as CSV.")


def _rows(lines: Sequence[str], separator: str) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, start=1):
        comment = COMMENT.match(line)
        cells = [tidied(cell) for cell in _split(line[comment.end() :] if comment else line, separator)]
        while cells and not cells[-1]:
            cells.pop()
        if any(re.search(r"\w", cell) for cell in cells):  # not an empty row or a rule
            rows.append(Row(number, cells, bool(comment)))
    return rows


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r"[ \t]+", line.strip())
    line = line.replace("||", "|") if separator == "|" else line  # AFF3CT doubles it between groups of columns
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _fit(rows: Sequence[Row]) -> tuple[int, int]:
    """The right separator gives most lines with two numbers, and the fewest scraps among their cells."""
    full = [row for row in rows if row.numbers > 1 and not row.commented]
    scraps = (cell for row in full for cell in row.cells if not is_number(cell) and SCRAP.search(cell))
    return len(full), -sum(1 for _ in scraps)


def _mostly_numbers(rows: Sequence[Row], column: int) -> bool:
    filled = [row.cells[column] for row in rows if column < len(row.cells) and not is_missing(row.cells[column])]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


def _is_point(row: Row, numeric: Sequence[int], sure: bool) -> bool:
    """A header such as `SNR;50;100` has numbers too, but a word where the points have their first."""
    filled = [row.cells[column] for column in numeric if column < len(row.cells) and not is_missing(row.cells[column])]
    return not row.commented and bool(filled) and is_number(filled[0]) and (len(row.cells) > 1 or sure)


def _header(above: Sequence[Row], columns: int, spaced_lines: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """The nearest line above the points that could name their columns, with any units under it; then the line above."""
    units: Sequence[str] = ()
    for place, row in reversed(list(enumerate(above))):
        cells = row.cells
        if spaced_lines:
            cells = _spaced_names(COMMENT.sub("", spaced_lines[row.line - 1], count=1), columns)
        if all(UNIT.fullmatch(cell) for cell in cells):
            units = cells
        elif sum(map(bool, cells)) >= max(columns - 1, 2):
            if place and row.numbers and not row.commented and _names_all(above[place - 1], row):
                raise _not_a_number(row)
            names = [f"{name} {unit}".strip() for name, unit in zip(cells, _padded(units, len(cells)))]
            return names, above[place - 1].cells if place else ()
    return (), ()


def _names_all(header: Row, row: Row) -> bool:
    """Then `row` is no header itself, but a first point with a slip in it."""
    fits = len(header.cells) == len(row.cells) and all(header.cells) and not header.numbers
    return fits and not meaning(row.cells[0])


def _not_a_number(row: Row) -> InputError:
    text = next(cell for cell in row.cells if not is_missing(cell))
    return InputError(f"Line {row.line} has {text[:40]!r} where a number is expected. Mend or delete that line.")


def _spaced_names(line: str, columns: int) -> list[str]:
    """A unit belongs to the word before it, and names with spaces are told apart by wider gaps."""
    for gap in (r"\s+(?![\s(\[])", r"\s{2,}|\t"):
        if len(names := re.split(gap, line.strip())) == columns:
            return [tidied(name) for name in names]
    return [tidied(line)]


def _check_widths(data: Sequence[Row], names: Sequence[str], separator: str) -> None:
    usual = len(names) or min(len(row.cells) for row in data if row.numbers > 1 or len(data) == 1)
    for row in data:
        if any(map(is_number, row.cells[usual:])):
            commas = " If commas also mark its decimals, save it with semicolons." if separator == "," else ""
            raise InputError(f"Line {row.line} has {len(row.cells)} cells, where others have {usual}.{commas}")


def _left_out(rows: Sequence[Row], data: Sequence[Row], above: Sequence[Row]) -> list[str]:
    """Text after the points is a footnote. Between them it may begin another curve, or be a point with a slip in it."""
    points, repeats = {row.line for row in data}, [row.cells for row in above]
    others = [row for row in rows if row.line not in points and row.cells not in repeats]
    others = [row for row in others if not all(map(is_missing, row.cells))]
    for row in others:
        text = next(cell for cell in row.cells if not is_missing(cell))
        if row.line < data[-1].line or (row.numbers and re.match(r"[+-]?\d", text)):
            raise _not_a_number(row)
    return [f"Line {others[0].line} and what follows it is left out."] if others else []


def _padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells[:width], *[""] * (width - len(cells))]
