"""The debugger's breakpoint."""

from collections.abc import Generator

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.weave import Join, Weave


def first_wrong_join(examiner: Examiner) -> Generator[None, None, tuple[int, Join] | None]:
    """The first step that makes a wrong join of the result; if the result has none, the first that makes any."""
    lasting = {_pieces(join) for join in examiner.weave.wrong_joins}
    for number, step in enumerate(examiner.decoding.trace):
        if step.tracks is not None:
            made = Weave(examiner.weave.pieces, step.tracks, examiner.truth.codewords).wrong_joins
            if join := next((each for each in made if not lasting or _pieces(each) in lasting), None):
                return number, join
            yield None
    return None


def _pieces(join: Join) -> tuple[int, ...]:
    return *join.before[:2], *join.after[:2]
