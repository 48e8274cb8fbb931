"""Any preset, receiver and extreme of the controls gives a result or a clear refusal."""

import warnings
from functools import cache

import numpy as np
import pytest

import uraviz
from uraviz.model.link import Link
from uraviz.model.preset import Preset
from uraviz.plots.figure import Figure, Scene

# Smaller frames of the same kind, so that a hopeless one is over quickly.
SMALL = {
    "slotted": {"users": 6, "rows": 2, "cols": 4, "samples": 16, "codeword_bits": 6, "slots": 4},
    "ofdm": {"users": 4, "cols": 4, "codeword_bits": 5, "subcarriers": 64},
    "fasura": {**Preset.named("fasura-small").settings, "users": 4, "rows": 1, "cols": 4},
    "tensor": {**Preset.named("tensor-small").settings, "users": 4, "rows": 1, "cols": 4},
}
EXTREMES = {
    "one user": {"users": 1},
    "one antenna": {"rows": 1, "cols": 1},
    "crowded": {"users": 70},
    "silent": {"snr_db": -40},
    "loud": {"snr_db": 40},
    "drifting": {"cfo_max": 0.5},
}
NEEDS = {"idma-ldpc": {"slots": 1}, "s-gamp": {"codebook": "gaussian", "parity": "0,5x3"}}


@cache
def built(figure):
    return figure()


def small(preset, receiver, changes):
    link = Preset.named(preset).link
    settings = {**SMALL[link.key], **NEEDS.get(receiver, {}), **changes}
    if link.key == "slotted":
        settings["parity"] = "auto" if receiver.startswith(("ccs", "cura")) or preset == "tree" else "none"
    elif link.key == "fasura" and settings["users"] == 70:
        settings["codeword_bits"] = 6
    return uraviz.Experiment(preset, receiver=receiver, **settings)


def outcome(experiment, seed):
    """The run, checked and drawn; or None after a refusal that names a setting."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            run = experiment.run(seed)
        except uraviz.SettingError as refusal:
            assert "\n" not in str(refusal)
            assert any(name in str(refusal) for name in [*experiment.settings, "antennas"]), refusal
            return None
        assert 0 <= run.score.pe <= 2
        numbers = [*run.score.measures.values(), *run.decoding.confidence]
        assert np.isfinite(numbers + [value for step in run.decoding.trace for value in step.metrics.values()]).all()
        assert len(run.failures) == run.score.missed
        for figure in Figure.options().values():
            if figure.applies(run):
                built(figure).draw(Scene(run))
                built(figure).draw(Scene(run, user=0, slot=run.decoding.tracks.shape[1] - 1, step=0))
    return run


@pytest.mark.parametrize(
    ("link", "receiver"), [(key, each) for key, link in Link.options().items() for each in link.receivers.options()]
)
def test_every_receiver_at_every_extreme(link, receiver):
    presets = [key for key, each in Preset.options().items() if each.link.key == link]
    preset = next((key for key in presets if receiver in Preset.named(key).receivers), presets[0])
    runs = [outcome(small(preset, receiver, extreme), 1000) for extreme in EXTREMES.values()]
    assert sum(run is not None for run in runs) >= 3


@pytest.mark.parametrize("preset", Preset.options())
@pytest.mark.slow
def test_random_mixes_of_extremes(preset):
    rng = np.random.default_rng(list(preset.encode()))
    runs = []
    for receiver in [
        *Preset.named(preset).receivers,
        *rng.choice(list(Preset.named(preset).link.receivers.options()), 2),
    ]:
        mix = {name: value for each in rng.choice(list(EXTREMES), 3) for name, value in EXTREMES[each].items()}
        runs.append(outcome(small(preset, str(receiver), mix), int(rng.integers(1000, 10**6))))
    assert any(runs)
