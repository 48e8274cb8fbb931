"""`uraviz.sweep`, `uraviz.load_sweep` and their result."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from os import PathLike
from typing import Any, Self

import pandas as pd

from uraviz.errors import InputError, SettingError
from uraviz.experiments.experiment import Experiment
from uraviz.experiments.run import Run
from uraviz.files.atomic import write_atomically
from uraviz.sweeps import store, tables
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.chart import CauseMix, Chart
from uraviz.sweeps.cluster import Cluster
from uraviz.sweeps.curves import Overlays, cause_mixes, chart_of, describe
from uraviz.sweeps.dispatch import Dispatcher
from uraviz.sweeps.engine import drive
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan, setups_for
from uraviz.sweeps.progress import Clock, SweepProgress, terminal_progress
from uraviz.sweeps.references.reference import Reference, References
from uraviz.sweeps.scores import chosen_score, frame_scores, require_causes
from uraviz.sweeps.workers import local_workers

FileName = str | PathLike[str]
Reporter = bool | Callable[[SweepProgress], object]


class Sweep:
    """The result of `sweep` or `load_sweep`: error rates with intervals, as tables and figures.

    It may be unfinished, and `resume` adds frames to it. `path` is its file, if it has one.
    """

    def __init__(self, ledger: Ledger, path: FileName | None = None, reference: References = None) -> None:
        self._ledger, self.path, self._references = ledger, path, Reference.all_in(reference)

    @property
    def table(self) -> pd.DataFrame:
        """One row a point: the columns of the CSV, the SNR in all conventions, and the mean of every other score."""
        return tables.full_table(self._ledger)

    @property
    def required(self) -> pd.DataFrame:
        """The result of a search: the SNR for `target_pe`, its 95% interval, and the same in all conventions."""
        if self._ledger.plan.target_pe is None:
            raise InputError("This sweep is not a search. Run one with target_pe.")
        return tables.required_table(self._ledger)

    @property
    def causes(self) -> pd.DataFrame:
        """Lost messages by point and cause."""
        require_causes(self._ledger.plan)
        return tables.cause_table(self._ledger)

    @property
    def crashes(self) -> pd.DataFrame:
        """The frames that threw, with their seeds: up to 100 of each point."""
        return tables.crash_table(self._ledger)

    @property
    def finished(self) -> bool:
        """Whether every point has reached one of its limits."""
        return not self._ledger.open_points()

    def scores(self, *names: str) -> pd.DataFrame:
        """The columns of the CSV, and these scores with their 95% intervals: "nmse", "decode_seconds" ..."""
        return tables.count_table(self._ledger, self._known(names))

    def worst(self, row: int) -> Run:
        """Decode again the frame with the highest Pe in this row of `table`."""
        points = self._ledger.points()
        if row not in range(len(points)) or (seed := self._ledger.tally(points[int(row)]).worst_seed) is None:
            raise InputError(f"The table has no row {row!r} with frames. Its {len(points)} rows count from 0.")
        return Experiment.of(self._ledger.plan.setup(points[int(row)])).run(seed)

    def resume(
        self,
        *,
        frames: int | None = None,
        errors: int | None = None,
        seconds: float | None = None,
        workers: int | None = None,
        scheduler: Any = None,
        progress: Reporter = True,
    ) -> Self:
        """Go on until every point has stopped, under new limits if any is given. Arguments as for `sweep`."""
        ledger = self._ledger
        if (frames, errors, seconds) != (None, None, None):
            ledger.budget = Budget.of(frames, errors, seconds)
        if scheduler is not None and workers is not None:
            raise SettingError("A scheduler brings its own workers. Leave out workers.")
        ledger.plan.check()
        with ExitStack() as stack:
            pool = stack.enter_context(closing(local_workers(workers) if scheduler is None else Cluster(scheduler)))
            if self.path is None:
                dispatcher = Dispatcher(ledger)
            else:
                stored = stack.enter_context(store.open_store(self.path, ledger.plan, ledger.budget))
                self._ledger = ledger = stored.ledger
                dispatcher = Dispatcher(ledger, stored.add)
            report = progress if callable(progress) else stack.enter_context(terminal_progress(progress))
            clock = Clock(ledger)
            for under_way in stack.enter_context(closing(drive(dispatcher, pool))):
                if report is not None:
                    report(clock.progress(idle=not under_way))
        for note in ledger.cautions():
            warnings.warn(note, RuntimeWarning, stacklevel=2)
        return self

    def plot(self, score: str | None = None, overlays: Overlays = False, reference: References = None) -> Any:
        """The curves as a HoloViews object. `score` is Pe by default; "causes" gives the mix of causes.

        overlays: True for all theory, bounds and published points that apply, or a list of their names.
        reference: a text file with a curve of your own to draw beside these, or a list of such files.
        """
        from uraviz.plots.charts.composable import compose

        return compose(self._figure(score, overlays, reference))

    def save_figure(
        self, path: FileName, score: str | None = None, overlays: Overlays = False, reference: References = None
    ) -> None:
        """The same figure for print, as .png, .svg or .pdf."""
        from uraviz.plots.charts.printed import figure_bytes, figure_format

        write_atomically(path, figure_bytes(self._figure(score, overlays, reference), figure_format(path)))

    def save_csv(self, path: FileName, *scores: str) -> None:
        """One row a point, with any further scores; of a search, the table `required`."""
        write_atomically(path, tables.csv_text(self._ledger, self._known(scores)))

    def _known(self, scores: Iterable[str]) -> list[str]:
        plan = self._ledger.plan
        return [chosen_score(plan, name, frame_scores(plan)) for name in scores]

    def _figure(self, score: str | None, overlays: Overlays, reference: References) -> Chart | list[CauseMix]:
        if score != "causes":
            references = self._references if reference is None else Reference.all_in(reference)
            theirs = [curve for each in references for curve in each.curves(self._ledger.plan, score)]
            return chart_of(self._ledger, score, overlays).with_curves(theirs)
        require_causes(self._ledger.plan)
        return cause_mixes(self._ledger)

    def __repr__(self) -> str:
        plan = self._ledger.plan
        return f"<Sweep of {describe(plan)} over {' and '.join(plan.axes)}: {Clock(self._ledger).progress()}>"


def sweep(
    experiment: Experiment,
    over: Mapping[str, Any] | None = None,
    receivers: Iterable[str] | None = None,
    *,
    frames: int | None = None,
    errors: int | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    target_pe: float | None = None,
    causes: bool = False,
    genies: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    out: FileName | None = None,
    progress: Reporter = True,
    reference: References = None,
) -> Sweep:
    """Error curves by Monte Carlo. Every receiver and point meets the same frames: seed, seed + 1 ...

    over: one numeric setting and its values, and optionally any second one for a family of curves.
    receivers: by default the experiment's. A changed setting goes to each of them that has it.
    frames, errors, seconds: a point stops at the first of these; `errors` counts lost messages.
    `frames` alone means exactly that many. Without it, the limits are 100 errors and 1000 frames.
    target_pe: search for the SNR that reaches this Pe instead, among over["snr_db"] if that is given.
    causes, genies: also diagnose every lost message; also run the genie receivers.
    workers: local processes, by default one a core. scheduler: a Dask address or Client instead.
    out: a file that takes the results as they arrive. If it holds this sweep, the sweep goes on from there.
    progress: whether to show a bar on a terminal, or a function to call with the state.
    reference: a text file with a curve of your own, or a list of them, for the result's figures. It is read at once.

    >>> result = sweep(Experiment("classroom", users=4), {"snr_db": [-30, 10]}, frames=3, workers=1)
    >>> result.table[["snr_db", "frames", "sent", "stop"]].values.tolist()
    [[-30.0, 3, 12, 'frames'], [10.0, 3, 12, 'frames']]
    """
    if not isinstance(experiment, Experiment):
        raise InputError(f"sweep takes an experiment, such as uraviz.preset('city'), not {experiment!r:.60}.")
    setup = experiment.setup if seed is None else experiment.setup.changed({"seed": seed})
    setups = setups_for(setup.preset, setup.overrides, [receivers] if isinstance(receivers, str) else receivers)
    plan = Plan.of(setups, {} if over is None else over, target_pe, causes, genies)
    unstarted = Sweep(Ledger(plan, Budget.of(frames, errors, seconds)), out, reference)
    return unstarted.resume(workers=workers, scheduler=scheduler, progress=progress)


def load_sweep(path: FileName) -> Sweep:
    """A stored sweep as it stands, even while it is being written. `resume` adds frames to it.

    >>> import tempfile, uraviz
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = f"{folder.name}/curve.jsonl"
    >>> _ = sweep(uraviz.preset("classroom", users=4), {"snr_db": [10]}, frames=2, workers=1, out=path)
    >>> load_sweep(path).resume(frames=3, workers=1).table.frames.tolist()
    [3]
    >>> folder.cleanup()
    """
    return Sweep(store.load(path), path)
