"""Getting a notebook ready to show figures."""

import sys
from functools import cache

import panel as pn


def in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@cache
def prepare_notebook() -> None:
    """Load Panel's scripts into the notebook itself, so that it works offline. Elsewhere this does nothing."""
    if in_notebook():
        import panel_material_ui  # noqa: F401  (its scripts are loaded only if it is imported by now)

        pn.extension(inline=True)
