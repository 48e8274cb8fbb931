"""`uraviz decode`."""

import json
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uraviz.cli.failures import (
    ExplainOption,
    Inquiry,
    ReportOption,
    SlotOption,
    StepOption,
    VersusOption,
    print_failures,
)
from uraviz.cli.options import JsonOption, ReceiverOption, SetOption, SettingsOption, assignments
from uraviz.cli.tables import print_table
from uraviz.core.wording import counted
from uraviz.version import __version__

if TYPE_CHECKING:
    from uraviz.experiments.run import Run
    from uraviz.files.frames import StoredFrame


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A capture or a saved run: .npz, .mat or .h5.")],
    changes: SetOption = None,
    settings: SettingsOption = None,
    receiver: ReceiverOption = None,
    as_json: JsonOption = False,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Store the frame as it was read.")] = None,
    explain: ExplainOption = None,
    slot: SlotOption = None,
    step: StepOption = None,
    versus: VersusOption = None,
    report: ReportOption = None,
) -> None:
    """Decode a frame from a file.

    The default receiver is the blind one, `best`.

    A saved run shows its stored result, unless a receiver or a setting is given. --set takes the receiver's
    settings, and the options that `uraviz inspect FILE` names for what the file leaves open.
    """
    from uraviz.experiments.recordings import decode, frame_in
    from uraviz.experiments.reopening import reopen
    from uraviz.files.containers.contents import open_contents
    from uraviz.files.frames import CaptureOptions

    values = assignments(changes, receiver=receiver)
    options = {name: values.pop(name) for name in CaptureOptions.declared() if name in values}
    with open_contents(file) as contents:
        frame = frame_in(contents, options)
    inquiry = Inquiry(explain, slot, step, versus, report)
    stored = None if values or settings else frame.result
    trace = inquiry.needs_trace or save is not None
    run = reopen(frame, inquiry.needs_trace) if stored else decode(frame, trace=trace, **_with_file(values, settings))
    if stored:
        origin = f"This result was stored by uraviz {stored.release}. --receiver {run.receiver.key} decodes it anew."
        frame = replace(frame, notes=(*frame.notes, origin))
    answers = inquiry.answer(run)
    if save:
        run.save(save)
    for doubt in frame.doubts:
        print(f"uraviz: warning: {doubt}", file=sys.stderr)
    if as_json:
        made_by = {"decoded_by": stored.release if stored else __version__}
        print(json.dumps(_as_json(frame, run) | made_by | answers.as_json(), indent=2, default=str))
        return
    _print_run(frame, run)
    answers.print()


def _with_file(values: dict[str, Any], settings: Path | None) -> dict[str, Any]:
    """Of a settings file only the receiver counts, as the frame is given."""
    from uraviz.errors import unknown_name
    from uraviz.experiments.recordings import load_settings
    from uraviz.model.naming import settings_of

    for name in values.keys() & {"capture", "trace"}:
        raise unknown_name("setting", name, ["receiver"])
    stored = None if settings is None else load_settings(settings).setup.receiver
    if stored is None or values.get("receiver", stored.key) != stored.key:
        return values
    return {"receiver": stored.key, **settings_of(stored), **values}


def _as_json(frame: "StoredFrame", run: "Run") -> dict[str, Any]:
    record = {
        "codewords": run.codewords.tolist(),
        "messages": run.messages,
        "confidence": [round(float(each), 6) for each in run.decoding.confidence],
    }
    if (score := run.score) is not None:
        record |= {name: getattr(score, name) for name in ("pe", "p_md", "p_fa", "sent", "missed", "false")}
        record["causes"] = dict(Counter(each.cause for each in run.examiner.failures).most_common())
    notes = [*frame.notes, *frame.doubts, *run.decoding.notes]
    return record | {"notes": notes, "settings": run.settings, "version": __version__}


def _print_run(frame: "StoredFrame", run: "Run") -> None:
    print(f"{frame.name!r}: {frame.description}")
    print(f"{run.receiver.key} is told: {', '.join(run.receiver.must_be_told()) or 'nothing'}")
    for note in (*frame.notes, *run.decoding.notes):
        print(note)
    columns = ["message", "confidence", "codewords"]
    rows = [
        [message, f"{confidence:.2f}", " ".join(map(str, codewords))]
        for message, confidence, codewords in zip(run.messages, run.decoding.confidence, run.codewords)
    ]
    if (score := run.score) is None:
        print_table(f"Decoded {counted(len(rows), 'message')}", columns, rows)
        return
    verdicts = ["false" if invented else "right" for invented in run.examiner.invented]
    print_table(
        f"Decoded {counted(len(rows), 'message')}", [*columns, ""], [[*row, each] for row, each in zip(rows, verdicts)]
    )
    print(f"Recovered {score.recovered} of {score.sent}, {score.false} false")
    print(f"Pe {score.pe:.4g} = Pmd {score.p_md:.4g} + Pfa {score.p_fa:.4g}")
    print_failures(run)
