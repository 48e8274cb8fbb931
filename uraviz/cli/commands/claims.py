"""`uraviz claims`."""

import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from uraviz.cli.options import JsonOption
from uraviz.cli.tables import print_table
from uraviz.errors import InputError

if TYPE_CHECKING:
    from uraviz.claims.frames import Frames
    from uraviz.claims.gallery.figure import PaperFigure
    from uraviz.claims.report import Report
    from uraviz.claims.scenarios import Scenario

INTERRUPTED = 130
QUICK_FRAMES = 2  # the fewest that give an interval


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="xie, tian, li, or claims such as xie-nmse. [all]")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the page, in Markdown.")] = None,
    tables: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Give the measurements a page of their own.")
    ] = None,
    as_json: JsonOption = False,
    quick: Annotated[bool, typer.Option("--quick", help="Two frames a setting. Much stays undecided.")] = False,
    frames: Annotated[
        int | None, typer.Option(metavar="N", min=QUICK_FRAMES, max=10_000, help="Frames a setting. [3 to 60]")
    ] = None,
    store: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Takes the frames as they arrive. A later run goes on from it.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Draw the papers' figures. Alone, it simulates nothing.")
    ] = None,
    format: Annotated[str, typer.Option(metavar="svg|png|pdf", help="Of those figures.")] = "svg",
    sweeps: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Simulate the figures' sweeps again, and store them here.")
    ] = None,
) -> int:
    """Check the papers' claims by simulation, and draw their figures.

    All claims take some 15 minutes of one core, and the figures' sweeps 10 more.
    """
    from uraviz.claims.frames import Frames
    from uraviz.claims.gallery import figures_of
    from uraviz.claims.papers import select
    from uraviz.claims.report import records
    from uraviz.claims.verdicts import judge
    from uraviz.files.atomic import write_atomically

    if quick and frames:
        raise InputError(f"--quick means --frames {QUICK_FRAMES}. Give only one of them.")
    papers, judging = select(names or ()), bool(out or tables or as_json or not (figures or sweeps))
    if (quick or frames) and not (judging or sweeps):
        raise InputError("--figures draws from stored sweeps. For other numbers of frames, add --sweeps FOLDER.")
    if format not in ("svg", "png", "pdf"):
        raise InputError(f"--format takes svg, png or pdf, not {format!r}.")
    _check_pages({"--out": out, "--tables": tables, "--store": store})
    figures, sweeps = _made(figures), _made(sweeps)
    gallery = figures_of([paper.key for paper in papers])
    parts = dict.fromkeys(part for figure in gallery for part in figure.parts if sweeps)
    measured = Frames(QUICK_FRAMES if quick else frames, store and store.expanduser())
    try:
        claimed = [point for paper in papers for claim in paper.claims for point in claim.points] if judging else []
        _measure([*claimed, *(point for part in parts for point in part.points)], measured)
        for part in parts:
            write_atomically(Path(sweeps or "", part.file_name), part.stored(measured))
    except KeyboardInterrupt:
        advice = f"The same command goes on from {str(store)!r}." if store else "With --store it could have gone on."
        print(f"\nuraviz: interrupted. {advice}", file=sys.stderr)
        return INTERRUPTED
    if figures:
        _draw(gallery, sweeps, figures, format)
    if not judging:
        return 0
    report = [(paper, [judge(claim, measured) for claim in paper.claims]) for paper in papers]
    if as_json:
        print(json.dumps(records(report), indent=2))
    else:
        _print(report)
    budget = ["--frames", str(measured.count)] if measured.count else []
    _write(report, " ".join(["uraviz claims", *(names or ()), *budget]), out, tables)
    return 0


def _check_pages(files: Mapping[str, Path | None]) -> None:
    """Before measuring, so that a slip in a name does not show only minutes later."""
    taken: dict[str, str] = {}
    for option, path in ((option, path) for option, path in files.items() if path):
        target = os.path.realpath(os.path.expanduser(path))  # noqa: PTH111  (Path's methods raise on a bad name)
        in_a_folder = os.path.isdir(Path(target).parent) and not os.path.isdir(target)  # noqa: PTH112
        if option != "--store" and not in_a_folder:
            raise InputError(f"Cannot write {str(path)!r}: it is a folder, or its folder does not exist.")
        if taken.setdefault(target, option) != option:
            raise InputError(f"{taken[target]} and {option} must name different files.")


def _write(report: "Report", command: str, out: Path | None, tables: Path | None) -> None:
    from uraviz.claims import report as pages
    from uraviz.files.atomic import write_atomically

    if tables:
        write_atomically(tables, pages.tables(report, command))
    if out:
        link = Path(os.path.relpath(tables.expanduser(), out.expanduser().parent)).as_posix() if tables else ""
        write_atomically(out, pages.page(report, command, quote(link)))


def _made(folder: Path | None) -> Path | None:
    if folder is None:
        return None
    try:
        folder.expanduser().mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot make the folder {str(folder)!r}: {getattr(error, 'strerror', error)}.") from error
    return folder.expanduser()


def _draw(gallery: Sequence["PaperFigure"], sweeps: Path | None, folder: Path, format: str) -> None:
    from uraviz.claims.gallery.figure import SWEEPS
    from uraviz.plots.charts.gallery import save_gallery

    page, *drawn = save_gallery(gallery, sweeps or SWEEPS, folder, format)
    print(f"Drew {len(drawn)} figures. {str(page)!r} shows them all.", file=sys.stderr)


def _measure(points: Iterable["Scenario"], frames: "Frames") -> None:
    from rich.console import Console
    from rich.progress import track

    waiting = frames.missing(points)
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
            (
                each.claim.key,
                f"{each.claim.statement} ({each.claim.where})",
                verdict_text(each),
                "; ".join(f"{channel}: {own.verdict}" for channel, own in each.by_channel.items()),
            )
            for each in findings
        ]
        print_table(
            f"{paper.authors}: verdicts, on our channel models",
            ("Claim", "The paper says", "Verdict", "By channel"),
            verdicts,
        )
