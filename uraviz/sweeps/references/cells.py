"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from uraviz.errors import InputError

MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "n.a.", "null", "none", "?"}
_DASHES = dict.fromkeys(map(ord, "−‒–—‐‑"), "-") | dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_POWER_OF_TEN = re.compile(r"(?:\s*[x×*·]\s*|^)10(?:\^\{?([+-]?\d+)\}?|([⁺⁻]?[⁰¹²³⁴-⁹]+))")
_NUMBER = re.compile(r"([+-]?) ?(\d[\d.,]*|[.,]\d+)(?:[ed]([+-]?\d{1,4}))? ?(%|db)?", re.IGNORECASE | re.ASCII)
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?")
_THOUSANDS = {".": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?"), ",": re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")}
_OTHER_MARK = {".": ",", ",": "."}


def tidied(cell: str) -> str:
    """With plain signs, digits and spaces.

    >>> tidied(" −1,5 dB"), tidied("2×10⁻³"), tidied("10^-2"), tidied("1 000")
    ('-1,5 dB', '2e-3', '1e-2', '1000')
    """
    cell = " ".join(cell.translate(_DASHES).split())
    cell = _POWER_OF_TEN.sub(lambda power: f"{'' if power.start() else 1}e{power[1] or power[2]}", cell)
    cell = " ".join(unicodedata.normalize("NFKC", cell).translate(_DASHES).split())
    return re.sub("[ '’]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    return bool((found := _NUMBER.fullmatch(cell)) and _possible_marks(found[2]))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str:
    """The one that fits all these numbers, each given with its line. Where that leaves a doubt, it is refused."""
    needing: dict[str, str] = {}
    doubtful = ""
    for line, cell in cells:
        marks = _possible_marks(digits := _parts(cell)[1])
        if len(marks) == 1:
            needing.setdefault(marks[0], f"{cell!r} in line {line}")
        elif "," in digits:
            doubtful = doubtful or f"{cell!r} in line {line}"
    if len(needing) > 1:
        raise InputError(f"It mixes decimal points and commas: {needing['.']} and {needing[',']}. Use one of them.")
    if doubtful and not needing:
        raise InputError(f"The comma of {doubtful} may mark decimals or thousands. Write decimals with a point.")
    return next(iter(needing), ".")


def number(cell: str, mark: str) -> float:
    """A percentage becomes a share.

    >>> number("1,5e-2", ","), number("1.000", ","), number("5 %", ".")
    (0.015, 1000.0, 0.05)
    """
    sign, digits, exponent, unit = _parts(cell)
    value = float(f"{sign}{digits.replace(_OTHER_MARK[mark], '').replace(mark, '.')}e{exponent or 0}")
    return (value / 100 if unit == "%" else value) if math.isfinite(value) else math.inf


def _parts(cell: str) -> tuple[str, ...]:
    found = _NUMBER.fullmatch(cell)
    assert found is not None
    return found.groups("")


def _possible_marks(digits: str) -> list[str]:
    return [
        mark
        for mark, other in _OTHER_MARK.items()
        if digits.count(mark) <= 1 and (other not in digits or _THOUSANDS[other].fullmatch(digits))
    ]
