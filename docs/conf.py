"""Builds the Markdown pages as a site, with the docstrings as the API reference."""

import snapspring

project = "snapspring"
release = snapspring.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
html_theme = "furo"
html_show_copyright = False
