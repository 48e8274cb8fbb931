import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uraviz
from uraviz.toolkit import power, to_db


def test_the_scheme_is_built_on_public_names_alone():
    files = list(Path(uraviz.__file__).parent.glob("*/tensor/*.py"))
    public = {"uraviz": uraviz.__all__, "uraviz.toolkit": uraviz.toolkit.__all__}
    imports = [node for file in files for node in ast.walk(ast.parse(file.read_text())) if hasattr(node, "names")]
    assert len(files) > 10
    for node in imports:
        module = getattr(node, "module", node.names[0].name)
        if module.startswith("uraviz") and module.split(".")[2:3] != ["tensor"]:
            assert {each.name for each in node.names} <= set(public.get(module, ())), ast.unparse(node)


def test_the_preset_is_xies_frame_and_its_snr_is_ebn0():
    experiment = uraviz.preset("tensor")
    recording = experiment.setup.link.transmit(1000)
    format, truth = recording.capture.format, recording.truth
    assert (format.shape, format.bits, format.array.antennas, len(truth.messages)) == ((64, 50), 96, 50, 100)
    energy = (power(recording.capture.samples).mean() - truth.noise_var) * 3200 / 100
    assert to_db(energy / 96 / truth.noise_var) == pytest.approx(experiment.snr_db, abs=0.3)


def test_100_users_at_the_target_snr_without_being_told_how_many():
    runs = [uraviz.preset("tensor", snr_db=-9.5).run(seed, trace=False) for seed in range(1000, 1003)]
    assert np.mean([run.score.pe for run in runs]) <= 0.05
    assert runs[0].told.users is None


def test_500_users_at_the_published_snr():
    assert uraviz.preset("tensor", users=500, snr_db=-6).run(1000, trace=False).score.p_md <= 0.1


def test_the_small_preset_loses_a_few():
    scores = [uraviz.preset("tensor-small").run(seed, trace=False).score for seed in range(1000, 1020)]
    assert 0.01 < np.mean([each.pe for each in scores]) < 0.25


def test_the_scale_of_a_capture_does_not_matter():
    run = uraviz.preset("tensor-small", snr_db=0).run(1000)
    capture = replace(run.capture, samples=run.capture.samples * np.float32(1e-6))
    known = uraviz.SideInfo(noise_var=run.truth.noise_var * 1e-12, user_power=1e-12)
    assert sorted(uraviz.decode(uraviz.Recording(capture, known), "tensor").messages) == sorted(run.messages)


def test_weak_users_come_out_after_the_strong_are_cancelled():
    run = uraviz.preset("tensor-small", power="path-loss", snr_db=10).run(1000)
    assert run.score.pe <= 0.1 and len(run.decoding.state.lists[1].words) < run.score.recovered


def test_an_overloaded_receiver_gives_up_and_says_so():
    run = uraviz.preset("tensor-small", users=300, antennas=64, snr_db=5).run(1000, trace=False)
    assert len(run.decoding.state.fits) <= 2 and "gave up" in run.decoding.notes[0]


def test_a_message_that_the_factors_cannot_carry_is_refused():
    with pytest.raises(uraviz.SettingError, match="124 bits and the two factors carry 123"):
        uraviz.preset("tensor", message_bits=110)
