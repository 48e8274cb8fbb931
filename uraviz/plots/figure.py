"""The interface of every figure."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.progress import FrameProgress
from uraviz.analysis.weave import Weave
from uraviz.core.lazy import cached_property
from uraviz.core.types import Index
from uraviz.experiments.run import AnyExaminer, Run
from uraviz.model.records import AnyCapture, Step
from uraviz.model.registry import Registered, subpackages
from uraviz.plots.style import drop_spare_glyphs

Pick = Callable[[int | None, int | None], None]


@dataclass(frozen=True, eq=False)
class Scene(Generic[AnyCapture, AnyExaminer]):
    """What a `Figure` is asked to draw: a `run`, and the selected `user`, `slot` and `step`.

    No user means the whole cell, and no step the final result.

    what_if: the threads as they would have been, which stand in for the final result's.
    """

    run: Run[AnyCapture, AnyExaminer]
    user: int | None = None
    slot: int = 0
    step: int | None = None
    what_if: Weave | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        """The trace up to and including the present step."""
        trace = self.run.decoding.trace
        return trace if self.step is None else trace[: self.step + 1]

    @property
    def state(self) -> Any:
        """The scheme's own snapshot at the present step."""
        return self.run.decoding.state if self.step is None else self.steps[-1].state

    @property
    def tracks(self) -> Index:
        """The tracks at the present step; none before stitching begins."""
        return self.run.decoding.tracks if self.step is None else self.run.tracks_after(self.step)

    @cached_property
    def weave(self) -> Weave:
        """The pieces and threads at the present step. Without the truth, the final threads are taken for it."""
        run, final = self.run, self.run.decoding.tracks
        if run.truth is not None and self.step is None:
            return self.what_if or run.examiner.weave
        examiner: type[Examiner] = Examiner.named(run.capture.scheme)
        pieces = examiner.pieces(run.capture, self.state, final.shape[1])
        return Weave(pieces, self.tracks, final if run.truth is None else run.truth.codewords)


class Figure(Registered):
    """A picture of a run, for the app's tabs and as `uraviz.plot.<key>`. A subclass supplies `build` and `draw`.

    It is built once, and redrawn by changing its Bokeh sources.

    title: what it shows. guide: how to read it, in a few plain sentences.
    tabs: its place in each tab that shows it. Where two figures claim one place, the one that
    names the scheme wins. schemes: those that it can draw; empty for all. wide: wants twice the width.
    height: in pixels, in a notebook.
    shows_what_ifs: it is a Drawing of a scene's what-if, so the app puts the switches beside it.

    >>> import uraviz
    >>> threads = Figure.named("threads")
    >>> threads.applies(uraviz.preset("tensor-small").run())
    True
    """

    kind = "figure"
    packages = subpackages("uraviz.plots", but="charts")
    title: ClassVar[str]
    guide: ClassVar[str]
    tabs: ClassVar[Mapping[str, float]] = {}
    schemes: ClassVar[tuple[str, ...]] = ()
    needs_truth: ClassVar[bool] = True
    wide: ClassVar[bool] = False
    height: ClassVar[int] = 400
    shows_what_ifs: ClassVar[bool] = False

    def __init__(self, pick: Pick = lambda user, slot: None) -> None:
        """A click calls `pick(user, slot)`, to select them everywhere. None leaves either as it is."""
        self.pick = pick
        self.plot = self.build()
        drop_spare_glyphs(self.plot)

    @classmethod
    def applies(cls, run: Run) -> bool:
        """Whether this figure has anything to show for the run."""
        return (not cls.schemes or run.capture.scheme in cls.schemes) and not (cls.needs_truth and run.truth is None)

    def build(self) -> Any:
        """Make the sources and return the Bokeh figure or layout, with no data yet."""
        raise NotImplementedError

    def draw(self, scene: Scene) -> None:
        """Show the scene, at any step and for any user, even if nothing was decoded."""
        raise NotImplementedError

    def draw_progress(self, progress: FrameProgress) -> None:
        """Follow a frame that is still being decoded. Most figures wait for the result."""


def figures_of(tab: str, run: Run) -> list[type[Figure]]:
    """The figures that a tab shows for this run, in order."""
    named = run.setup.preset.overview if tab == "overview" and run.setup is not None else ()
    if chosen := [each for each in map(Figure.named, named) if each.applies(run)]:
        return chosen
    claims = [each for each in Figure.options().values() if tab in each.tabs and each.applies(run)]
    places = {each.tabs[tab]: each for each in sorted(claims, key=lambda each: bool(each.schemes))}
    return [places[place] for place in sorted(places)]
