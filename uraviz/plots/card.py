"""The frame round every figure: its title, and a folded note on how to read it."""

from html import escape
from typing import Any

import panel as pn

HEADER_STYLE = """
:host { z-index: 3; }
.head { display: flex; justify-content: space-between; align-items: baseline; gap: 12px; }
h3 { margin: 0; font-size: 15px; font-weight: 600; line-height: 22px; white-space: nowrap; overflow: hidden;
     text-overflow: ellipsis; }
summary { cursor: pointer; font-size: 12px; opacity: 0.75; white-space: nowrap; }
details p { position: absolute; right: 0; top: 24px; width: min(420px, 90%); margin: 0; padding: 10px 12px;
            font-size: 14px; line-height: 1.45; border: 1px solid #8884; border-radius: 6px;
            background: var(--mui-palette-background-paper, Canvas); box-shadow: 0 4px 16px #0004; }
"""
CARD_STYLE = {"border": "1px solid #8884", "border-radius": "8px", "padding": "6px 10px 2px", "min-width": "0"}


def card(title: str, guide: str, *content: Any, **options: Any) -> pn.Column:
    header = pn.pane.HTML(
        f'<div class="head"><h3>{escape(title)}</h3>'
        f"<details><summary>How to read this</summary><p>{escape(guide)}</p></details></div>",
        stylesheets=[HEADER_STYLE],
        sizing_mode="stretch_width",
        margin=0,
        disable_math=True,
    )
    return pn.Column(header, *content, **({"styles": CARD_STYLE, "margin": 0} | options))
