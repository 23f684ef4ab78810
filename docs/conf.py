"""The Sphinx site. Pages are plain Markdown; those in ``jobs`` are run, so that their results and plots are shown."""

import re
from pathlib import Path
from typing import Any

import pdtail

project, version = "pdtail", pdtail.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build"]
html_theme, html_title, html_show_copyright, html_show_sourcelink = "pydata_sphinx_theme", "pdtail", False, False
html_static_path, html_css_files = ["_static"], ["tables.css"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints, autodoc_member_order = "none", "alphabetical"
numpydoc_show_class_members = False
nb_execution_mode, nb_execution_in_temp, nb_execution_timeout = "force", True, 300
nb_execution_raise_on_error = nb_execution_show_tb = nb_merge_streams = True

_START = f"""---
file_format: mystnb
kernelspec:
  name: python3
---
```{{code-cell}}
:tags: [remove-cell]
%matplotlib inline
import shutil

import pandas

shutil.copytree({str(Path(__file__).parents[1] / "examples")!r}, "examples")
pandas.set_option("display.precision", 3)
```
"""


def _as_notebook(app: Any, name: str, source: list[str]) -> None:
    if name.startswith("jobs/") and "```python" in source[0]:
        source[0] = _START + re.sub(r"(?m)^```python$", "```{code-cell}", source[0])


def setup(app: Any) -> None:
    """Sphinx's hook."""
    app.connect("source-read", _as_notebook)
