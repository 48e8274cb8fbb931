"""Links, settings, lessons, sweep files and reference curves."""

import json
import math
import re
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import uraviz
from tests.fuzz.harness import NUMBERS, PIECES, VALUES, altered, answered, edited, encoded, fuzzed
from uraviz.experiments.experiment import apply_untrusted
from uraviz.files.input_file import MB, InputFile
from uraviz.lessons.library import BUILT_IN, LARGEST_LESSON_KB, read_lesson
from uraviz.model.channels.places import read_places, write_places
from uraviz.model.parity import parity_profile
from uraviz.model.preset import Preset
from uraviz.model.settings import allowed_values
from uraviz.model.slotted.texts import read_texts
from uraviz.sweeps.axes import MOST_VALUES, axis_values
from uraviz.sweeps.curves import cause_mixes, chart_of
from uraviz.sweeps.recipe import command_line
from uraviz.sweeps.references.reference import Reference
from uraviz.sweeps.tables import csv_text
from uraviz.ui.address import SELECTION, apply_query, query_of_setup
from uraviz.ui.prose import as_html
from uraviz.ui.view import Tab

TESTS = Path(__file__).parents[1]
SETUPS = {key: uraviz.Experiment(key).setup for key in Preset.options()}
CLASSROOM = SETUPS["classroom"]
SWEEP = TESTS / "sweeps" / "data" / "format-1.jsonl"
RECORDS = [json.loads(line) for line in SWEEP.read_text().splitlines()]
PLAN = uraviz.load_sweep(SWEEP)._ledger.plan
ENCODINGS = st.sampled_from(["utf-8", "utf-8", "utf-8-sig", "utf-16"])
PARITIES = edited(["0,7x5", "auto", "xie", "[0, 3*4, 7]"])
PLACES = edited(["1:50,40;2:52,-41.5", "0:1e2,.5"])
TEXTS = edited(["hello!|gate 4", "é|"])
LATEX = [r"\frac", r"\left(", r"\right)", r"\text{", r"\begin{pmatrix}", r"\end{pmatrix}", r"\sqrt[", "$$", "&", "<b>"]
Tab.options()  # so that no example pays for the imports


@st.composite
def changes(draw, others=PIECES):
    """A preset and a few of its settings: at their limits, at one of their choices, or at anything."""
    setup = SETUPS[draw(st.sampled_from(list(SETUPS)))]
    setup = setup.changed({"receiver": draw(st.sampled_from(list(setup.link.receivers.options())))})
    values = {"preset": setup.preset.key, "receiver": setup.receiver.key}
    for name in draw(st.lists(st.sampled_from([*setup.owners, "seed", "antennas"]), max_size=6)):
        limits = st.sampled_from(re.split(", | to ", allowed_values(setup.parameter(name))))
        usual = {"parity": PARITIES, "places": PLACES, "texts": TEXTS}.get(name, limits)
        values[name] = draw(draw(st.sampled_from([usual, usual, usual, others])))
    return values


@fuzzed(80)
@given(changes(), st.dictionaries(st.sampled_from([*SELECTION, "preset", "channel_file"]) | PIECES, PIECES, max_size=2))
def test_a_link_is_measured_without_building_its_frame(values, more):
    shown = []
    session = SimpleNamespace(setup=CLASSROOM, show=lambda setup, **selection: shown.append(setup), notify=len)
    with answered():
        apply_query(session, values | more)
        assert math.isfinite(shown[0].cost().seconds)
        again, problems = apply_untrusted(CLASSROOM, dict(parse_qsl(query_of_setup(shown[0]), keep_blank_values=True)))
        assert (again.settings, problems) == (shown[0].settings, [])
    assert len(shown) == 1


@fuzzed(40)
@given(changes(VALUES).map(json.dumps) | edited([(TESTS / "files/data/settings-1.toml").read_text()], longest=16_000))
@example("a." * 8000 + "a = 1")
@example("a = " + "[" * 8000)
def test_a_settings_file(text):
    with answered():
        uraviz.load_settings(InputFile.uploaded("settings", encoded(text))).setup.check()


@fuzzed(100)
@given(PARITIES, st.integers(1, 32), st.integers(1, 20))
@example("0,7x999999999", 6, 7)
def test_parity(text, slots, width):
    with answered():
        profile = parity_profile(text, slots, width, users=24)
        assert (len(profile), profile[0]) == (slots, 0) and max(profile) <= width


@fuzzed(100)
@given(PLACES)
def test_places(text):
    with answered():
        places = read_places(text)
        again = read_places(write_places(places))
        assert again.keys() == places.keys() and all(again[user] == pytest.approx(places[user]) for user in places)


@fuzzed(100)
@given(TEXTS, st.integers(1, 5), st.integers(1, 100))
def test_texts(text, users, bits):
    with answered():
        texts = read_texts(text, users, bits)
        assert "|".join(texts) == text and len(texts) <= users


@fuzzed(100)
@given(edited(["-4:10:0.5", "1,2,4"]) | st.lists(st.sampled_from(NUMBERS), min_size=3, max_size=3).map(":".join))
@example("1:\n0:1")
def test_the_values_of_a_sweep(text):
    with answered():
        assert 0 < len(axis_values(CLASSROOM, "snr_db", text)) <= MOST_VALUES


@fuzzed(30)
@given(
    edited(
        [each.read_text("utf-8") for each in sorted(BUILT_IN.glob("[15]*.md"))],
        ["\n## ", "\n# ", "\n```toml\n", "\n```\n", "a.", "set = ", "expect = [", *LATEX],
        longest=1024 * LARGEST_LESSON_KB,
    ),
    ENCODINGS,
)
@example("# A\n## B\n```toml\n" + "a." * 100_000 + "a = 1\n```", "utf-8")
def test_a_lesson(tmp_path, text, encoding):
    (tmp_path / "week.md").write_bytes(encoded(text, encoding))
    with answered():
        assert read_lesson(tmp_path / "week.md").steps


@fuzzed(60)
@given(
    edited([r"A $\frac{a^2}{\text{b}}$ [c](d) *e*", "$$\\sum_{k=1}^K x$$ (1)\n\n|a|\n|-|\n|b|"], LATEX, longest=4000)
)
def test_the_prose_of_a_lesson(text):
    with answered():
        assert "<b>" not in as_html(encoded(text).decode(errors="replace"))


@fuzzed(40)
@given(
    st.sampled_from([0, 0, 1, 3]).flatmap(lambda line: st.tuples(st.just(line), altered(RECORDS[line]).map(json.dumps)))
)
def test_a_sweep_file(tmp_path, change):
    lines = [json.dumps(record) for record in RECORDS]
    lines[change[0]] = change[1]
    (tmp_path / "sweep.jsonl").write_bytes(encoded("\n".join([*lines, ""])))
    with answered():
        sweep = uraviz.load_sweep(tmp_path / "sweep.jsonl")
        assert len(sweep.table) == len(csv_text(sweep._ledger).splitlines()) - 1
        (
            repr(sweep),
            command_line(sweep._ledger, "out"),
            chart_of(sweep._ledger, None, False),
            cause_mixes(sweep._ledger),
        )


@fuzzed(40)
@given(
    edited(
        [
            "snr_db,pe\n-1.5,0.5\n0,0.125\n",
            "Title\n\nEb/N0 (dB);A;B\n0;0,5;5 %\n2;2×10⁻³;-\n",
            "# x y\n 1  1e-1\n 2  0\n",
        ],
        ["dB", " in", "10^", "\r\n"],
        longest=MB,
    ),
    ENCODINGS,
)
@example("\r" * MB, "utf-8")
@example(f"1,a{' ' * 3990}b\n" * 250, "utf-8")
def test_a_reference_curve(text, encoding):
    with answered():
        curves = Reference.read(InputFile.uploaded("mine.csv", encoded(text, encoding))).curves(PLAN)
        assert all(math.isfinite(mark.x) and 0 <= mark.y <= 2 for curve in curves for mark in curve.marks)
