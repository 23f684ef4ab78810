"""Result objects, and how they show in a notebook."""

import textwrap
from dataclasses import dataclass
from html import escape

import pandas as pd

from pdtail._core.words import number

_WIDTH = 110  # characters, which a notebook's cell shows without scrolling


def card(title: str, *tables: pd.DataFrame, note: str = "") -> str:
    """Escaped HTML, in which Jupyter will not read dollar signs as mathematics."""
    body = "".join(table.to_html(float_format=number, na_rep="", max_rows=20, border=0) for table in tables)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{body}<p>{escape(note)}</p></div>'


class Text(str):
    """A string that shows as plain paragraphs at a prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in self.split("\n\n"))
        return f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs}</div>'


class TheoremTable(pd.DataFrame):
    """The result of `TailModel.theorems`: shown under its conclusion, with no reason cut short or given twice.

    Any slice or copy of it is a plain DataFrame.
    """

    def _is_as_made(self) -> bool:
        return list(self.columns) == ["value", "assumptions", "why"] and self.index.nlevels == 2

    def _brief_reasons(self) -> list[str]:
        """Each row's reason, without the clauses that the same paper's earlier rows have given."""
        said, reasons = set(), []
        for (paper, _), why in self["why"].items():
            clauses = [(paper, clause) for clause in str(why).split("; ")]
            reasons.append("; ".join(clause[1] for clause in clauses if clause not in said) or "as above")
            said.update(clauses)
        return reasons

    def __repr__(self) -> str:
        if not self._is_as_made():
            return super().__repr__()
        lines = [textwrap.fill(self.attrs.get("best", ""), _WIDTH)]
        for paper, rows in self.assign(why=self._brief_reasons()).groupby(level=0, sort=False):
            lines += ["", str(paper)]
            for (_, result), (value, verdict, why) in zip(rows.index, rows.to_numpy(), strict=True):
                start = f"  {result:<30}{'' if pd.isna(value) else number(value):>10}  {verdict:<11}"
                lines.append(textwrap.fill(why, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start)))
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        if not self._is_as_made():
            return super()._repr_html_()
        return card(self.attrs.get("best", ""), self.assign(why=self._brief_reasons()))


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """The result of `TailModel.optimize`.

    Attributes
    ----------
    weights : Series
        The chosen weights.
    value : float
        The measure at those weights, by the default method.
    asymptotic_weights : Series
        The weights that Mitra and Resnick's two-stage rule gives.
    asymptotic_value : float
        The measure at those weights, by the default method.
    cost : float
        What that rule costs: its value over the accurate optimum's, less one.
    measure, method : str
        What was minimised, and how.
    """

    weights: pd.Series
    value: float
    asymptotic_weights: pd.Series
    asymptotic_value: float
    cost: float
    measure: str
    method: str

    def _parts(self) -> tuple[str, pd.DataFrame, str]:
        note = f"The asymptotic rule gives {number(self.asymptotic_value)}, {self.cost:.1%} above the optimum."
        table = pd.DataFrame({"weights": self.weights, "asymptotic_weights": self.asymptotic_weights})
        return f"Least {self.measure} by method {self.method!r}: {number(self.value)}", table, note

    def __repr__(self) -> str:
        title, table, note = self._parts()
        return f"{title}\n{table.to_string(float_format=number)}\n{note}"

    def _repr_html_(self) -> str:
        title, table, note = self._parts()
        return card(title, table, note=note)


@dataclass(frozen=True, eq=False, repr=False)
class Sharing:
    """The result of `TailModel.reinsurance`.

    Attributes
    ----------
    portfolios : DataFrame
        Rows "first" and "second": `var` and `es` at the level, the `threshold`, and `prob` of exceeding it.
    joint_probability : float
        The probability that both exceed their thresholds.
    dependence : DataFrame
        Rows "chi" and "chibar": the limit by Farkas and Hashorva's `theorem`, and the `estimate` from data with
        its `lower` and `upper` ends.
    assumptions, why : str
        Whether the theorem's assumptions "hold", "fail" or are "undecided", and the reason.
    """

    portfolios: pd.DataFrame
    joint_probability: float
    dependence: pd.DataFrame
    assumptions: str
    why: str

    def _words(self) -> tuple[str, str]:
        return (
            f"Both exceed their thresholds with probability {self.joint_probability:.4g}",
            f"Assumptions of the theorem: {self.assumptions} ({self.why}).",
        )

    def __repr__(self) -> str:
        title, note = self._words()
        return "\n".join(
            [title, *(t.to_string(float_format=number, na_rep="") for t in (self.portfolios, self.dependence)), note]
        )

    def _repr_html_(self) -> str:
        title, note = self._words()
        return card(title, self.portfolios, self.dependence, note=note)
