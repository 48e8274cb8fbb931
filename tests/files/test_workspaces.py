"""Captures as people save them: parts apart, slots stacked or in cells, clutter, and other formats."""

import gzip
import io
import json
import tarfile
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

import uraviz
from uraviz import InputError, load_capture, load_channels
from uraviz.cli import main
from uraviz.files.input_file import MB, InputFile

pytestmark = pytest.mark.filterwarnings("error")


def parts(values, axis=-1):
    return np.stack([values.real, values.imag], axis)


def cells(*items):
    held = np.empty((1, len(items)), object)
    for place, each in enumerate(items):
        held[0, place] = each
    return held


def assert_holds(loaded, frame):
    np.testing.assert_array_equal(loaded.capture.samples, frame["Y"])
    np.testing.assert_array_equal(loaded.capture.codebook, frame["A"])


@pytest.mark.parametrize("axis", range(4))
def test_parts_on_any_axis(frame, stored, axis):
    arrays = {"Y": parts(frame["Y"], axis), "A": parts(frame["A"], axis % 3), "true_channels": np.ones((4, 5, 16, 2))}
    loaded = load_capture(stored(frame | arrays))
    assert_holds(loaded, frame)
    assert "real and imaginary parts" in loaded.notes[0] and (loaded.truth.channels == 1 + 1j).all()


@pytest.mark.parametrize(
    "names", ["Y_r Y_i", "Y_re Y_im", "Y_real Y_imag", "YRe YIm", "Yi Yq", "real_Y imag_Y", "Y/re Y/im", "Y_I Y_Q"]
)
def test_parts_as_two_variables(frame, stored, names):
    halves = dict(zip(names.split(), parts(frame["Y"], 0)))
    assert_holds(load_capture(stored(halves | {"A": frame["A"]})), frame)


def test_whole_numbers_from_a_radio(frame, stored):
    counts = np.round(1000 * parts(frame["Y"])).astype(np.int16)
    frame["Y"] = counts[..., 0] + 1j * counts[..., 1]
    assert_holds(load_capture(stored(frame | {"Y": counts}, "mat7")), frame)
    assert_holds(load_capture(stored(frame | {"Y": counts.view([("I", "i2"), ("Q", "i2")])[..., 0]})), frame)
    for in_turns in (counts.reshape(4, 24, 32), counts.swapaxes(2, 3).reshape(4, 48, 16)):
        with pytest.warns(UserWarning, match="16 antennas.*; if not, set axes=slots,.*parts:"):
            assert_holds(load_capture(stored(frame | {"Y": in_turns})), frame)


def test_real_samples_of_a_complex_codebook_are_not_taken_in_silence(frame, stored):
    path = stored(frame | {"Y": np.concatenate(parts(frame["Y"], 0), -1)})
    with pytest.warns(UserWarning) as said:
        load_capture(path, sent_from=0)
    assert "axes=slots,samples,parts:antennas" in str(said[0].message) and "purely real" in str(said[1].message)
    assert_holds(load_capture(path, axes="slots,samples,parts:antennas"), frame)


def test_a_real_link_stays_real(frame, stored):
    real = {name: values.real for name, values in frame.items()}
    assert_holds(load_capture(stored(real), sent_from=0), real)


@pytest.mark.parametrize("known", [(), ("sent",)])
def test_slots_stacked_in_rows(frame, stored, known):
    arrays = {"Y": frame["Y"].reshape(96, 16), "A": frame["A"]} | {name: frame[name] for name in known}
    with pytest.warns(UserWarning, match="4 slots x 24 samples x 16 antennas; if not, set axes=samples:slots,antennas"):
        assert_holds(load_capture(stored(arrays)), frame)
    assert_holds(load_capture(stored(arrays), axes="slots:samples,antennas"), frame)
    reshaped = arrays | {"Y": frame["Y"].reshape((96, 16), order="F")}
    assert_holds(load_capture(stored(reshaped), axes="samples:slots,antennas"), frame)


def test_stacked_slots_as_many_as_the_codewords_are_not_one_slot_of_a_transposed_codebook(transmitter, stored):
    frame = transmitter(samples=16, antennas=20)
    with pytest.warns(UserWarning, match="taken as 4 slots x 16 samples x 20 antennas; .*axes=samples,antennas"):
        assert_holds(load_capture(stored({"Y": frame["Y"].reshape(64, 20), "A": frame["A"]})), frame)


def test_slots_side_by_side(frame, stored):
    path = stored({"Y": np.hstack(frame["Y"]), "A": frame["A"]})
    assert_holds(load_capture(path, rows=2, cols=8), frame)
    with pytest.raises(InputError, match="set rows and cols"):
        load_capture(path, axes="samples,slots:antennas")


@pytest.mark.parametrize("kind", ["mat7", "mat73"])
def test_a_workspace_of_cells_structs_and_a_sparse_codebook(frame, stored, kind):
    results = np.array([[(0.1, "a"), (0.2, "b")]], [("noise_var", object), ("fading", object)])
    clutter = {"labels": cells("one", "two"), "ragged": cells(np.ones(2), np.ones(3)), "results": results, "a": 3.0}
    frame["A"][::2] = 0
    arrays = {"Y": cells(*frame["Y"]), "S": csc_array(frame["A"]), "array": "UPA 2x8", **clutter}
    loaded = load_capture(stored(arrays, kind), codebook="S")
    assert_holds(loaded, frame)
    assert (loaded.capture.format.array.rows, loaded.known.noise_var) == (2, None)


@pytest.mark.parametrize("name", ["octave-workspace.mat", "octave-workspace.h5", "octave-workspace.txt"])
def test_a_workspace_that_octave_wrote(data, name):
    plain, loaded = load_capture(data / "octave-v7.mat"), load_capture(data / name, codebook="C")
    assert_holds(loaded, {"Y": plain.capture.samples, "A": plain.capture.codebook})
    assert (loaded.capture.format, loaded.known) == (plain.capture.format, plain.known)
    assert load_channels(data / name) == load_channels(data / "octave-channels.mat")


def test_octaves_text_from_windows(data):
    text = b"\xef\xbb\xbf" + (data / "octave-workspace.txt").read_bytes().replace(b"\n", b"\r\n").partition(b"\n")[2]
    assert load_channels(InputFile.uploaded("a", text)) == load_channels(data / "octave-channels.mat")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": None, "S": "A"}, r"It holds 'Y' \(4 x 24 x 16\), 'S' \(24 x 64\).*\. Set codebook=NAME"),
        ({"Y": None, "rx": "Y"}, r"no variable 'Y'. It holds .*'rx' \(4 x 24 x 16\).*\)\. Set variable=NAME"),
        (
            {"Y": cells(np.ones((24, 16), complex), np.ones((23, 16)))},
            "24 x 16 in its first cell and 23 x 16 in cell 2",
        ),
        ({"Y": cells(np.ones((0, 0)), np.ones((24, 16)))}, "first cell is empty"),
    ],
)
def test_a_refusal_names_the_cause_and_blames_no_bystander(frame, stored, change, cause):
    arrays = frame | {name: frame[each] if isinstance(each, str) else each for name, each in change.items()}
    arrays = {name: each for name, each in arrays.items() if each is not None and name != "sent"}
    with pytest.raises(InputError, match=cause):
        load_capture(stored(arrays | {"labels": cells("one", "two")}, "mat7"))


@pytest.mark.parametrize(
    ("name", "value"),
    [("sent", "yes"), ("sent", 8), ("sent", cells("a", "b")), ("fading", np.ones((5, 16))), ("noise_var", "low")],
)
def test_another_thing_of_one_of_our_names_is_passed_over_aloud(frame, stored, name, value):
    with pytest.warns(UserWarning, match=f"'{name}' .* was ignored. To be used, it must be"):
        assert_holds(load_capture(stored(frame | {name: value}, "mat7")), frame)


def test_the_array_as_a_struct(frame, stored):
    assert load_capture(stored(frame | {"array": {"rows": 2, "cols": 8}}, "mat7")).capture.format.array.rows == 2


def test_version_4_and_gzip(frame, stored):
    arrays = frame | {"Y": frame["Y"].reshape(96, 16), "A": csc_array(frame["A"]), "fading": "independent"}
    loaded = load_capture(stored(arrays, "mat4"), axes="slots:samples,antennas")
    assert_holds(loaded, frame)
    assert loaded.capture.format.fading == "independent"
    for kind in ("npz", "mat5", "h5"):
        path = stored(frame, kind)
        path.write_bytes(gzip.compress(path.read_bytes()))
        assert uraviz.decode(path, rows=2).score.pe == 0


def test_a_small_gzip_that_unpacks_to_gigabytes_is_refused_without_holding_them():
    bomb = gzip.compress(b"\x93NUMPY") + gzip.compress(bytes(64 * MB), 9) * 64
    tracemalloc.start()
    with pytest.raises(InputError, match="more than the limit of 256 MB"):
        load_capture(InputFile.uploaded("small.gz", bomb))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(bomb) < 5 * MB and peak < 16 * MB


def test_a_sparse_matrix_is_measured_as_a_full_one(frame, stored):
    vast = csc_array(([1.0], ([0], [0])), shape=(2**30, 24))
    with pytest.raises(InputError, match="the limit is 1,024 MB"):
        load_capture(stored(frame | {"A": vast}, "mat7"))


def test_a_saved_run_is_measured_before_its_frame_is_simulated(data, tmp_path, monkeypatch):
    with np.load(data / "run-1.npz") as file:
        arrays = dict(file)
    arrays["settings"] = json.dumps(json.loads(str(arrays["settings"])) | {"samples": 512, "codeword_bits": 16})
    np.savez(tmp_path / "run.npz", **arrays)
    monkeypatch.setattr("uraviz.model.slotted.link.SlottedLink.transmit", lambda *_: pytest.fail("simulated"))
    with pytest.raises(InputError, match="too small for the run's settings"):
        uraviz.load_run(tmp_path / "run.npz")


def test_an_uploaded_run_may_not_take_gigabytes_to_rebuild(data, monkeypatch):
    with np.load(data / "run-1.npz") as file:
        arrays = dict(file)
    arrays["settings"] = json.dumps(json.loads(str(arrays["settings"])) | {"samples": 1024, "codeword_bits": 16})
    np.savez_compressed(upload := io.BytesIO(), **arrays | {"A": np.zeros((1024, 2**13), bool)})
    monkeypatch.setattr("uraviz.model.slotted.link.SlottedLink.transmit", lambda *_: pytest.fail("simulated"))
    with pytest.raises(InputError, match="2,560 MB to rebuild"):
        uraviz.load_run(InputFile.uploaded("run.npz", upload.getvalue()))


def test_cells_are_counted_before_they_are_visited(stored):
    few = replace(InputFile.of(stored({"H": cells(*np.full((40, 2), 1j))}, "mat7")), limit=2**16)
    with pytest.raises(InputError, match="more than 32 cells and fields"):
        load_channels(few)


def test_rays_are_counted_before_they_are_unpacked():
    np.savez_compressed(upload := io.BytesIO(), **dict.fromkeys(("gain", "azimuth_rad"), np.ones((2**18, 32), bool)))
    with pytest.raises(InputError, match="4,194,304 rays at most"):
        load_channels(InputFile.uploaded("rays.npz", upload.getvalue()))


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped("channels.mat"), "zip archive of 'channels.mat'. Unpack it"),
        (zipped("model/data.pkl"), "PyTorch"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 4\n", "Git LFS pointer"),
        (b"\n<!DOCTYPE html><title>404</title>", "web page"),
        (gzip.compress(tarfile.TarInfo("a.h5").tobuf() + b"\x89HDF\r\n\x1a\n"), "tar archive"),
        (b"Octave-1-L\0", "binary format. Save it with -v7"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_other_files_are_named_for_what_they_are(content, name):
    with pytest.raises(InputError, match=name):
        load_channels(InputFile.uploaded("channels.mat", content))


def test_inspect_says_what_becomes_of_each_variable(frame, stored, capsys):
    path = stored({"rx": parts(frame["Y"]), "A": frame["A"], "\x1b[2J": np.ones(3)})
    assert main(["inspect", str(path)]) == 2
    out, error = capsys.readouterr()
    assert "4 x 24 x 16 x 2" in out and "\x1b" not in out + error and "Set variable=NAME" in error
    assert main(["inspect", str(path), "--set", "variable=rx", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    uses = [each["use"] for each in record["variables"]]
    assert (record["kind"], uses[1:]) == ("capture", ["the codebook A; see codebook", "not used"])
    assert "16 antennas x real and imaginary parts" in uses[0] and "axes" in uses[0]


def test_inspect_reads_a_channel_set_for_a_link_and_shows_the_other_kinds(stored, data, capsys):
    path = str(stored({"H": np.ones((32, 9, 40)) * 1j}))
    assert main(["inspect", path]) == 2 and "channel_axes=antennas,draws,users" in capsys.readouterr().err
    assert main(["inspect", path, "--preset", "classroom", "--set", "channel_axes=antennas,draws,users"]) == 0
    assert "32 antennas x 9 draws x 40 users" in capsys.readouterr().out
    for name, kind in (("run-1.npz", "saved run"), ("settings-1.toml", "settings")):
        assert main(["inspect", str(data / name), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["kind"] == kind
