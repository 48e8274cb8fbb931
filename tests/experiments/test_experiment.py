import pickle
import subprocess
import sys

import numpy as np
import pytest

import uraviz
from uraviz.core.parallel import one_thread
from uraviz.model.component import Component


def test_every_public_name_resolves():
    assert all(getattr(uraviz, name) is not None for name in uraviz.__all__)


def test_a_run_imports_no_slow_library_that_it_does_not_need():
    slow = ["panel", "bokeh", "holoviews", "matplotlib", "pandas", "h5py", "scipy.stats"]
    program = "import sys, uraviz; uraviz.preset().run().score; print(sys.modules.keys() & sys.argv)"
    assert subprocess.run([sys.executable, "-c", program, *slow], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"usrs": 3}, "Did you mean 'users'"),
        ({"users": 0}, "users must be a whole number from 1"),
        ({"users": 2.5}, "users must be a whole number"),
        ({"snr_db": float("nan")}, "snr_db must be a number"),
        ({"receiver": "mrf-gmap"}, "Did you mean 'mrf-gamp'"),
        ({"active_beams": 4}, "setting of the channel 'sparse'"),
        ({"antennas": 30}, "rows is 4"),
        ({"codeword_bits": 20, "samples": 2000}, "Lower codeword_bits"),
        ({"channel": "munich", "users": 700}, "Lower users to 600"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(uraviz.SettingError, match=message):
        uraviz.preset("classroom", **settings)


def test_a_refused_change_changes_nothing():
    experiment = uraviz.preset("classroom", users=30)
    with pytest.raises(uraviz.SettingError):
        experiment.update(snr_db=3, users=-1)
    assert experiment.overrides == {"users": 30}


def test_settings_are_parameters_that_can_be_watched():
    experiment, seen = uraviz.preset("classroom"), []
    experiment.param.watch(lambda event: seen.append(event.new), "cols")
    experiment.antennas = 64
    assert seen == [16]


def test_a_new_receiver_brings_its_own_defaults():
    experiment = uraviz.preset("classroom", users=30, iterations=7)
    experiment.receiver = "mrf-gamp-published"
    assert (experiment.users, experiment.iterations, experiment.stitcher) == (30, 50, "kmeans-published")


def test_repr_and_pickle_reproduce_the_experiment():
    experiment = uraviz.preset("city", users=12, cfo_max=0.1, seed=5, stitcher="kmeans-correlation")
    assert eval(repr(experiment)).settings == pickle.loads(pickle.dumps(experiment)).settings == experiment.settings


def test_results_do_not_depend_on_threads():
    experiment = uraviz.preset("classroom")
    with one_thread():
        serial = experiment.run(7)
    assert serial.score == experiment.run(7).score
    np.testing.assert_array_equal(serial.codewords, experiment.run(7).codewords)


def test_a_detector_of_ones_own_is_offered_everywhere(scratch_registry):
    class MatchedFilter(uraviz.Detector):
        """Keeps the codewords that match best."""

        key, needs = "matched-filter", ("users",)

        def detect(self, capture, slot, told):
            rows = capture.codebook.conj().T @ capture.beams[slot]
            best = np.argsort(-np.linalg.norm(rows, axis=1))[: told.users]
            yield uraviz.SlotDetection(codewords=best, beams=rows[best])

    experiment = uraviz.preset("classroom", detector="matched-filter", users=2, samples=100)
    assert experiment.run().score.pe == 0
    assert uraviz.Explorer(experiment).run.receiver.detector == "matched-filter"


def test_a_summary_leaves_out_what_param_adds_under_ipython(scratch_registry):
    class Documented(uraviz.Detector):
        """One line."""

    Documented.__doc__ += "\n\x1b[1;32mParameters of 'Documented'"
    assert Documented.summary() == "One line."


def test_no_menu_offers_a_value_twice():
    for component in Component.members():
        for name, parameter in component.declared().items():
            offered = list(getattr(parameter, "objects", ()))
            assert len(offered) == len(set(offered)), name
