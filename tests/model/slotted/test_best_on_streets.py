"""best under each trouble: it decodes blind, names the trouble, and says nothing of a clean frame."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.io import savemat

import uraviz
from uraviz.cli import main
from uraviz.model.slotted.misfit import misfits
from uraviz.ui.score_strip import _fine_print

SMALL = {"receiver": "best", "channel": "munich", "users": 16, "samples": 48, "slots": 8, "snr_db": 8}
SEEDS = (1000, 1001, 1002)
TROUBLES = {
    "interference": {"interference_db": 20},
    "timing": {"timing_us": 2},
    "motion": {"speed_kmh": 100},
}
TARGETS = {"interference": 0.03, "timing": 0.03, "motion": 0.25}


@cache
def frame(seed, **changes):
    return uraviz.preset("classroom", **SMALL | changes).run(seed)


def reasons(run):
    return set(misfits(run.capture, run.decoding))


@pytest.mark.parametrize("trouble", TROUBLES)
def test_it_adapts_to_a_trouble_and_names_it(trouble):
    runs = [frame(seed, **TROUBLES[trouble]) for seed in SEEDS]
    unaware = [frame(seed, find_troubles=False, **TROUBLES[trouble]) for seed in SEEDS]
    assert np.mean([run.score.pe for run in runs]) < TARGETS[trouble] < np.mean([run.score.pe for run in unaware])
    assert [reasons(run) for run in runs] == [{trouble}] * len(SEEDS)
    assert all(run.decoding.notes[0].lower().startswith(trouble) for run in runs)
    assert runs[0].receiver.must_be_told() == []


def test_most_of_its_sure_messages_are_right_whatever_the_trouble():
    runs = [frame(seed, **changes) for seed in SEEDS for changes in TROUBLES.values()]
    wrong = np.concatenate([run.examiner.invented[run.decoding.confidence > 0.95] for run in runs])
    assert len(wrong) > 100 and wrong.mean() <= 0.02


@pytest.mark.parametrize(
    "changes",
    [{}, {"snr_db": 40}, {"users": 1}, {"cfo_max": 0.2}, {"channel": "rayleigh"}, {"converter_bits": 3}],
    ids=str,
)
def test_a_clean_frame_gets_no_note_and_the_same_messages(changes):
    run, unaware = frame(1000, **changes), frame(1000, find_troubles=False, **changes)
    assert run.decoding.notes == ()
    assert np.array_equal(run.decoding.messages, unaware.decoding.messages)
    assert np.mean(run.decoding.confidence > 0.95) >= 0.9


@pytest.mark.parametrize("changes", [{"snr_db": 40}, {"snr_db": 40, "parity": "auto"}], ids=str)
def test_a_detector_that_has_not_converged_is_not_taken_for_motion(changes):
    runs = [uraviz.preset("classroom", receiver="best", **changes).run(seed) for seed in SEEDS]
    assert not any(map(reasons, runs))


def test_with_parity_only_the_troubles_that_are_there_are_named():
    run = frame(1000, parity="auto", timing_us=2, interference_db=15)
    assert run.score.pe == 0 and reasons(run) == {"interference", "timing"}


def test_a_frame_that_is_too_noisy_does_not_fail_in_silence():
    assert all(frame(1000, snr_db=snr_db).decoding.notes for snr_db in (-10, -30))


def test_the_terminal_and_the_score_strip_give_the_note(capsys):
    assert main(["run", "playground", "--receiver", "best", "--set", "interference_db=20", "--frames", "3"]) == 0
    assert capsys.readouterr().out.count("Interference is likely") == 1
    assert "Interference is likely" in _fine_print(frame(1000, **TROUBLES["interference"]), "")


def test_clipping_is_named():
    assert reasons(frame(1000, converter_bits=8, overdrive_db=12)) == {"clipping"}


@pytest.mark.parametrize("channel", ["munich", "rayleigh"])
def test_the_wrong_codebook_is_named(channel):
    run = frame(1000, channel=channel)
    decoded = uraviz.decode(replace(run.capture, codebook=run.capture.codebook.conj()))
    assert "codebook" in " ".join(decoded.decoding.notes)


def test_a_file_of_samples_and_codebook_alone_is_enough(tmp_path):
    run = frame(1000, interference_db=15, timing_us=1, speed_kmh=20)
    savemat(tmp_path / "street.mat", {"Y": 1e-4 * run.capture.samples, "A": run.capture.codebook})
    decoding = uraviz.decode(tmp_path / "street.mat").decoding
    assert len({each.tobytes() for each in decoding.messages} & {each.tobytes() for each in run.truth.messages}) >= 15
    assert {note.split()[0].strip(":") for note in decoding.notes} >= {"Interference", "Timing", "Motion"}


@pytest.mark.parametrize(
    "changes",
    [
        {"slots": 1},
        {"slots": 2},
        {"slots": 13},
        {"rows": 1, "cols": 1},
        {"samples": 2},
        {"codeword_bits": 1},
        {"users": 1},
        {"parity": "auto"},
        {"fading_correlation": 0},
        {"snr_db": 60},
        {"snr_db": -30},
    ],
    ids=str,
)
def test_every_trouble_at_once_on_an_odd_frame_gives_an_answer(changes):
    troubles = {"users": 6, "samples": 24, "interference_db": 20, "timing_us": 3, "speed_kmh": 100}
    confidence = frame(1000, **troubles | changes).decoding.confidence
    assert ((confidence >= 0) & (confidence <= 1)).all()
