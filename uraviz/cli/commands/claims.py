"""`uraviz claims`."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.cli.options import JsonOption
from uraviz.cli.tables import print_table
from uraviz.errors import InputError

if TYPE_CHECKING:
    from uraviz.claims.claim import Paper
    from uraviz.claims.frames import Frames
    from uraviz.claims.report import Report

INTERRUPTED = 130
QUICK_FRAMES = 2  # the fewest that give an interval


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="xie, tian, li, or claims such as xie-nmse. [all]")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the page, in Markdown.")] = None,
    as_json: JsonOption = False,
    quick: Annotated[bool, typer.Option("--quick", help="Two frames a setting. Much stays undecided.")] = False,
    frames: Annotated[
        int | None, typer.Option(metavar="N", min=QUICK_FRAMES, max=10_000, help="Frames a setting. [3 to 60]")
    ] = None,
    store: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Takes the frames as they arrive. A later run goes on from it.")
    ] = None,
) -> int:
    """Check the papers' claims by simulation. All of them take some 15 minutes of one core."""
    from uraviz.claims.frames import Frames
    from uraviz.claims.papers import select
    from uraviz.claims.report import page, records
    from uraviz.claims.verdicts import judge
    from uraviz.files.atomic import write_atomically

    if quick and frames:
        raise InputError(f"--quick means --frames {QUICK_FRAMES}. Give only one of them.")
    papers = select(names or ())
    _check_page(out, store)
    measured = Frames(QUICK_FRAMES if quick else frames, store and store.expanduser())
    try:
        _measure(papers, measured)
    except KeyboardInterrupt:
        advice = f"The same command goes on from {str(store)!r}." if store else "With --store it could have gone on."
        print(f"\nuraviz: interrupted. {advice}", file=sys.stderr)
        return INTERRUPTED
    report = [(paper, [judge(claim, measured) for claim in paper.claims]) for paper in papers]
    if as_json:
        print(json.dumps(records(report), indent=2))
    else:
        _print(report)
    if out:
        budget = ["--frames", str(measured.count)] if measured.count else []
        write_atomically(out, page(report, " ".join(["uraviz claims", *(names or ()), *budget])))
    return 0


def _check_page(out: Path | None, store: Path | None) -> None:
    """Before measuring, so that a slip in the name does not show only minutes later."""
    if out is None:
        return
    target = Path(os.path.realpath(out.expanduser()))
    if os.path.isdir(target) or not os.path.isdir(target.parent):  # noqa: PTH112  (Path.is_dir raises on a long name)
        raise InputError(f"Cannot write {str(out)!r}: it is a folder, or its folder does not exist.")
    if store and str(target) == os.path.realpath(store.expanduser()):
        raise InputError("--out and --store must name different files.")


def _measure(papers: Sequence["Paper"], frames: "Frames") -> None:
    from rich.console import Console
    from rich.progress import track

    waiting = frames.missing(point for paper in papers for claim in paper.claims for point in claim.points)
    title, hidden = f"Decoding {len(waiting)} frames", not sys.stderr.isatty()
    for point, seed in track(waiting, title, console=Console(stderr=True), transient=True, disable=hidden):
        frames.measure(point, seed)


def _print(report: "Report") -> None:
    from uraviz.claims.wording import COLUMNS, cells, verdict_text

    for paper, findings in report:
        rows = [
            ("" if place else each.claim.key, *cells(row)) for each in findings for place, row in enumerate(each.rows)
        ]
        if rows:
            print_table(f"{paper.authors}: measurements", ("Claim", *COLUMNS), rows)
    for paper, findings in report:
        verdicts = [
            (each.claim.key, f"{each.claim.statement} ({each.claim.where})", verdict_text(each)) for each in findings
        ]
        print_table(
            f"{paper.authors}: verdicts, on our channel models", ("Claim", "The paper says", "Verdict"), verdicts
        )
