"""`uraviz bench`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from uraviz.cli.options import JsonOption

if TYPE_CHECKING:
    from uraviz.bench.benchmark import Measurement


def command(
    names: Annotated[list[str] | None, typer.Argument(help="Benchmarks to run. See `uraviz list`.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Include those that take minutes.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Measure speed, memory and error rates on this machine."""
    from uraviz.bench.benchmark import Benchmark

    usual = [each for each in Benchmark.options().values() if everything or not each.slow]
    records = []
    for benchmark in [Benchmark.named(name) for name in names] if names else usual:
        if not as_json:
            print(f"{benchmark.key}: {benchmark.summary()}", flush=True)
        for measurement in benchmark().measure():
            records.append({"benchmark": benchmark.key, **asdict(measurement), "met": measurement.met})
            if not as_json:
                print(_line(measurement), flush=True)
    if as_json:
        print(json.dumps(records, indent=2, default=float))


def _line(measurement: "Measurement") -> str:
    target = f"<= {measurement.at_most}" if measurement.at_least is None else f">= {measurement.at_least}"
    verdict = "" if measurement.met is None else f"  [{target}: {'met' if measurement.met else 'NOT MET'}]"
    detail = f"  ({measurement.detail})" if measurement.detail else ""
    return f"  {measurement.name:<58} {measurement.value:>9.4g} {measurement.unit}{verdict}{detail}"
