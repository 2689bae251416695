"""Sphinx's settings for the manual, which `make docs` builds into site/."""

import sys
from pathlib import Path

import chloride_pp

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "chloride_pp"
author = "The chloride_pp developers"
release = chloride_pp.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    # Our own, in _ext/.
    "generated_pages",
    "mathml",
    "offline",
]
exclude_patterns = ["_generated"]  # Other pages include these fragments.

# Markdown and notebooks
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
smartquotes_action = "D"  # Dashes only. Quotes stay straight, so that values can be copied.

# Docstrings
default_role = "code"
autodoc_typehints = "none"  # The docstrings give each type in words.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

# The site
html_theme = "furo"
html_title = f"chloride_pp {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
# A browser will not let a page that was opened from disk fetch the text of other pages.
html_show_search_summary = False
