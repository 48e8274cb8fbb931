"""A lesson's text stays text."""

from html.parser import HTMLParser

import pytest

from uraviz.ui.prose import as_html

TAG = "<img/src='x'/onerror='document.title=1'>"


class Page(HTMLParser):
    def __init__(self, markdown):
        super().__init__()
        self.tags, self.attributes, self.text = [], {}, ""
        self.feed(as_html(markdown))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(attributes)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("form", ["{}", r"$\text{{{}}}$", r"$$\mbox{{{}}}$$", r"$\left{}$", "`{}`", "# {}"])
def test_a_tag_is_shown_as_it_was_typed(form):
    page = Page(form.format(TAG))
    assert "img" not in page.tags and "onerror" in page.text
    assert TAG in page.text or "left" in form


@pytest.mark.parametrize(
    "markdown",
    [
        '$$x$$ (a"/onmouseover="b)',
        r"$\href{javascript:b}{x}$",
        r"$\style{position:fixed}{x} \class{b}{x}$",
        r'$\color{"onclick="b}{x}$',
        r"$\text{&lt;script&gt;b&#60;/script&#x3e;}$",
        "[x](javascript:b)",
    ],
)
def test_nothing_can_run_or_cover_the_page(markdown):
    page = Page(markdown)
    assert set(page.attributes) <= {"class", "display", "mathcolor"} and "script" not in page.tags


def test_formulas_keep_their_symbols_and_tables_their_alignment():
    page = Page("$$\\frac{\\alpha}{2} < \\begin{pmatrix} a & b \\end{pmatrix}$$\n\n|a|\n|-:|\n|[b](?users=3)|")
    assert {"mfrac", "mtable", "td"} <= set(page.tags) and "α2<" in page.text
    assert (page.attributes["style"], page.attributes["href"]) == ("text-align:right", "?users=3")


def test_macros_that_would_unfold_for_ever_are_left_as_written():
    latex = r"\newcommand{\a}[1]{#1#1}" + r"\a{" * 60 + "x" + "}" * 60
    assert Page(f"${latex}$").text.strip() == latex
