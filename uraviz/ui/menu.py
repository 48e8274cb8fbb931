"""A drop-down menu. It is the browser's own, since Material's cannot be worked from the keyboard."""

from typing import Any

import panel as pn

STYLE = """
.bk-input-group { position: relative; }
label { position: absolute; top: -8px; left: 8px; padding: 0 4px; z-index: 1; font-size: 12px; line-height: 16px;
        color: var(--mui-palette-text-secondary); background: var(--mui-palette-background-paper); }
select.bk-input:not([multiple]) {
    appearance: auto; height: 36px; padding: 0 6px; font-size: 15px; border: 1px solid #8888; border-radius: 4px;
    color: var(--mui-palette-text-primary); background: var(--mui-palette-background-paper); }
select.bk-input:focus-visible { outline: 2px solid var(--mui-palette-primary-main); outline-offset: -1px; }
select.bk-input:disabled { opacity: 0.5; }
"""


def menu(**options: Any) -> pn.widgets.Select:
    return pn.widgets.Select(stylesheets=[STYLE], **options)
