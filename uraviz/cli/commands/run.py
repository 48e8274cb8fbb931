"""`uraviz run`."""

import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from uraviz.cli.options import (
    JsonOption,
    PresetArgument,
    ReceiverOption,
    SeedOption,
    SetOption,
    SettingsOption,
    experiment_from,
    notes_on_files,
)
from uraviz.cli.tables import print_table
from uraviz.core.wording import counted
from uraviz.errors import SettingError

if TYPE_CHECKING:
    from uraviz.experiments.summary import Summary


def command(
    preset: PresetArgument = None,
    changes: SetOption = None,
    settings: SettingsOption = None,
    receiver: ReceiverOption = None,
    seed: SeedOption = None,
    frames: Annotated[int, typer.Option(metavar="N", min=1, help="Frames, on consecutive seeds.")] = 1,
    as_json: JsonOption = False,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Store the frame as .npz, .mat or .h5.")] = None,
    explain: ExplainOption = None,
    slot: SlotOption = None,
    step: StepOption = None,
    versus: VersusOption = None,
    report: ReportOption = None,
) -> None:
    """Send and decode frames, and say why messages were lost."""
    with _importing():
        from uraviz.experiments.summary import Summary

        experiment = experiment_from(preset, changes, settings, receiver=receiver, seed=seed)
    inquiry = Inquiry(explain, slot, step, versus, report)
    if frames > 1 and (flag := "--save" if save else inquiry.first_flag):
        raise SettingError(f"{flag} takes one frame. Leave out --frames, and choose it with --seed.")
    summary = Summary(experiment.setup)
    for frame in range(frames):
        run = summary.add_frame(experiment.seed + frame)
    summary.notes += notes_on_files(experiment.settings)
    answers = inquiry.answer(experiment.run() if inquiry.needs_trace else run)
    if save:
        run.save(save)
    if as_json:
        print(json.dumps(summary.as_json() | answers.as_json(), indent=2, default=str))
        return
    _print_summary(summary)
    if frames == 1:
        print_failures(run)
    elif summary.causes:
        print_table("Why messages were lost", ["cause", "messages"], summary.causes.most_common())
    answers.print()


@contextmanager
def _importing() -> Iterator[None]:
    """Keep the garbage collector away from the libraries. Searching them took a tenth of a short run."""
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # frames use no more, and new threads spin for a while
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


def _print_summary(summary: "Summary") -> None:
    setup, record = summary.setup, summary.as_json()
    format, frames = setup.link.format, record["frames"]
    seeds = f"seed {setup.seed}" if frames == 1 else f"{frames} frames from seed {setup.seed}"
    size = f"{counted(setup.link.users, 'user')}, {counted(format.array.antennas, 'antenna')}"
    rate = f"{setup.link.users * format.bits / format.channel_uses:.3g}"
    print(f"{setup.preset.key}, {setup.receiver.key}, {seeds}: {size}")
    print(f"SNR {setup.link.snr}; {rate} bit{'s' * (rate != '1')} per channel use")
    print(f"The receiver is told: {', '.join(setup.receiver.must_be_told()) or 'nothing'}")
    print(f"Recovered {record['sent'] - record['missed']} of {record['sent']}, {record['false']} false")
    print("Pe {pe:.4g} = Pmd {p_md:.4g} + Pfa {p_fa:.4g}; {decode_seconds:.3g} s a frame".format(**record))
    if summary.texts:
        print(f"Read{' in the first frame' if frames > 1 else ''}: {', '.join(map(repr, summary.texts))}")
    for note in summary.notes:
        print(note)
