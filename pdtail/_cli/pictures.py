"""Plots as files."""

import io
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pdtail._core.errors import TailRiskError, require
from pdtail._reporting.plots.style import replace_missing_glyphs


def picture_path(args: Namespace) -> Path:
    """The file that ``--plot`` names."""
    path = Path(args.plot)
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise TailRiskError(f"--plot needs a file of its own that ends in .png, .svg or .pdf; got {args.plot!r}.")
    return path


def picture(path: Path, draw: Callable[[Any], object]) -> bytes:
    """What `draw` puts on some axes, in the format that `path` ends in."""
    figure, buffer = require("matplotlib.figure", "plot").Figure(figsize=(9, 4.2), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    replace_missing_glyphs(figure)
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=150)
    return buffer.getvalue()
