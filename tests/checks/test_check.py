from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.cli import main
from uraviz.model.slotted.stitchers.kmeans import KMeans

FAMILIES = [uraviz.Detector, uraviz.Stitcher, uraviz.ChannelModel, uraviz.Link, uraviz.Examiner]
FAMILIES += [link.receivers for link in uraviz.Link.options().values()]
OURS = [part for family in FAMILIES for part in family.options().values() if part.key != "file"]


@pytest.mark.parametrize("part", OURS, ids=lambda part: f"{part.__name__}-{part.key}")
def test_our_own_parts_keep_their_contracts(part):
    smaller = "classroom" if issubclass(part, uraviz.SlottedReceiver) else None
    assert "an ordinary frame" in uraviz.check(part, smaller).passed


def test_a_part_that_needs_a_setting_says_so_and_takes_it(tmp_path):
    from_file = uraviz.ChannelModel.named("file")
    assert "Give `check` a preset or settings." in str(uraviz.check(from_file, strict=False))
    np.savez(tmp_path / "set.npz", H=uraviz.toolkit.complex_normal(np.random.default_rng(0), 100, 32))
    assert uraviz.check(from_file, channel_file=uraviz.load_channels(tmp_path / "set.npz"), rows=1, cols=32)


def strongest(capture, slot):
    rows = capture.codebook.conj().T @ capture.beams[slot]
    codewords = np.argsort(-np.linalg.norm(rows, axis=1))[:5]
    return uraviz.SlotDetection(codewords=codewords, beams=rows[codewords])


def in_place(found, capture, told):
    capture.beams[...] *= 2
    return found


DETECTOR_FAULTS = {
    "Is it transposed?": lambda found, *_: replace(found, beams=found.beams.T),
    "`codewords` must hold whole numbers": lambda found, *_: replace(found, codewords=1.0 * found.codewords),
    "lists the same one twice": lambda found, *_: replace(found, codewords=0 * found.codewords),
    "must give a SlotDetection, not tuple": lambda found, *_: (found.codewords, found.beams),
    "answers differently": lambda found, *_: replace(found, beams=found.beams * np.random.default_rng().random()),
    "NaN or infinity. Seen with: samples that are all zero.": lambda found, *_: replace(
        found, beams=found.beams / abs(found.beams).max()
    ),
    "Does `needs` list": lambda found, capture, told: told.users + 1,
    "changes the arrays that it is given": in_place,
}


@pytest.mark.parametrize("words", DETECTOR_FAULTS)
def test_a_detectors_fault_is_put_in_words(words, scratch_registry):
    class Faulty(uraviz.Detector):
        key = "faulty"

        def detect(self, capture, slot, told):
            yield DETECTOR_FAULTS[words](strongest(capture, slot), capture, told)

    with pytest.raises(uraviz.ContractError) as caught:
        uraviz.check(Faulty)
    assert words in str(caught.value)


def test_a_stitcher_that_gives_rows_for_codewords(scratch_registry):
    class Rows(uraviz.Stitcher):
        key = "rows"

        def stitch(self, capture, detections, told):
            shortest = min(len(each.codewords) for each in detections)
            yield uraviz.Stitching(tracks=np.tile(np.arange(shortest)[:, None], len(detections)), label="Rows")

    report = uraviz.check(Rows, strict=False)
    assert not report
    assert "not the row" in str(report)


def test_a_stitcher_that_cannot_bear_an_empty_slot(scratch_registry):
    class Hasty(KMeans):
        key = "hasty"

        def stitch(self, capture, detections, told):
            detections[1].codewords.max()
            return super().stitch(capture, detections, told)

    ((problem, trials),) = uraviz.check(Hasty, strict=False).problems.items()
    assert "ValueError in test_check.py, line" in problem
    assert trials == ["an empty later slot", "only empty slots"]


def test_a_missing_method_and_a_wrong_need_are_named(scratch_registry):
    idle = type("Idle", (uraviz.Stitcher,), {"key": "idle"})
    assert "It must supply `stitch`." in str(uraviz.check(idle, strict=False))
    nosy = type("Nosy", (KMeans,), {"key": "nosy", "needs": ("channels",)})
    assert "`needs` must be a tuple of some of users" in str(uraviz.check(nosy, strict=False))
    with pytest.raises(uraviz.InputError, match="takes a subclass"):
        uraviz.check("kmeans")


def test_a_link_that_draws_without_its_seed(examples, scratch_registry):
    class Restless(uraviz.load_plugin(examples / "pilots.py").PilotLink):
        key = "pilots"

        def draw_messages(self, seed):
            return super().draw_messages(int(np.random.default_rng().integers(2**31)))

    assert "another frame for the same seed" in str(uraviz.check(Restless, strict=False))


def test_the_command_passes_the_examples_and_fails_a_faulty_file(examples, tmp_path, scratch_registry, capsys):
    assert main(["check"]) == 2
    assert main(["check", *(f"--plugin={path}" for path in examples.glob("*.py"))]) == 0
    assert "The figure 'pilot_powers' keeps its contract." in capsys.readouterr().out
    (tmp_path / "idle.py").write_text("import uraviz\nclass Idle(uraviz.Detector):\n    key = 'idle'\n")
    assert main(["check", "--plugin", str(tmp_path / "idle.py")]) == 1
    assert "It must supply `detect`." in capsys.readouterr().out
