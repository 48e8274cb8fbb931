"""`uraviz bench`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.cli.options import JsonOption
from uraviz.errors import InputError

if TYPE_CHECKING:
    from uraviz.bench.benchmark import Benchmark, Measurement


def command(
    names: Annotated[list[str] | None, typer.Argument(help="Benchmarks to run. See `uraviz list`.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Include those that take minutes.")] = False,
    against: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Time this checkout against the one in that folder.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Measure speed, memory and error rates on this machine."""
    records = []
    for benchmark in _chosen(names or [], everything, against):
        if not as_json:
            print(f"{benchmark.key}: {benchmark.summary()}", flush=True)
        for measurement in benchmark.measure():
            records.append({"benchmark": benchmark.key, **asdict(measurement), "met": measurement.met})
            if not as_json:
                print(_line(measurement), flush=True)
    if as_json:
        print(json.dumps(records, indent=2, default=float))


def _chosen(names: list[str], everything: bool, against: Path | None) -> list["Benchmark"]:
    from uraviz.bench.benchmark import Benchmark
    from uraviz.bench.checkout import Checkout
    from uraviz.bench.comparison import Comparison

    chosen, known = [Benchmark.named(name) for name in names], Benchmark.options().values()
    if against is not None:
        other = Checkout(against)
        chosen = chosen or [each for each in known if issubclass(each, Comparison)]
        return [each(other) if issubclass(each, Comparison) else each() for each in chosen]
    if lacking := next((each for each in chosen if issubclass(each, Comparison)), None):
        raise InputError(f"The benchmark '{lacking.key}' compares two checkouts. Name the other with --against FOLDER.")
    usual = [each for each in known if (everything or not each.slow) and not issubclass(each, Comparison)]
    return [each() for each in chosen or usual]


def _line(measurement: "Measurement") -> str:
    target = f"<= {measurement.at_most}" if measurement.at_least is None else f">= {measurement.at_least}"
    verdict = "" if measurement.met is None else f"  [{target}: {'met' if measurement.met else 'NOT MET'}]"
    detail = f"  ({measurement.detail})" if measurement.detail else ""
    return f"  {measurement.name:<58} {measurement.value:>9.4g} {measurement.unit}{verdict}{detail}"
