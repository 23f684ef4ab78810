"""The body of the report in plain words: no method, family or theorem is named here."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pdtail._aggregation.model import Model
from pdtail._aggregation.random_factors import RandomFactors
from pdtail._core.distributions.counting import Counting
from pdtail._core.words import listed, number, plural, summed_words
from pdtail._data.frames.times import YEARS
from pdtail._data.span import shown
from pdtail._reporting import model_words

_UNITS = ((1e10, 1e9, "billion"), (1e7, 1e6, "million"), (1e5, 1e3, "thousand"))


def unit_of(amount: float) -> tuple[float, str]:
    """The multiple in which to show amounts of about this size, and its name."""
    return next(((size, name) for least, size, name in _UNITS if least <= abs(amount) < np.inf), (1.0, ""))


def money(model: Model) -> str:
    """What the amounts are in."""
    fits = model.source.fits
    if fits is not None and fits.observations.layout.is_priced:
        return "the money of the weights"
    is_weighted = np.any(np.abs(model.source.columns.given_weights) != 1)
    return "the units of the data times their weights" if is_weighted else "the units of the data"


def subject(model: Model) -> list[str]:
    """What was summed, from what, and over what."""
    claims, count = model.source, model.period.frequency if model.period else None
    if claims.engine is None:
        sentences = [f"The total is the {model_words.headline(claims)}."]
    else:
        sentences = [
            f"The total is the {summed_words(claims.labels, claims.columns.given_weights)}, from stated distributions."
        ]
    timeline = None if claims.fits is None else claims.fits.observations.timeline
    for label in timeline.surest[:1] if timeline else ():
        if timeline and (calendar := timeline.calendars[label]).rank <= YEARS:
            times = calendar.counts.index.dropna()
            sentences.append(f"The data run from {shown(times.min())} to {shown(times.max())}.")
    if count is not None:
        rows = "rows" if count.family == "fixed" else "events on average"
        sentences.append(f"The figures are for a {model.unit} of {number(count.mean)} {rows}.")
    changes = []
    for each in model.lineage:
        terms, change = each.step.terms, model_words.change_words(each)
        if change is not None:
            changes.append(change)
        elif isinstance(terms, Counting) and terms.stress != 1:
            changes.append(f"stressed to {terms.stress:.4g} times as many events")
        elif isinstance(terms, RandomFactors):
            changes.append(f"multiplied by factors that are drawn for each {each.unit}")
    if changes:
        sentences.append(f"They are {', and then '.join(changes)}.")
    if model.is_predictive:
        sentences.append("They are predictive: averaged over all that the limited data leave open.")
    if claims.fits is not None:
        sentences += claims.fits.observations.layout.choice_words
    return sentences


def drivers(model: Model, headline: pd.Series, shares: pd.DataFrame | None, level: float) -> list[str]:
    """How fast the loss grows, which columns bring it, and what pooling saves."""
    sentences, (here, rarer) = [], model.total().isf(np.array([1, 0.1]) * (1 - level))
    if here > 0:
        sentences.append(f"A loss ten times as rare is {rarer / here:.2g} times as large.")
    if shares is not None and (parts := shares["share"].iloc[:-1].dropna().nlargest(3)).size:
        named = [f"{label!r} ({share:.0%})" for label, share in parts.items() if share > 0.005]
        sentences += [f"The largest parts of the risk come from {', '.join(named)}."] * bool(named)
    if len(model.varying) > 1 and np.isfinite(ratio := headline["diversification"]):
        side = "less" if ratio < 1 else "more"
        sentences.append(f"The total's value at risk is {abs(1 - ratio):.0%} {side} than the sum of the columns' own.")
    return sentences


def moves(changes: pd.DataFrame) -> list[str]:
    """For each model that is fitted to other data than the first, whether its VaR has moved by more than chance."""
    verdicts = changes["var_significant"].dropna() if "var_significant" in changes else {}
    sentences = [
        f"The change in value at risk from {changes.index[0]!r} to {name!r} is "
        f"{'more than' if is_significant else 'within'} what the limited data leave open."
        for name, is_significant in verdicts.items()
    ]
    return [*sentences, "Under such a change is its 95% interval."] if sentences else []


def doubts(model: Model, headline: pd.Series, poorly_fitted: list[Hashable], level: float) -> list[str]:
    """What every reader should know of the evidence, beside any warnings."""
    if np.isinf(model.evidence.rows):
        return ["The figures follow from what was stated or tabled. Any error in that is not shown here."]
    beyond, low, high = model.evidence.reach * (1 - level), headline["var_lower"], headline["var_upper"]
    evidence = f"about {beyond:,.0f} of them" if beyond >= 1 else "probably none"
    is_extrapolated = beyond < 10 and model.evidence.extrapolates
    sentences = [
        f"The data are worth {plural(model.evidence.reach, model.unit)}, and {evidence} would exceed the value at risk."
        + (" The figure rests on how the largest losses are extended." if is_extrapolated else "")
    ]
    if 0 < low < headline["var"] < high < np.inf:
        sentences.append(
            f"From the limited data alone, the value at risk may be {1 - low / headline['var']:.0%} lower or "
            f"{high / headline['var'] - 1:.0%} higher."
        )
    if poorly_fitted:
        sentences.append(f"The largest losses of {listed(poorly_fitted, 4)} follow no simple curve: see the appendix.")
    return [*sentences, "Nothing is allowed for that the data do not show, such as a new kind of loss."]
