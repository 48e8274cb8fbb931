"""Markdown as HTML. Equations become MathML on the server, so that no page has to load a typesetter."""

import re
from functools import lru_cache
from html import escape, unescape
from typing import Any
from xml.etree.ElementTree import tostring

import nh3
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

STYLE = """
:host { font-size: 15px; line-height: 1.5; }
p { margin: 0 0 8px; }
h3 { margin: 0 0 4px; font-size: 16px; }
summary { cursor: pointer; margin-bottom: 6px; }
a { color: var(--mui-palette-primary-main); }
math { font-size: 1.08em; }
math[display="block"] { margin: 8px 0; overflow-x: auto; overflow-y: hidden; padding: 2px 0; }
"""
LONGEST_FORMULA = 2000
MACRO = re.compile(r"\\(?:re)?new(?:command|environment)|\\def(?![a-z])")
MATH_TAGS = """math menclose mfrac mi mn mo mover mpadded mphantom mroot mrow mspace msqrt mstyle msub msubsup msup
mtable mtd mtext mtr munder munderover"""
MATH_ATTRIBUTES = """accent accentunder columnalign columnlines columnspacing depth display displaystyle fence form
height largeop linebreak linethickness lspace mathbackground mathcolor mathsize mathvariant maxsize minsize
movablelimits notation rowlines rowspacing rspace scriptlevel separator stretchy voffset width"""
ATTRIBUTES = nh3.ALLOWED_ATTRIBUTES | {tag: set(MATH_ATTRIBUTES.split()) for tag in MATH_TAGS.split()}
ATTRIBUTES |= {"span": {"class"}, "div": {"class"}, "td": {"style"}, "th": {"style"}}


def _mathml(latex: str, options: dict[str, Any]) -> str:
    """A formula that cannot be typeset is shown as it was written. So is one with macros, which may never end."""
    try:
        if len(latex) > LONGEST_FORMULA or MACRO.search(latex):
            raise ValueError
        formula = convert_to_element(latex, display="block" if options["display_mode"] else "inline")
        # The converter writes its symbols as entities, and would pass the author's text on as markup with them.
        for element in formula.iter():
            element.text = element.text and unescape(element.text)
        return tostring(formula, encoding="unicode", short_empty_elements=False)
    except Exception:  # the converter has no common base for its errors
        return f"<code>{escape(latex)}</code>"


_markdown = MarkdownIt("js-default").use(
    dollarmath_plugin, renderer=_mathml, label_normalizer=escape, label_renderer=lambda label: ""
)
_cleaner = nh3.Cleaner(
    tags=nh3.ALLOWED_TAGS | {*MATH_TAGS.split()}, attributes=ATTRIBUTES, filter_style_properties={"text-align"}
)


@lru_cache(256)
def as_html(markdown: str) -> str:
    """Whatever the text holds, the result has no tag or attribute that can run a script.

    >>> as_html("*All* <b>$x^2$")[:42]
    '<p><em>All</em> &lt;b&gt;<span class="math'
    """
    return _cleaner.clean(_markdown.render(markdown))
