import html
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import uraviz
from uraviz.claims.frames import Frames
from uraviz.claims.gallery import FIGURES
from uraviz.claims.gallery.figure import SWEEPS, PaperFigure, Part
from uraviz.claims.scenarios import Scenario
from uraviz.cli import main
from uraviz.sweeps import journal, store

PARTS = {part.file_name: part for figure in FIGURES.values() for part in figure.parts}
PAGE = Path(__file__).parents[2] / "docs" / "gallery" / "index.md"


def test_each_stored_sweep_is_whole_and_is_the_one_that_its_figure_describes():
    assert {path.name for path in SWEEPS.iterdir()} == PARTS.keys()
    for name, part in PARTS.items():
        ledger = store.load(SWEEPS / name)
        assert (journal.difference(ledger.plan, part.plan), ledger.open_points()) == (None, []), name
        assert ledger.budget.frames == part.point.frames, name


def test_every_figure_has_all_its_points_within_its_axes_and_is_in_the_manual():
    page = PAGE.read_text("utf-8")
    for key, figure in FIGURES.items():
        chart = figure.chart()
        marks = [mark for curve in chart.curves for mark in chart.placed(curve)]
        assert marks and all(mark.kind != "not-run" and mark.y <= chart.y_range[1] for mark in marks), key
        assert f"({key}.svg)" in page and PAGE.with_name(f"{key}.svg").is_file()


def test_lis_bounds_lie_over_the_simulated_paths():
    missed, false, *bounds = FIGURES["li-bounds"].chart().curves
    for simulated, bound in zip((missed, false), bounds, strict=True):
        assert all(ours.y <= limit.y for ours, limit in zip(simulated.marks, bound.marks, strict=True))


def test_the_command_draws_without_simulating_and_a_point_links_to_its_worst_frame(tmp_path, monkeypatch):
    monkeypatch.delattr(Frames, "measure")
    monkeypatch.setattr("uraviz.claims.gallery.FIGURES", {"li-12": FIGURES["li-12"]})
    assert main(["claims", "li", "--figures", str(tmp_path)]) == 0
    drawn = (tmp_path / "li-12.svg").read_text("utf-8")
    assert "preset=ofdm-flat," in drawn and "(li-12.svg)" in (tmp_path / "index.md").read_text("utf-8")
    links = [dict(parse_qsl(urlsplit(html.unescape(link)).query)) for link in re.findall(r'href="(http.*?)"', drawn)]
    link = next(each for each in links if each.get("users") == "75")
    worst = uraviz.load_sweep(SWEEPS / "li-12-gb-cr2.jsonl").worst(3)
    assert link.pop("tab") == "failures"
    assert uraviz.preset(link.pop("preset"), **link).run().score.pe == worst.score.pe > 0


def test_a_figures_sweep_has_the_counts_of_a_plain_one_and_its_caption_the_settings(tmp_path):
    point = Scenario("classroom", 2, {"users": 6, "samples": 14})
    parts = [Part(f"m{cols}", point.but(cols=cols), {"snr_db": (0, 6)}, [f"M{cols}"]) for cols in (2, 4)]
    for part in parts:
        (tmp_path / part.file_name).write_bytes(part.stored(Frames()))
    plain = uraviz.sweep(uraviz.Experiment.of(parts[0].point.setup), parts[0].over, frames=2, workers=1).table
    figure = PaperFigure("key", "Title", "pe", parts, "A remark.")
    assert [mark.y for mark in figure.chart(tmp_path).curves[0].marks] == pytest.approx(plain.pe.tolist())
    assert "preset=classroom, users=6, samples=14, 2 frames a point. M2: cols=2. M4: cols=4." in figure.caption(
        tmp_path
    )
