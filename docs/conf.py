"""The manual, for Sphinx: `make docs`."""

import sys
from pathlib import Path

from uraviz import __version__

sys.path.insert(0, str(Path(__file__).parent / "_tools"))

project, release = "uraviz", __version__
copyright = "the uraviz authors, BSD-3-Clause"
extensions = ["myst_parser", "formulas", "reference"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # it would turn --set into a dash
highlight_language = "text"
html_theme, html_title = "furo", "uraviz"
html_theme_options = {"light_css_variables": {"color-brand-primary": "#1f5f8b", "color-brand-content": "#1f5f8b"}}
html_math_renderer = "mathml"
html_static_path, html_css_files = ["_tools/manual.css"], ["manual.css"]
html_copy_source = False
