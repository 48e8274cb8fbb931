"""Markdown as HTML. Equations become MathML on the server, so that no page has to load a typesetter."""

from functools import lru_cache
from html import escape
from typing import Any

from latex2mathml.converter import convert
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


def _mathml(latex: str, options: dict[str, Any]) -> str:
    try:
        return convert(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter has no common base for its errors
        return f"<code>{escape(latex)}</code>"


_markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=_mathml)


@lru_cache(256)
def as_html(markdown: str) -> str:
    """
    >>> as_html("*All* <b>$x^2$")[:42]
    '<p><em>All</em> &lt;b&gt;<span class="math'
    """
    return _markdown.render(markdown)
