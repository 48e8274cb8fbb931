"""The papers' figures as files, with a page that shows them all."""

from collections.abc import Sequence
from pathlib import Path

from uraviz.claims.gallery.figure import PaperFigure
from uraviz.files.atomic import write_atomically
from uraviz.plots.charts.printed import figure_bytes

PAGE = "index.md"
INTRODUCTION = """\
# The papers' figures, redrawn

Our counterpart of each results figure of the three papers. Our copies of the papers have no figures, so these follow
the captions and the text, and **every curve is our simulation, not the authors'**. The frames are few, so mind the
whiskers. A point without errors lies on the row marked 0.

With `uraviz serve` running, open a figure's SVG and click a point to see its worst frame. The Curves tab has the same
figures. `uraviz claims --figures FOLDER` draws them from the stored sweeps, without simulating."""


def save_gallery(figures: Sequence[PaperFigure], sweeps: Path, folder: Path, format: str) -> list[Path]:
    """Returns the files written, the page first."""
    parts, written = [INTRODUCTION], [folder / PAGE]
    for figure in figures:
        written.append(path := folder / f"{figure.key}.{format}")
        write_atomically(path, figure_bytes(figure.chart(sweeps), format, figure.caption(sweeps)))
        shown = figure.remark if format == "pdf" else f"![{figure.remark}]({path.name})"
        parts += [f"## {figure.title}", f"[{shown}]({path.name})"]
    write_atomically(written[0], "\n\n".join(parts) + "\n")
    return written
