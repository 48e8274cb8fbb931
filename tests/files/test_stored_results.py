"""A saved run keeps its result, whatever becomes of the receiver."""

import json
import sys
from dataclasses import dataclass, field, make_dataclass, replace

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz import InputError
from uraviz.cli import main
from uraviz.files.runs.packing import Packer, Unpackable, Unpacker
from uraviz.model.records import Truth
from uraviz.model.slotted.link import SlottedLink
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlotDetection
from uraviz.plots.figure import Figure, Scene
from uraviz.ui.sections.files import FilesSection
from uraviz.ui.session import Session

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
HARD_FRAMES = {
    "classroom": {"snr_db": 2},
    "tree": {"users": 6, "antennas": 16, "codeword_bits": 8, "samples": 24, "slots": 6, "parity": "0,4x4,8"},
    "ofdm-flat": {"users": 4, "antennas": 4},
    "fasura-small": {"users": 5, "antennas": 8},
}


@pytest.fixture(scope="module")
def run():
    return uraviz.preset(snr_db=2).run(1000)


@pytest.fixture
def saved(run, tmp_path):
    run.save(tmp_path / "run.npz")
    return tmp_path / "run.npz"


@pytest.fixture
def changed_receiver(run, saved, monkeypatch):
    """A later release, whose receiver lists other messages."""
    original = SlottedReceiver._decoding

    def fewer(self, capture, state):
        stitching = replace(state.stitching, tracks=state.stitching.tracks[:5], confidence=None)
        return original(self, capture, replace(state, stitching=stitching))

    monkeypatch.setattr(SlottedReceiver, "_decoding", fewer)


def rewritten(path, **changes):
    with np.load(path) as file:
        arrays = dict(file) | changes
    np.savez(path, **{name: value for name, value in arrays.items() if value is not None})
    return path


def unpacked(packed, packages=("uraviz.model",)):
    tree, _, values = packed.tobytes().partition(b"\n")
    return Unpacker(np.frombuffer(values, np.uint8), packages, {}).value(json.loads(tree))


@pytest.mark.parametrize(("preset", "suffix"), list(zip(HARD_FRAMES, [".mat", ".h5", ".npz", ".mat"])))
def test_every_scheme_opens_without_decoding(preset, suffix, tmp_path, monkeypatch):
    run = uraviz.preset(preset, **HARD_FRAMES[preset]).run(1000)
    run.save(path := tmp_path / f"run{suffix}")
    with monkeypatch.context() as patch:
        patch.setattr(type(run.receiver), "steps", lambda *_: pytest.fail("decoded again"))
        reopened = uraviz.load_run(path)
        assert (reopened.messages, reopened.score, reopened.told) == (run.messages, run.score, run.told)
    assert (reopened.decoding.seconds, reopened.decoding.notes) == (run.decoding.seconds, run.decoding.notes)
    np.testing.assert_array_equal(reopened.decoding.confidence, run.decoding.confidence, strict=True)
    inner = [Packer().pack([each.decoding.state, *each.decoding.trace]) for each in (reopened, run)]
    np.testing.assert_array_equal(*inner)
    assert len(reopened.decoding.trace) == len(run.decoding.trace) > 0
    assert reopened.failures.equals(run.failures)


def test_steps_that_were_too_large_to_store_can_be_made_again(run, tmp_path, monkeypatch):
    monkeypatch.setattr("uraviz.files.runs.result.LARGEST_TRACE", 10_000)
    run.save(path := tmp_path / "run.npz")
    assert (uraviz.load_run(path).decoding.trace, uraviz.load_run(path).score) == ((), run.score)
    labels = [[step.label for step in each.decoding.trace] for each in (uraviz.load_run(path, trace=True), run)]
    assert labels[0] == labels[1]


def test_a_state_that_points_outside_the_frame_is_not_used(run, tmp_path):
    first, *others = run.decoding.state.detections
    for damaged in (replace(first, codewords=first.codewords + 1024), replace(first, beams=first.beams[:2])):
        state = replace(run.decoding.state, detections=(damaged, *others))
        replace(run, decoding=replace(run.decoding, state=state)).save(tmp_path / "run.npz")
        assert not uraviz.load_capture(tmp_path / "run.npz").result.has_state


def test_another_receiver_does_not_change_what_was_stored(run, saved, changed_receiver, capsys):
    reopened = uraviz.load_run(saved)
    assert (reopened.messages, reopened.score, reopened.decoding.notes) == (run.messages, run.score, ())
    for kind in Figure.options().values():
        if kind.applies(reopened):
            kind().draw(Scene(reopened, user=1))
    assert len(uraviz.decode(saved).messages) <= 5 < len(run.messages)
    assert main(["decode", str(saved), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["messages"] == run.messages
    assert main(["decode", str(saved), "--json", "--receiver", run.receiver.key]) == 0
    assert len(json.loads(capsys.readouterr().out)["messages"]) <= 5


def test_the_app_shows_the_stored_result_until_the_receiver_is_changed(run, saved, changed_receiver):
    session = Session(uraviz.preset())
    FilesSection(session)._input.param.update(filename="run.npz", value=saved.read_bytes())
    assert session.run.messages == run.messages and len(session.run.decoding.trace) == len(run.decoding.trace)
    session.change(iterations=5)
    assert len(session.run.messages) <= 5


def test_a_result_keeps_its_release_when_it_is_saved_again(saved, tmp_path, monkeypatch):
    monkeypatch.setattr("uraviz.files.runs.saving.__version__", "9.0")
    uraviz.load_run(saved).save(tmp_path / "kept.mat")
    uraviz.decode(saved).save(tmp_path / "anew.mat")
    releases = [uraviz.load_capture(tmp_path / name).result.release for name in ("kept.mat", "anew.mat")]
    assert releases == [uraviz.__version__, "9.0"]


@pytest.mark.parametrize("state", [None, np.arange(9)])
def test_the_answer_outlives_a_state_that_cannot_be_read(run, saved, changed_receiver, state):
    reopened = uraviz.load_run(rewritten(saved, uraviz_state=state))
    assert reopened.messages == run.messages and "from the new decoding" in reopened.decoding.notes[-1]
    assert list(reopened.failures.user) == list(run.failures.user)


def test_matlab_can_read_the_answer_even_if_it_is_empty(run, tmp_path, frame, stored):
    run.save(tmp_path / "run.mat")
    np.testing.assert_array_equal(scipy.io.loadmat(tmp_path / "run.mat")["decoded_codewords"], run.codewords)
    uraviz.decode(stored({"Y": 0 * frame["Y"], "A": frame["A"]})).save(tmp_path / "empty.mat")
    assert uraviz.load_run(tmp_path / "empty.mat").codewords.shape == (0, 4)


def test_an_answer_at_odds_with_its_frame_is_refused(run, saved):
    with pytest.raises(InputError, match="does not go with the run's frame"):
        uraviz.load_run(rewritten(saved, decoded_tracks=run.decoding.tracks + 1024))
    with pytest.raises(InputError, match="decoded_by is damaged"):
        uraviz.load_run(rewritten(saved, decoded_by="[]"))


def test_an_old_file_opens_although_the_truth_has_new_fields(data, monkeypatch):
    added = [("speeds", np.ndarray), ("texts", tuple, field(default=())), ("gaps", np.ndarray, field(default=None))]
    newer = make_dataclass("Newer", added, bases=(Truth,), frozen=True, kw_only=True, eq=False)
    transmit = SlottedLink.transmit

    def with_more(self, seed):
        recording = transmit(self, seed)
        truth = newer(
            **vars(recording.truth) | {"speeds": np.ones(3), "texts": ("a", "bc"), "gaps": np.full(2, np.nan)}
        )
        return replace(recording, truth=truth)

    monkeypatch.setattr(SlottedLink, "transmit", with_more)
    truth = uraviz.load_run(data / "run-1.npz").truth
    assert (truth.speeds.tolist(), truth.texts, truth.codewords[0].tolist()) == ([1, 1, 1], ("a", "bc"), [4, 12, 11])


@dataclass
class Trap:
    sprung = False

    def __post_init__(self):
        Trap.sprung = True


def test_unpacking_runs_nothing_that_a_file_names(monkeypatch):
    for module, name in [
        ("os", "system"),
        ("subprocess", "Popen"),
        ("this", "x"),
        ("uraviz.files.input_file", "InputFile"),
    ]:
        with pytest.raises(Unpackable):
            Unpacker(np.zeros(0, np.uint8), ("uraviz.model",), {}).value({"record": [module, name, {"name": "x"}]})
    with pytest.raises(Unpackable):
        Unpacker(np.zeros(16, np.uint8), (), {}).value({"array": ["|O", [1], 0]})
    assert isinstance(unpacked(Packer().pack(object.__new__(Trap)), (__name__,)), Trap)
    assert not Trap.sprung and "this" not in sys.modules


def test_a_record_that_has_moved_or_holds_a_strange_object_still_comes_back():
    packed = Packer().pack(SlotDetection(codewords=np.arange(2), beams=np.ones((2, 3), "F"), state=object()))
    moved = np.frombuffer(packed.tobytes().replace(b"slotted.records", b"slotted.earlier"), packed.dtype)
    assert (unpacked(moved).beams.shape, unpacked(moved).state) == ((2, 3), None)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.just(np.float32(0.1)),
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.integers() | st.text(), inner),
        max_leaves=8,
    )
)
def test_plain_values_come_back(value):
    assert repr(unpacked(Packer().pack(value))) == repr(value)
