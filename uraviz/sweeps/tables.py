"""A sweep as tidy tables: one row a point. What was not measured is NaN, never zero."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import SweepPoint
from uraviz.sweeps.scores import SNRS, snr_offset

COUNTS = ("frames", "missed", "false", "p_md", "p_fa", "pe", "pe_low", "pe_high", "stop")
FORMULA = re.compile(r"\s*(?![+-]\d+(\.\d+)?$)[=+\-@]")
FOR_LATEX = {ord(sign): f"\\{sign}" for sign in "#$%&_{}"}
FOR_LATEX |= {ord("\\"): r"\textbackslash{}", ord("~"): r"\textasciitilde{}", ord("^"): r"\textasciicircum{}"}


def count_table(ledger: Ledger, scores: Sequence[str] = ()) -> pd.DataFrame:
    """The columns of the CSV, then the mean and interval of any further scores."""
    rows = []
    for point in ledger.points():
        tally = ledger.tally(point)
        rates = (tally.moments("p_md").mean, tally.moments("p_fa").mean, *tally.estimate())
        row = _where(ledger, point) | dict(
            zip(COUNTS, (tally.frames, tally.missed, tally.false, *rates, ledger.status(point)))
        )
        for score in scores:
            row |= dict(zip((score, f"{score}_low", f"{score}_high"), tally.estimate(score)))
        rows.append(row)
    return pd.DataFrame(rows)


def full_table(ledger: Ledger) -> pd.DataFrame:
    """All that the seed decides, so times are left out."""
    rows, elsewhere = [], {*COUNTS, *ledger.plan.axes, "decode_seconds"}
    for point in ledger.points():
        tally, setup = ledger.tally(point), ledger.plan.setup_if_known(point)
        means = {name: each.mean for name, each in tally.scores.items() if name not in elsewhere}
        snr = dict.fromkeys(SNRS, math.nan) if setup is None else asdict(setup.link.snr)
        rows.append({"sent": tally.sent, "crashed": tally.crashed, "worst_seed": tally.worst_seed, **snr, **means})
    return count_table(ledger).join(pd.DataFrame(rows).astype({"worst_seed": "Int64"}))


def required_table(ledger: Ledger) -> pd.DataFrame:
    rows = []
    for point in ledger.plan.grid:
        required = ledger.required(point)
        found = {"snr_db": required.snr_db, "snr_db_low": required.low, "snr_db_high": required.high}
        kinds = {name: required.snr_db + snr_offset(ledger.plan, point, name) for name in SNRS}
        frames = sum(ledger.tally(probe).frames for probe in ledger.probes(point))
        rows.append(_where(ledger, point) | found | kinds | {"frames": frames, "status": required.status})
    return pd.DataFrame(rows)


def cause_table(ledger: Ledger) -> pd.DataFrame:
    rows = (
        (point, cause, count, count / ledger.tally(point).causes.total())
        for point in ledger.points()
        for cause, count in ledger.tally(point).causes.most_common()
    )
    return _long_table(ledger, rows, ["cause", "missed", "share"])


def crash_table(ledger: Ledger) -> pd.DataFrame:
    rows = ((point, each.seed, each.error) for point in ledger.points() for each in ledger.tally(point).crashes)
    return _long_table(ledger, rows, ["seed", "error"])


def csv_text(ledger: Ledger, scores: Sequence[str] = ()) -> str:
    """The counts, or what a search found."""
    table = count_table(ledger, scores) if ledger.plan.target_pe is None else required_table(ledger)
    plain = table.map(lambda cell: inert(cell.translate(FOR_LATEX)) if isinstance(cell, str) else cell)
    return plain.rename(columns=inert).to_csv(index=False, na_rep="nan", lineterminator="\n")


def inert(text: str) -> str:
    """Text that needs no quotes, which pgfplots cannot read, and that no spreadsheet takes for a formula.

    A comma becomes `;`, at which some spreadsheets begin a new cell too.

    >>> inert("=1+1"), inert("a,@b"), inert("1:50,-40")
    ("'=1+1", "a;'@b", '1:50;-40')
    """
    pieces = re.sub(r"[\x00-\x1f\x7f]", " ", text).replace('"', "'").replace(",", ";").split(";")
    return ";".join(f"'{piece}" if FORMULA.match(piece) else piece for piece in pieces)


def _where(ledger: Ledger, point: SweepPoint) -> dict[str, Any]:
    return {"receiver": point.receiver, **ledger.plan.changes(point)}


def _long_table(ledger: Ledger, rows: Iterable[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    cells = [(point.receiver, *point.values, *rest) for point, *rest in rows]
    return pd.DataFrame(cells, columns=["receiver", *ledger.plan.axes, *columns])
