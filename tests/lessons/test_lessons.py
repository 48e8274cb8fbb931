from urllib.parse import parse_qsl

import pytest

import uraviz
from uraviz.cli import main
from uraviz.lessons.library import FOLDER_VARIABLE, load_lessons
from uraviz.ui.address import apply_query, query_of

LESSONS, PROBLEMS = load_lessons()
OWN = """# Few antennas

An idea, $M = 4$. <script>alert(1)</script>

## Four

**Predict:** what happens?

```toml
set = { preset = "classroom", antennas = 4 }
expect = ["lost >= 20"]
```

Most are lost.
"""


def open_lessons(query):
    explorer = uraviz.Explorer()
    apply_query(explorer._session, dict(parse_qsl(query.lstrip("?"))))
    return explorer._session, explorer._tabs.tabs["lessons"]


def test_the_built_in_lessons_are_complete():
    assert (len(LESSONS), PROBLEMS) == (9, [])
    for lesson in LESSONS.values():
        assert lesson.introduction.count("$$") == 2
        assert all("**Predict:**" in step.question and step.outcome and step.expectations for step in lesson.steps)


@pytest.mark.parametrize("name", LESSONS)
def test_every_step_does_what_its_text_says(name):
    lesson = LESSONS[name]
    session, tab = open_lessons(lesson.link(1))
    for step in lesson.steps:
        assert (tab._on.label, tab._outcome.object) == ("Show me", "")
        tab._on.clicks += 1
        assert session.run.settings == step.setup.settings
        assert [each.complaint(session.run) for each in step.expectations] == [""] * len(step.expectations)
        assert [card.css_classes for card in tab._grid.view] == [[f"uraviz-{key}"] for key in step.figures]
        assert tab._outcome.object and "<code>\\" not in tab._text.object + tab._outcome.object
        tab._on.clicks += 1
    assert session.notice == ""


def test_the_address_of_an_answered_step_reopens_it():
    session, tab = open_lessons(LESSONS["collisions"].link(2))
    tab._on.clicks += 1
    again, same_tab = open_lessons(query_of(session))
    assert (again.run.settings, same_tab._outcome.object) == (session.run.settings, tab._outcome.object)


def test_an_unknown_step_is_reported():
    session, _ = open_lessons("tab=lessons&lesson=collisions/9")
    assert "no lesson step 'collisions/9'" in session.notice


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_teachers_own_lesson_appears(encoding, tmp_path, monkeypatch):
    (tmp_path / "9-few.md").write_bytes(OWN.replace("\n", "\r\n").replace("# ", "#\xa0").encode(encoding))
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    session, tab = open_lessons("tab=lessons&lesson=few/1")
    assert "<math" in tab._text.object and "<script>" not in tab._text.object
    tab._on.clicks += 1
    assert session.run.settings["cols"] == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("antennas", "antenas", "step 1: Unknown setting 'antenas'"),
        ("antennas = 4", 'channel = "file", channel_file = "x.npy"', "names a file"),
        ("lost >= 20", "lost is many", "reads like"),
        ("lost >=", "lots >=", "Did you mean 'lost'"),
        ("expect", "expects", "Did you mean 'expect'"),
        ("set = {", "set = ", "not TOML"),
        ("```toml", "```", "no ```toml block"),
        ("# Few", "Few", "needs a title"),
    ],
)
def test_a_bad_lesson_is_named_and_the_others_stay(old, new, message, tmp_path, capsys):
    (tmp_path / "bad.md").write_text(OWN.replace(old, new))
    assert load_lessons(tmp_path)[0].keys() == LESSONS.keys()
    assert main(["lessons", str(tmp_path)]) == 2
    error = capsys.readouterr().err
    assert error.startswith("uraviz: bad.md: ") and message in error


def test_the_check_fails_where_a_text_is_untrue(tmp_path, monkeypatch, capsys):
    (tmp_path / "few.md").write_text(OWN.replace("lost >= 20", "lost == 0"))
    monkeypatch.setattr("uraviz.lessons.library.BUILT_IN", tmp_path)
    assert main(["lessons", "--check"]) == 1
    assert "FAILS: expected lost == 0, found 2" in capsys.readouterr().out


def test_no_lesson_hides_another(tmp_path):
    names = ["1-exercise.md", "2-exercise.md", "10-exercise.MD", "stitching.md", "4-stitching.markdown", "3-.md.txt"]
    for name in names:
        (tmp_path / name).write_text(OWN.replace("Few antennas", name))
    (tmp_path / "._1-exercise.md").write_bytes(b"\0\5\26\7")
    lessons, problems = load_lessons(tmp_path)
    titles = [each.title for each in lessons.values()]
    assert titles == [each.title for each in LESSONS.values()] + [names[place] for place in (0, 1, 5, 4, 2, 3)]
    assert not problems and all(name == each.name for name, each in lessons.items())
    # The links that worked before still lead to the same lessons.
    assert (lessons["exercise"].title, lessons["stitching"].title) == ("2-exercise.md", "stitching.md")
