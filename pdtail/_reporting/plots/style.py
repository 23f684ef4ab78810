"""What all plots share. Users' labels are never read as mathematics or as matplotlib's markup."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Literal

from pdtail._core.errors import require
from pdtail._core.numerics import Array
from pdtail._core.words import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, GREY, DARK = "#1f5fa8", "#d9741a", "#9aa3ad", "#333a42"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or new ones."""
    return (
        require("matplotlib.pyplot", "plot").subplots(figsize=(6.4, 4.2), layout="constrained")[1] if ax is None else ax
    )


def short(label: Hashable) -> str:
    """A label as text of a length that fits."""
    text = " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= 32 else text[:31] + "…"


def band(ax: Axes, x: Array, middle: Array, low: Array, high: Array, label: str, colour: str = BLUE) -> None:
    """A line within its 95% interval."""
    ax.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)
    ax.plot(x, middle, color=colour, label=label)


def categories(ax: Axes, labels: Iterable[Hashable]) -> None:
    """Name the rows of a horizontal bar chart, first on top."""
    names = list(map(short, labels))
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)


def finish(
    ax: Axes, title: str, x: str, y: str, *, amounts: str = "", legend: Literal["best", "lower right"] = "best"
) -> Axes:
    """Titles, grid and legend; the axes named in `amounts` show plain numbers."""
    ticker = require("matplotlib.ticker", "plot")
    ax.set_title(title, parse_math=False, loc="left", fontsize=11)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color="#e3e6ea", linewidth=0.7)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis if name == "x" else ax.yaxis for name in amounts):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log":
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))
                if high > 5 * low
                else ticker.MaxNLocator(6)
            )
            axis.set_minor_formatter(ticker.NullFormatter())
        axis.set_major_formatter(ticker.FuncFormatter(_amount))
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(loc=legend, edgecolor="none", framealpha=0.9, fontsize=9).get_texts():
            text.set_parse_math(False)
    return ax


def replace_missing_glyphs(figure: Figure) -> None:
    """Write a box for each character that no font of a text has, as matplotlib would, but without its warning."""
    fonts = require("matplotlib.font_manager", "plot")

    def drawable(text: str, properties: Any) -> str:
        if text.isascii():
            return text
        known = {ord("\n")}
        for family in properties.get_family():
            one_family = properties.copy()
            one_family.set_family(family)
            known.update(fonts.get_font(fonts.findfont(one_family)).get_charmap())
        return "".join(character if ord(character) in known else "\N{WHITE SQUARE}" for character in text)

    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            labels = axis.get_ticklabels()
            names = [drawable(label.get_text(), label.get_fontproperties()) for label in labels]
            if names != [label.get_text() for label in labels]:
                axis.set_ticklabels(names, parse_math=False)  # a tick takes its text from the axis when it is drawn
    for text in figure.findobj(require("matplotlib.text", "plot").Text):
        text.set_text(drawable(text.get_text(), text.get_fontproperties()))


def _amount(value: float, _: int | None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return number(value)
