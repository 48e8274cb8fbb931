import re
from pathlib import Path

import pytest
import typer

import uraviz
from uraviz import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, scratch_registry):
    for folder in ("assets", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for source in examples(page):
        exec(compile(source, str(page), "exec"), names)
    assert "uraviz" in names


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_use_options_that_exist(page):
    commands = typer.main.get_command(cli.build()).commands
    text = page.read_text("utf-8").replace("\\\n", " ")
    for name, rest in re.findall(r"(?:^ *|`)uraviz ([a-z]+)( -[^`\n]*| [^`\n]* --[^`\n]*)", text, re.MULTILINE):
        known = {option for each in commands[name].params for option in (*each.opts, *each.secondary_opts)}
        used = set(re.findall(r" (--[a-z-]+)", rest)) - {"--help"}
        assert name == "serve" or used <= known  # serve passes the others on to Panel


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "CONTRIBUTING.md"], ids=name_of)
def test_links_outside_the_site_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert targets and [each for each in targets if not (ROOT / each).exists()] == []


def test_the_citation_names_this_version():
    assert f"version: {uraviz.__version__}\n" in (ROOT / "CITATION.cff").read_text()
