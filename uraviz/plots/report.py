"""A frame's scores, failures and figures as one HTML file that needs no server and no network."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from os import PathLike

from bokeh.core.templates import get_env
from bokeh.embed import file_html
from bokeh.resources import Resources

from uraviz.analysis.findings import contest, investigate
from uraviz.core.wording import counted
from uraviz.errors import InputError
from uraviz.experiments.recipes import Recipe, Selection
from uraviz.experiments.run import Run, finish
from uraviz.files.atomic import write_atomically
from uraviz.plots import verdict
from uraviz.plots.common.threads.figure import Threads
from uraviz.plots.drawing import Drawing, stylesheet
from uraviz.plots.evidence import user_in_question
from uraviz.plots.figure import Figure, Scene, figures_of
from uraviz.plots.listings import Listing, difference_listing, false_listing, lost_listing, near_miss_listing
from uraviz.version import __version__

STAGES = {"channel": "Channel", "detection": "Detection", "stitching": "Stitching"}
MOST_MESSAGES = 500


@dataclass(frozen=True)
class Part:
    """A section of the report. card: HTML that is already escaped. figures: each with its title."""

    title: str
    figures: Sequence[tuple[str, Figure]] = ()
    listing: Listing | None = None
    card: str = ""


def save_report(
    run: Run,
    path: str | PathLike[str],
    user: int | None = None,
    slot: int = 0,
    step: int | None = None,
    versus: Run | str | None = None,
) -> None:
    """Write one HTML file with a run's figures and the causes of its losses, which opens with no server or network.

    It explains `user`, or else the first who lost a message.

    versus: a receiver's name, or another run of the frame, to compare with.

    >>> import tempfile, uraviz
    >>> folder = tempfile.TemporaryDirectory()
    >>> save_report(uraviz.preset("classroom", users=5).run(), f"{folder.name}/frame.html")
    >>> folder.cleanup()
    """
    if not isinstance(run, Run):
        raise InputError(f"save_report takes a run, then a path, not a {type(run).__name__}.")
    run.check_selection(user, slot, step)
    rival = run.decoded_by(versus) if isinstance(versus, str) else versus
    write_atomically(path, finish(report(Scene(run, user, slot, step), rival)))


def report(scene: Scene, rival: Run | None = None) -> Generator[object, None, str]:
    """Yields between figures, so that it can run as a job."""
    run = scene.run
    parts = [_decoded(run)] if run.truth is None else (yield from _failures(scene))
    if rival is not None:
        found = yield from contest(run.examiner, rival.examiner)
        sides = [Scene(side, scene.user, scene.slot) for side in (run, rival)]
        figures = [(verdict.standing(side.run.examiner), _drawn(Threads, side)) for side in sides]
        parts.append(Part("Two receivers", figures, difference_listing(found), verdict.remark(found.tally, "")))
    for tab, title in STAGES.items():
        parts.append(Part(title, (yield from _figures(tab, scene))))
    if scene.run.counts["slot"] > 1:
        parts.insert(0, Part("The stitch", [(Threads.title, _drawn(Threads, scene))]))
    selection = Selection(scene.user, scene.slot, scene.step, "" if rival is None else rival.receiver.key)
    return _page(run, selection, [part for part in parts if part.figures or part.listing])


def _failures(scene: Scene) -> Generator[object, None, list[Part]]:
    examiner = scene.run.examiner
    findings = yield from investigate(examiner)
    bars = (yield from _figures("losses", scene)) if findings.failures else []
    card = verdict.verdict(examiner.explain(user_in_question(scene)))
    return [
        Part("Lost messages", bars, _in_words(lost_listing(findings.failures))),
        Part("The evidence", (yield from _figures("failures", scene)), card=card),
        Part("False messages", listing=false_listing(findings.false_messages)),
        Part("Near misses", listing=_in_words(near_miss_listing(findings.near_misses))),
    ]


def _decoded(run: Run) -> Part:
    messages = zip(run.decoding.confidence.tolist(), run.messages[:MOST_MESSAGES])
    rows = [(round(confidence, 2), message) for confidence, message in messages]
    return Part("Decoded messages", listing=Listing(("Confidence", "Message"), list(rows), [], [], "There are none."))


def _in_words(listing: Listing) -> Listing:
    rows = [(*row, sentence) for row, sentence in zip(listing.rows, listing.sentences)]
    return replace(listing, columns=(*listing.columns, "What happened"), rows=rows)


def _figures(tab: str, scene: Scene) -> Generator[None, None, list[tuple[str, Figure]]]:
    figures = []
    for kind in figures_of(tab, scene.run):
        figures.append((kind.title, _drawn(kind, scene)))
        yield
    return figures


def _drawn(kind: type[Figure], scene: Scene) -> Figure:
    figure = kind()
    figure.draw(scene)
    if not isinstance(figure, Drawing):
        figure.plot.name = f"figure_{figure.plot.id}"
    return figure


def _summary(run: Run, selection: Selection) -> Iterator[str]:
    if (score := run.score) is None:
        yield f"Decoded {counted(len(run.codewords), 'message')}. The capture does not say what was sent."
    else:
        rates = f"Pe {score.pe:.3g} = Pmd {score.p_md:.3g} + Pfa {score.p_fa:.3g}"
        yield f"Recovered {score.recovered} of {score.sent}, with {score.false} false. {rates}."
    if run.snr is not None:
        yield f"SNR {run.snr}."
    if selection.step is not None:
        yield f"The figures show the state after: {run.decoding.trace[selection.step].label}."
    yield from run.decoding.notes


def _page(run: Run, selection: Selection, parts: list[Part]) -> str:
    recipe, has_truth = Recipe.of_run(run), run.truth is not None
    frame = recipe.file or f"{recipe.preset}, seed {run.settings['seed']}"
    figures = [figure for part in parts for _, figure in part.figures]
    sheets = {name for figure in figures if isinstance(figure, Drawing) for name in figure.sheets}
    return file_html(
        [figure.plot for figure in figures if not isinstance(figure, Drawing)],
        Resources(mode="inline"),
        template=get_env().from_string(files(__package__).joinpath("report.html.j2").read_text(encoding="utf-8")),
        template_variables={
            "heading": f"uraviz: {frame}, decoded by {run.receiver.key}",
            "summary": list(_summary(run, selection)),
            "parts": parts,
            "verdict_style": verdict.STYLE + stylesheet(*sorted(sheets)),
            "python": recipe.python(selection, has_truth),
            "command": recipe.command(selection, has_truth),
            "settings": ", ".join(f"{name}={value}" for name, value in run.settings.items()),
            "version": __version__,
        },
        suppress_callback_warning=True,
    )
