"""Our counterparts of the papers' results figures, one paper a module. They are drawn from stored sweeps."""

from collections.abc import Container

from uraviz.claims.gallery import li, tian, xie
from uraviz.claims.gallery.figure import PaperFigure

FIGURES = {figure.key: figure for paper in (xie, tian, li) for figure in paper.FIGURES}


def figures_of(papers: Container[str]) -> list[PaperFigure]:
    """A figure's key begins with its paper's."""
    return [figure for key, figure in FIGURES.items() if key.partition("-")[0] in papers]
