"""Whatever a user or a plug-in has named or typed reaches a page or a report as text."""

import io
import json
import runpy
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import panel as pn

import uraviz
from uraviz.ui.address import SELECTION, apply_query
from uraviz.ui.live import Live
from uraviz.ui.sections.files import FilesSection
from uraviz.ui.view import Section, Tab

MARK = "<i id=mine>"
HERE = Path(__file__).parent
LESSON = f"# {MARK}\n{MARK}\n## {MARK}\n$\\text{{{MARK}}}$\n```toml\nset = {{ users = 2 }}\n```\n{MARK}"


class Page(HTMLParser):
    """Fails on an element that the mark has become. `text` is what a reader sees."""

    def __init__(self, html):
        super().__init__()
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        assert ("id", "mine") not in attributes, self.text[-200:]

    def handle_data(self, data):
        self.text += data.replace("\xa0", " ")


def text_of(*views):
    parts = [part for view in views for part in view.select()]
    markup = [each.markup if isinstance(each, Live) else each.object for each in parts if is_html(each)]
    return " ".join(Page(each or "").text for each in markup)


def is_html(part):
    assert not isinstance(part, pn.pane.Markdown)
    return isinstance(part, Live | pn.pane.HTML)


def screen(explorer, tabs=None):
    """The text of these tabs, and of the whole sidebar."""
    session, page, seen = explorer._session, explorer._page, ""
    for key in tabs or [key for key in Tab.options() if key not in ("lessons", "playground")]:
        session.tab = key
        seen += text_of(*page.main)
    return seen + text_of(*page.sidebar, *(kind(session).view for kind in Section.options().values()))


def report(run, folder, **selection):
    uraviz.save_report(run, folder / "report.html", **selection)
    return Page((folder / "report.html").read_text("utf-8")).text


def test_a_plug_ins_texts_and_typed_messages(scratch_registry, tmp_path):
    runpy.run_path(str(HERE / "data" / "marked_parts.py"))
    changes = {"users": 4, "slots": 12, "texts": "|".join([MARK, f"'{MARK}"]), "stitcher": "marked", "seed": 1000}
    explorer = uraviz.Explorer(uraviz.preset("playground", **changes))
    session, last = explorer._session, len(explorer.run.decoding.trace) - 1
    session.param.update(step=last, versus="best", pin=f"words={MARK}&stitcher=marked")
    session.ask(0, 1)
    seen = screen(explorer, ["playground"]) + screen(explorer)
    assert [name for name in ("Summary", "Doc", "label", "note") if f"{name} {MARK}" not in seen] == []
    assert f"label {MARK}" in report(explorer.run, tmp_path, step=last)


def test_a_message_that_arrives():
    explorer = uraviz.Explorer(uraviz.preset("playground", slots=12, texts=MARK, seed=1000))
    assert MARK in screen(explorer, ["playground"])


def test_every_part_of_a_link():
    explorer = uraviz.Explorer(uraviz.preset(users=2))
    for names in (("lesson", "pin", "what_if"), (*SELECTION, "preset", "users", MARK), ("places",)):
        apply_query(explorer._session, dict.fromkeys(names, MARK))
        seen = text_of(*explorer._page.main, *explorer._page.sidebar)
        assert MARK in seen


def test_the_names_of_a_file_and_its_variables(tmp_path):
    capture, file = uraviz.preset(users=2).run().capture, io.BytesIO()
    np.savez(file, **{f"{MARK}/Y": capture.samples, f"{MARK}/A": capture.codebook, MARK: 1, "array": MARK})
    explorer = uraviz.Explorer(uraviz.preset(users=2))
    section = FilesSection(explorer._session)
    section._input.param.update(filename=f"{MARK}.npz", value=file.getvalue())
    assert f"From {MARK}.npz" in screen(explorer) and f"{MARK}.Y" in text_of(section.view)
    assert f"{MARK}.npz" in report(explorer.run, tmp_path)


def test_a_sweep_file_and_a_reference_curve():
    stored = (HERE.parent / "sweeps" / "data" / "format-1.jsonl").read_text()
    for word in ("mrf-gamp", "classroom", "missed-codeword", "0.1.0", "clustered"):
        stored = stored.replace(json.dumps(word), json.dumps(MARK))
    explorer = uraviz.Explorer(uraviz.preset(users=2))
    explorer._session.tab = "curves"
    controller = explorer._tabs.tabs["curves"].controller
    controller.open(MARK, stored.encode())
    controller.pin()
    controller.add_reference(MARK, f"{MARK},{MARK} B\n0,0.5\n10,0.1\n{MARK}".encode())
    assert f"Your file: '{MARK}'" in screen(explorer, ["curves"])


def test_a_lesson_and_its_name(tmp_path, monkeypatch):
    (tmp_path / "a' id='mine.md").write_text(LESSON)
    monkeypatch.setenv("URAVIZ_LESSONS", str(tmp_path))
    explorer = uraviz.Explorer(uraviz.preset(users=2))
    apply_query(explorer._session, {"tab": "lessons", "lesson": "a' id='mine/1/shown"})
    assert screen(explorer, ["lessons"]).count(MARK) >= 4
