import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uraviz import InputError, load_capture
from uraviz.core.array import PlanarArray

pytestmark = pytest.mark.filterwarnings("error")
KINDS = ["npz", "mat5", "mat7", "mat73", "h5"]


def assert_holds(loaded, frame):
    for got, name in ((loaded.capture.samples, "Y"), (loaded.capture.codebook, "A")):
        assert got.dtype == np.complex64 and got.flags.c_contiguous and got.flags.writeable
        np.testing.assert_array_equal(got, frame[name])
    if "sent" in frame:
        np.testing.assert_array_equal(loaded.truth.codewords, frame["sent"])


@pytest.mark.parametrize("kind", KINDS)
def test_every_container_gives_the_same_frame(frame, stored, kind):
    loaded = load_capture(stored(frame | {"array": [2, 8], "fading": "independent", "noise_var": 4e-4}, kind))
    assert_holds(loaded, frame)
    assert (loaded.capture.format.array, loaded.capture.format.fading) == (PlanarArray(2, 8), "independent")
    assert (loaded.known.noise_var, loaded.notes) == (4e-4, ())


def test_only_samples_and_codebook_are_needed(frame, stored):
    del frame["sent"]
    loaded = load_capture(stored(frame))
    assert_holds(loaded, frame)
    assert (loaded.truth, loaded.known.users, loaded.known.noise_var, loaded.known.user_power) == (None,) * 4
    assert (loaded.capture.format.array, loaded.capture.format.fading) == (PlanarArray(1, 16), "static")


@pytest.mark.parametrize("kind", KINDS)
def test_a_workspace_with_every_habit_at_once(frame, stored, kind):
    struct = {
        "y": np.asfortranarray(frame["Y"].transpose(1, 2, 0)[:, None]).astype(np.complex64),
        "a": frame["A"].astype(">c16"),
        "SENT": frame["sent"].T + 1.0,
        "Array": np.array([[2.0], [8.0]]),
    }
    loaded = load_capture(stored({"sim": struct, "H": np.ones((3, 3)), "settings": "mine"}, kind, "Mößung 捕获"))
    assert_holds(loaded, frame)
    assert loaded.notes == (
        "Y was read as 24 samples x 16 antennas x 4 slots.",
        "sent was read as slots x users, counted from 1.",
    )


@pytest.mark.parametrize("name", ["octave-v6.mat", "octave-hdf5.h5", "octave-struct.mat"])
def test_files_that_octave_wrote(data, name):
    plain, loaded = load_capture(data / "octave-v7.mat"), load_capture(data / name)
    sent = [[3, 9, 14], [7, 2, 11]]
    assert_holds(loaded, {"Y": plain.capture.samples, "A": plain.capture.codebook, "sent": sent})
    assert (loaded.capture.format, loaded.known.noise_var) == (plain.capture.format, 2e-4)
    assert loaded.capture.samples.shape == (3, 12, 8)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(1000, 2000),
    sizes=st.permutations([1, 3, 7, 12, 20]),
    order=st.permutations(range(3)),
    kind=st.sampled_from(KINDS[:3]),
    dtype=st.sampled_from(["<c8", ">c8", "<c16", ">c16"]),
    singleton=st.none() | st.integers(0, 3),
    transposed=st.booleans(),
    first=st.integers(0, 1),
)
def test_distinct_lengths_decide_any_order(
    transmitter, stored, seed, sizes, order, kind, dtype, singleton, transposed, first
):
    slots, samples, antennas, users, _ = sizes
    frame = transmitter(seed, slots, samples, antennas, 32, users)
    received = frame["Y"].transpose(order).astype(dtype)
    arrays = {
        "Y": received if singleton is None else np.expand_dims(received, singleton),
        "A": frame["A"].T if transposed else frame["A"],
        "sent": frame["sent"] + float(first),
        "sent_from": first,
        "array": [1, antennas],
    }
    assert_holds(load_capture(stored(arrays, kind)), frame)


def test_slots_last_without_any_hint_is_taken_with_a_warning(frame, stored):
    del frame["sent"]
    path = stored(frame | {"Y": frame["Y"].transpose(1, 2, 0)})
    with pytest.warns(UserWarning, match="if not, set axes=samples,slots,antennas"):
        assert_holds(load_capture(path), frame)
    assert_holds(load_capture(path, axes="samples, antennas, slots"), frame)


@pytest.mark.parametrize(
    ("antennas", "order", "axes"),
    [(24, (1, 2, 0), "samples,antennas,slots"), (16, (1, 0, 2), "samples,slots,antennas")],
)
def test_open_axes_are_refused_with_the_option_that_settles_them(transmitter, stored, antennas, order, axes):
    frame = transmitter(antennas=antennas)
    path = stored({"Y": frame["Y"].transpose(order), "A": frame["A"]})
    with pytest.raises(InputError, match=f"do not decide .* axes={axes}"):
        load_capture(path)
    np.testing.assert_array_equal(load_capture(path, axes=axes).capture.samples, frame["Y"])


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("transposed", [False, True])
def test_the_samples_tell_how_to_read_sent(transmitter, stored, first, transposed):
    for seed in range(1000, 1010):
        frame = transmitter(seed, slots=6, samples=40, antennas=32, codewords=256, users=6, noise=0.3)
        sent = (frame["sent"].T if transposed else frame["sent"]) + first
        assert_holds(load_capture(stored(frame | {"sent": sent})), frame)


def test_noise_alone_never_tells_how_to_read_sent(transmitter, stored):
    for seed in range(1000, 1020):
        frame = transmitter(seed, noise=100)
        path = stored(frame)
        with pytest.warns(UserWarning, match="counted from 0; if not, set sent_from=1"):
            assert_holds(load_capture(path), frame)
    np.testing.assert_array_equal(load_capture(path, sent_from=1).truth.codewords, frame["sent"] - 1)


@pytest.mark.parametrize("scale", [1e-200, 1e-10, 1e30])
def test_an_extreme_scale_is_undone_and_reported(frame, stored, scale):
    loaded = load_capture(stored(frame | {"Y": frame["Y"] * scale}))
    gain = abs(loaded.capture.samples).max() / abs(frame["Y"]).max()
    np.testing.assert_allclose(loaded.capture.samples, frame["Y"] * gain, rtol=1e-5)
    assert 0.1 < gain < 10 and "scaled by 2^" in loaded.notes[0]


def test_stated_powers_follow_a_rescaling(frame, stored):
    scaled = frame | {"Y": frame["Y"] * 2.0**-30, "A": frame["A"] * 2.0**20}
    loaded = load_capture(stored(scaled | {"noise_var": 4e-4 * 2.0**-60, "user_power": 2.0**-100}))
    of_samples = abs(loaded.capture.samples).max() / abs(frame["Y"]).max()
    of_codebook = abs(loaded.capture.codebook).max() / abs(frame["A"]).max()
    assert loaded.known.noise_var == pytest.approx(4e-4 * of_samples**2)
    assert loaded.known.user_power == pytest.approx((of_samples / of_codebook) ** 2)


def test_options_stand_in_for_variables(frame, stored):
    loaded = load_capture(stored(frame), rows=4, fading="independent", users="7", noise_var=0.5, user_power=2)
    assert (loaded.capture.format.array, loaded.capture.format.fading) == (PlanarArray(4, 4), "independent")
    assert (loaded.known.users, loaded.known.noise_var, loaded.known.user_power) == (7, 0.5, 2)
    with pytest.raises(InputError, match="Did you mean 'sent_from'"):
        load_capture(stored(frame), sentfrom=1)


def test_two_frames_in_one_file_need_a_choice(transmitter, stored):
    first, second = transmitter(1000), transmitter(1001)
    path = stored({"first": first, "second": second}, "mat7")
    with pytest.raises(InputError, match=r"could be any of .* variable=NAME"):
        load_capture(path)
    assert_holds(load_capture(path, variable="second.Y"), second)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda frame: {"Y": np.where(frame["Y"].real > 1, np.nan, frame["Y"])}, "NaN or infinity, first at"),
        (lambda frame: {"A": frame["A"][:-1]}, r"shapes disagree: 'Y' \(4 x 24 x 16\), 'A' \(23 x 64\)"),
        (lambda frame: {"A": 0 * frame["A"]}, "A is all zeros"),
        (lambda frame: {"A": np.zeros((0, 64))}, "no variable 'A'"),
        (lambda frame: {"A": np.ones((3, 24, 64))}, "must be a matrix"),
        (lambda frame: {"Y": np.ones((3, 4, 24, 16))}, "must be slots x samples x antennas"),
        (lambda frame: {"Y": np.ones((4, 24, 4097))}, "4,096 antennas at most"),
        (lambda frame: {"Y": np.full((4, 24, 16), "x")}, "numbers, not text"),
        (lambda frame: {"sent": frame["sent"] + 64}, "codewords of A count from 0 to 63 or from 1 to 64"),
        (lambda frame: {"sent": frame["sent"] + 0.5}, "whole numbers"),
        (lambda frame: {"sent": frame["sent"][:, :3]}, "sent users x slots"),
        (lambda frame: {"sent": np.ones((5001, 4))}, "5,000 users at most"),
        (lambda frame: {"sent_from": 2}, "sent_from must be 0 or 1"),
        (lambda frame: {"array": [3, 5]}, "an array of 15 antennas"),
        (lambda frame: {"array": [-2, -8]}, "each at least 1"),
        (lambda frame: {"fading": "fast"}, "'static' or 'independent'"),
        (lambda frame: {"noise_var": -1}, "noise_var must be positive"),
        (lambda frame: {"noise_var": [1, 2]}, "must be one number"),
        (lambda frame: {"code_checks": np.ones((3, 3)), "code_parity": [0, 9, 0, 0]}, "within the 6 bits"),
    ],
)
def test_a_bad_capture_gets_one_line(frame, stored, change, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load_capture(stored(frame | change(frame)))
    assert "\n" not in str(refusal.value) and "frame.npz" in str(refusal.value)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(shapes=st.tuples(*[st.lists(st.integers(0, 4), max_size=4)] * 3), value=st.sampled_from([0, 1, 1e-320, 1e308]))
def test_any_shapes_load_or_are_refused(stored, shapes, value):
    path = stored({"Y": np.full(shapes[0], value), "A": np.ones(shapes[1]), "sent": np.ones(shapes[2])})
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            capture = load_capture(path).capture
    except InputError:
        return
    assert capture.samples.shape[1] == len(capture.codebook) and np.isfinite(capture.samples).all()
