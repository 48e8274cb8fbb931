"""One paper a module. A model chose and worded the claims, and set the limits where the text gives none."""

from collections.abc import Sequence
from dataclasses import replace

from uraviz.claims.claim import Paper
from uraviz.claims.papers import li, tian, xie
from uraviz.errors import unknown_name

PAPERS = (xie.PAPER, tian.PAPER, li.PAPER)


def select(names: Sequence[str] = ()) -> list[Paper]:
    """The named papers and claims, or all of them.

    >>> [(paper.key, len(paper.claims)) for paper in select(["li-idma", "xie-pe", "xie-nmse"])]
    [('xie', 2), ('li', 1)]
    """
    known = [*(paper.key for paper in PAPERS), *(claim.key for paper in PAPERS for claim in paper.claims)]
    for name in names:
        if name not in known:
            raise unknown_name("paper or claim", name, known)
    chosen = (
        replace(paper, claims=[claim for claim in paper.claims if not names or {paper.key, claim.key} & set(names)])
        for paper in PAPERS
    )
    return [paper for paper in chosen if paper.claims]
