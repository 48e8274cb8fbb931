"""Our readers of MAT files and Octave's text, and what is made of any variables that a file may hold."""

import gzip
import io
import json
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import csc_array

import uraviz
from tests.fuzz.harness import altered, answered, edited, encoded, fuzzed
from uraviz.experiments.inspection import inspect_file
from uraviz.experiments.run import transmit
from uraviz.files.channel_layout import Purpose
from uraviz.files.containers.contents import open_contents
from uraviz.files.input_file import MB, InputFile

DATA = Path(__file__).parents[1] / "files" / "data"
SMALL = {"Y": np.full((3, 2), 1j), "A": csc_array(np.eye(3, 4)), "fading": "static"}
WORDS = [0, 1, 2, 5, 8, 14, 15, 255, 2**16, 2**16 + 5, 2**20, 2**27, 2**31 - 1, 2**31, 2**32 - 1]
LENGTHS = st.sampled_from([1, 1, 2, 3, 4, 8])
FILLS = [0, 1, 1e-320, 1e-30, 1e30, 1e308, np.nan, np.inf]
AXES = ["users", "antennas", "slots", "samples", "draws", "parts", "paths", "first", "rows", "cols"]
WORKSPACES = [
    {"Y": "snm", "A": "nk", "sent": "us", "array": "2", "noise_var": "", "true_channels": "sum", "code_checks": "kn"},
    {"Y_re": "nm", "Y_im": "nm", "A": "nk2", "sent": "u", "sent_from": "", "fading": "", "user_power": ""},
    {"H": "sum", "array": "2"},
    {"H": "u1mks"},
    {"a": "11mu1ks", "tau": "11uk"},
    {
        "gain": "uk",
        "azimuth_deg": "uk",
        "elevation_rad": "uk",
        "delay_ns": "uk",
        "position_m": "u3",
        "bounce_m": "ukn3",
    },
    {"power": "uk", "aod_az": "uk", "phase": "uk", "rx_pos": "u3", "tx_pos": "3", "carrier_hz": ""},
    {"a": "u111k", "phi_t": "u1k", "theta_t": "u1k", "tau": "u1k"},
]


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def npz(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def upload(content):
    """With a low limit, so that whatever escapes the limit stands out."""
    return replace(InputFile.uploaded("file", content), limit=8 * MB)


def holders():
    cells, users = np.empty((1, 2), object), np.zeros((1, 2), [("h", object), ("name", object)])
    cells[0] = users["h"][0] = [np.full((3, 2), 1j), np.ones((3, 2))]
    users["name"] = "a"
    return {"Y": cells, "frame": {"A": SMALL["A"] * 1j, "user": users}}


SOUND = [
    mat(SMALL, format="4"),
    mat(SMALL),
    mat(holders()),
    mat(holders(), do_compression=True),
    npz({"H": SMALL["Y"]}),
]


@st.composite
def damaged(draw):
    """Sizes and types are words of four bytes, so those are what is changed."""
    content = bytearray(draw(st.sampled_from(SOUND)))
    start = 128 * content.startswith(b"MATLAB")
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(start, len(content) - 4))
        struct.pack_into("<I", content, place - place % draw(st.sampled_from([4, 4, 1])), draw(st.sampled_from(WORDS)))
    content = bytes(content[: len(content) - draw(st.sampled_from([0, 0, 0, 1, 8, 40]))])
    return draw(st.sampled_from([content, content, gzip.compress(content, mtime=0)]))


def read_all_of(content):
    with answered(), open_contents(upload(content)) as contents:
        for variable in contents.variables:
            if variable.is_numbers:
                assert contents.load(variable, finite=False).shape == variable.shape
    with answered():
        if (found := inspect_file(upload(content), {}, Purpose())).error:
            raise found.error


@fuzzed(200)
@given(damaged())
def test_a_damaged_binary_file(content):
    read_all_of(content)


@fuzzed(40)
@given(
    edited(
        (DATA / "octave-workspace.txt").read_text().split("\n\n\n"),
        ["# name: Y\n", "# type: cell\n", "# type: range\n", "# rows: ", "# ndims: 3\n", "# length: "],
    )
)
def test_octaves_text(text):
    read_all_of(encoded(f"# Created by Octave\n{text}"))


@st.composite
def array_near(draw, shape):
    """Mostly of this shape and with ordinary values."""
    shape = draw(st.one_of(*[st.just(shape)] * 5, st.permutations([*shape, 2]), st.lists(LENGTHS, max_size=5)))
    rng, kind = np.random.default_rng(1000), draw(st.sampled_from("fffccihbU"))
    values = rng.random(shape) + np.zeros(shape, complex if kind == "c" else float)
    if kind in "fc":
        values = np.array(values * (np.exp(6j * rng.random(shape)) if kind == "c" else 1))
        values.flat[: draw(st.sampled_from([0, 0, 0, 1, values.size]))] = draw(st.sampled_from(FILLS))
        return values
    return np.array("2x4") if kind == "U" else np.array(3 * values).astype({"b": bool}.get(kind, kind))


@st.composite
def workspaces(draw):
    lengths = {"1": 1, "2": 2, "3": 3} | {axis: draw(LENGTHS) for axis in "snmku"}
    named = list(draw(st.sampled_from(WORKSPACES)).items())
    kept = [each for place, each in enumerate(named) if place < 2 or draw(st.integers(0, 2)) == 2]
    return {name: draw(array_near([lengths[axis] for axis in axes])) for name, axes in kept}


@fuzzed(100)
@given(
    workspaces(),
    st.one_of(
        st.just(""),
        st.sampled_from(["sionna", "deepmimo"]),
        st.lists(st.lists(st.sampled_from(AXES), min_size=1, max_size=2).map(":".join), max_size=4).map(",".join),
    ),
    st.builds(Purpose, st.none() | LENGTHS, st.none() | LENGTHS, flexible=st.booleans()),
)
@example({"a": np.full((1, 1, 1, 4, 2), 1e308)}, "", Purpose())
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_variables_give_finite_samples_or_channels(arrays, axes, purpose):
    with answered():
        found = inspect_file(upload(npz(arrays)), {"axes": axes} if axes else {}, purpose)
        if found.error:
            raise found.error
        if found.frame:
            assert np.isfinite(found.frame.capture.samples).all() and np.isfinite(found.frame.capture.codebook).all()
        else:
            changes = {"channel_file": found.channels, "users": 1, "antennas": found.channels.antennas or 4}
            assert np.isfinite(transmit(uraviz.preset(channel="file", **changes).setup).capture.samples).all()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "run.npz"
    uraviz.preset("classroom", users=3, antennas=4, slots=2, iterations=2, seed=1000).run().save(path)
    with np.load(path) as file:
        return dict(file)


@fuzzed(40)
@given(st.data())
def test_a_saved_run(saved, data):
    arrays = dict(saved)
    name = data.draw(st.sampled_from(["settings", "decoded_by", "uraviz_state"]) | st.sampled_from(list(saved)))
    if name == "uraviz_state":
        tree, _, values = saved[name].tobytes().partition(b"\n")
        tree = json.dumps(data.draw(altered(json.loads(tree)))).encode()
        arrays[name] = np.frombuffer(tree + b" " * (-(len(tree) + 1) % 16) + b"\n" + values, "<i8")
    elif name in ("settings", "decoded_by"):
        arrays[name] = json.dumps(data.draw(altered(json.loads(saved[name].item()))))
    else:
        arrays[name] = data.draw(array_near(saved[name].shape))
    with answered():
        frame = uraviz.load_capture(upload(npz(arrays)))
        assert np.isfinite(frame.capture.samples).all()
        assert frame.result is None or frame.result.decoding.messages.shape[1] == frame.capture.format.bits
