"""Builds the Markdown pages as a site, with the docstrings as the API reference."""

import snapspring

project = "snapspring"
release = snapspring.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
html_theme = "furo"
html_show_copyright = False
