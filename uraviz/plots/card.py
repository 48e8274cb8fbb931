"""The frame round every figure: its title, a folded note on how to read it, and a button that enlarges it."""

from html import escape
from typing import Any

import panel as pn

from uraviz.plots.drawing import Drawing, stylesheet, tag
from uraviz.plots.figure import Figure

CARD_STYLE = {"border": "1px solid #8884", "border-radius": "8px", "padding": "6px 10px 2px", "min-width": "0"}
# The card becomes a popover, which the browser puts above all else and closes on Escape.
ENLARGE = (
    "if (card.popover) card.hidePopover();"
    "else { card.popover = 'auto'; card.showPopover();"
    " card.ontoggle = event => { if (event.newState == 'closed') card.popover = null; }; }"
)
ENLARGED = """
:host(:popover-open) { position: fixed !important; inset: 3vh 3vw !important; width: auto !important;
    height: auto !important; min-height: 0 !important; margin: 0 !important; color: inherit; --uraviz-type: 1.3;
    --enlarged: "✕"; background: var(--mui-palette-background-paper, Canvas); box-shadow: 0 0 0 100vmax #0007; }
"""


def heading(title: str, guide: str, caption: str = "", depth: int = 2) -> str:
    """depth: how many of Panel's components enclose it, up to and including the card."""
    enlarge = f"const card = this{'.getRootNode().host' * depth};{ENLARGE}"
    return (
        f'<div class="head"><h3 title="{escape(title)}">{escape(title)}</h3>'
        f'<details><summary title="How to read this" aria-label="How to read this">?</summary><p>{escape(guide)}</p>'
        f'</details><button title="Enlarge" aria-label="Enlarge" onclick="{escape(enlarge)}"></button></div>'
    ) + tag("div", "caption", escape(caption)) * bool(caption)


def card(title: str, guide: str, *content: Any, **options: Any) -> pn.Column:
    header = pn.pane.HTML(
        heading(title, guide),
        stylesheets=[stylesheet("card")],
        sizing_mode="stretch_width",
        margin=0,
        disable_math=True,
    )
    return pn.Column(header, *content, **({"styles": CARD_STYLE, "margin": 0, "stylesheets": [ENLARGED]} | options))


def pane_of(figure: Figure) -> pn.viewable.Viewable:
    """What fills a card with the figure. A drawing's pane shows it as it stands now."""
    fills = {"sizing_mode": "stretch_both", "margin": 0}
    if isinstance(figure, Drawing):
        sheets = [figure.stylesheet(), ":host { position: relative; }"]
        return pn.pane.HTML(figure.markup, stylesheets=sheets, disable_math=True, **fills)
    return pn.pane.Bokeh(figure.plot, **fills)
