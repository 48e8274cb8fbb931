"""`uraviz sweep`."""

import math
import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uraviz.cli.options import (
    PresetArgument,
    SeedOption,
    SetOption,
    SettingsOption,
    assignments,
    experiment_from,
    notes_on_files,
)
from uraviz.cli.tables import print_table
from uraviz.errors import InputError, SettingError

if TYPE_CHECKING:
    import pandas as pd

    from uraviz.sweeps.chart import Curve
    from uraviz.sweeps.plan import Plan

INTERRUPTED = 130


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def command(
    out: Annotated[Path, _option("FILE", "Takes the results as they arrive. The same command goes on from it.")],
    preset: PresetArgument = None,
    over: Annotated[
        list[str] | None, _option("NAME=START:STOP:STEP|A,B,C", "The x axis; a second makes a family of curves.")
    ] = None,
    changes: SetOption = None,
    settings_file: SettingsOption = None,
    receivers: Annotated[list[str] | None, _option("NAME", "A receiver. May be repeated.", "--receiver")] = None,
    seed: SeedOption = None,
    frames: Annotated[int | None, _option("N", "Frames a point: exactly N if alone, else at most. [1000]")] = None,
    errors: Annotated[int | None, _option("N", "Stop a point at N lost messages. [100 without --frames]")] = None,
    seconds: Annotated[float | None, _option("S", "Stop a point after this much work.")] = None,
    target_pe: Annotated[float | None, _option("PE", "Search for the SNR that reaches this Pe.")] = None,
    causes: Annotated[bool, typer.Option("--causes", help="Diagnose every lost message.")] = False,
    genies: Annotated[bool, typer.Option("--genies", help="Also run the genie receivers.")] = False,
    workers: Annotated[int | None, _option("N", "Local processes. [one a core]")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Use this Dask scheduler instead.")] = None,
    csv: Annotated[Path | None, _option("FILE", "Export the table.")] = None,
    figure: Annotated[Path | None, _option("FILE", "Export the curves as .png, .svg or .pdf.")] = None,
    score: Annotated[str | None, _option("NAME", "Show this instead of Pe: nmse, decode_seconds, causes ...")] = None,
    overlays: Annotated[bool, typer.Option("--overlays", help="Draw theory and published points too.")] = False,
    references: Annotated[
        list[Path] | None, _option("FILE", "Draw your own curve too, from a CSV. May be repeated.", "--reference")
    ] = None,
) -> int:
    """Measure error curves by Monte Carlo."""
    from uraviz.sweeps.api import Sweep
    from uraviz.sweeps.budget import Budget
    from uraviz.sweeps.ledger import Ledger
    from uraviz.sweeps.plan import Plan, setups_for

    settings = assignments(changes, seed=seed)
    start = experiment_from(settings.pop("preset", preset), None, settings_file)
    wanted = receivers or [settings.get("receiver", start.setup.receiver.key)]
    start = start if start.receiver in wanted else start.replace(receiver=wanted[0])
    setups = setups_for(start.setup.preset, start.overrides | settings, wanted)
    plan = Plan.of(setups, _axes(over), target_pe, causes or score == "causes", genies)
    further = _further_scores(plan, score)
    _check_exports(out, csv, figure, references or [])
    theirs = _reference_curves(references or [], plan, score)
    sweep = Sweep(Ledger(plan, Budget.of(frames, errors, seconds)), out, references)
    try:
        with warnings.catch_warnings(record=True) as cautions:
            sweep.resume(workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        print(f"\nuraviz: interrupted. The same command goes on from {str(out)!r}.", file=sys.stderr)
        return INTERRUPTED
    _print(sweep.scores(*further), f"{start.preset}, from seed {plan.seed}; 95% intervals over frames")
    for note in notes_on_files(plan.common):
        print(note)
    if plan.causes:
        _print(sweep.causes, "Why messages were lost")
    if target_pe is not None:
        _print(sweep.required, f"SNR for Pe = {target_pe:g}")
    for curve in theirs:
        print_table(curve.label, ("x", "y"), ((f"{mark.x:.6g}", f"{mark.y:.6g}") for mark in curve.marks))
        print(curve.assumes)
    for caution in cautions:
        print(f"uraviz: {caution.message}", file=sys.stderr)
    if csv:
        sweep.save_csv(csv, *further)
    if figure:
        sweep.save_figure(figure, score, overlays)
    return 0


def _axes(over: list[str] | None) -> dict[str, str]:
    axes: dict[str, str] = {}
    for text in over or ():
        name, equals, values = (part.strip() for part in text.partition("="))
        if not equals:
            raise SettingError(f"--over takes NAME=START:STOP:STEP or NAME=A,B,C, not {text!r}.")
        if name in axes:
            raise SettingError(f"--over names {name} twice. List its values as {name}=A,B,C.")
        axes[name] = values
    return axes


def _further_scores(plan: "Plan", score: str | None) -> list[str]:
    """The columns that --score adds to the table."""
    from uraviz.sweeps.scores import chosen_score

    if score in (None, "causes"):
        return []
    chosen = chosen_score(plan, score)
    return [chosen] if plan.target_pe is None else []


def _reference_curves(paths: list[Path], plan: "Plan", score: str | None) -> list["Curve"]:
    """Before the sweep, like the checks below."""
    from uraviz.sweeps.references.reference import Reference

    if paths and score == "causes":
        raise SettingError("A reference curve cannot be drawn on the mix of causes. Leave out --score causes.")
    return [curve for each in Reference.all_in(paths) for curve in each.curves(plan, score)]


def _check_exports(out: Path, csv: Path | None, figure: Path | None, references: list[Path]) -> None:
    """Before the sweep, so that a slip in a name does not show only hours later."""
    paths = [Path(os.path.realpath(path.expanduser())) for path in (out, csv, figure) if path]
    if len(set(paths)) < len(paths):
        raise InputError("--out, --csv and --figure must name different files.")
    if {Path(os.path.realpath(path.expanduser())) for path in references} & set(paths):
        raise InputError("--reference names a file that this sweep would overwrite. Choose another for the output.")
    for path in paths:
        if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112  (Path.is_dir raises on a long name)
            raise InputError(f"Cannot write {str(path)!r}: it is a folder, or its folder does not exist.")
    if figure:
        from uraviz.plots.charts.printed import figure_format

        figure_format(figure)


def _print(table: "pd.DataFrame", title: str) -> None:
    def cell(value: object) -> object:
        if not isinstance(value, float):
            return value
        return "" if math.isnan(value) else f"{value:.4g}"

    print_table(title, list(table.columns), ([*map(cell, row)] for row in table.itertuples(index=False)))
