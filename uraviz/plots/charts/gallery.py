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
figures, under **The papers' figures**.

    uraviz claims --figures FOLDER                              # from the stored sweeps
    uraviz claims li --figures FOLDER --sweeps NEW --frames 50  # simulated again"""


def save_gallery(figures: Sequence[PaperFigure], sweeps: Path, folder: Path, format: str) -> list[Path]:
    """Returns the files written, the page first."""
    parts, written = [INTRODUCTION], [folder / PAGE]
    for figure in figures:
        written.append(path := folder / f"{figure.key}.{format}")
        write_atomically(path, figure_bytes(figure.chart(sweeps), format, figure.caption(sweeps)))
        shown = path.name if format == "pdf" else f"![{figure.title}]({path.name})"
        if (heading := f"## {figure.title.partition(',')[0]}") not in parts:
            parts.append(heading)
        parts.append(f"[{shown}]({path.name})")
    write_atomically(written[0], "\n\n".join(parts) + "\n")
    return written
