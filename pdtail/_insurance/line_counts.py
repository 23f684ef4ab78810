"""Counts that the user states line by line, as in a business plan."""

from collections.abc import Hashable, Mapping
from functools import cache
from typing import Any

import numpy as np

from pdtail._aggregation.derived import heaviest_margin, total_of_scenarios
from pdtail._aggregation.model import Columns, Model, Step
from pdtail._aggregation.scenarios import ScenarioTable
from pdtail._aggregation.stated import Statement
from pdtail._core import arguments
from pdtail._core.distributions.counting import Counting, Stream
from pdtail._core.distributions.counts import Frequency, stated_frequency
from pdtail._core.distributions.tabulation import thin_slices
from pdtail._core.errors import AssumptionWarning, TailRiskError, warn
from pdtail._core.words import listed
from pdtail.copulas import Independent

SEPARATED = "single-line"  # the adjective of the step that makes each claim a loss of one line


def counting_by_line(model: Model, given: Mapping[Hashable, Any]) -> tuple[Model, Counting]:
    """The model of one claim, and the lines' independent counts. A claim counts for the line of its largest loss."""
    if model.period is not None:
        raise TailRiskError(f"The model is of a {model.unit} already. Give frequency= by line to the model of a claim.")
    arguments.known(given.keys(), model.labels, "frequency")
    arguments.every_column(given, model.labels, "frequency")
    counts = {
        i: stated_frequency(given[label], f"The frequency of {label!r}")
        for i, label in enumerate(model.labels)
        if hasattr(given[label], "cdf") or arguments.number(given[label], f"The frequency of {label!r}") != 0
    }
    if not counts:
        raise TailRiskError("frequency is 0 for every line. Give at least one line some claims.")
    if len(model.labels) == 1:
        return model, Counting(counts[0])

    claim = _of_one_claim(model)
    table = claim.scenarios()
    has_claims = np.bincount(table.leading_line, table.weight, len(model.labels)) > 0
    unseen = [model.labels[i] for i in counts if not has_claims[i]]
    if unseen:
        raise TailRiskError(f"No claim has its largest loss in {listed(unseen)}, so its frequency can only be 0.")
    streams = tuple(Stream(count, np.eye(len(model.labels) + 1)[i]) for i, count in counts.items())
    return claim, Counting(_added_up(list(counts.values())), line_streams=streams)


def _added_up(counts: list[Frequency]) -> Frequency:
    is_poisson = all(count.family == "poisson" and count.variance == count.mean for count in counts)
    family = "poisson" if is_poisson else "by line"
    return Frequency(family, sum(count.mean for count in counts), sum(count.variance for count in counts))


def _of_one_claim(model: Model) -> Model:
    """A fit's rows are claims already. Stated columns each describe the claims of their own line."""
    source = model.source
    if isinstance(source.step.terms, Statement):
        if not isinstance(source.step.terms.joint.copula, Independent):
            raise TailRiskError(
                "A copula joins the columns of one claim, so they cannot have counts of their own. Give one "
                "frequency; or compound each line, and join those models with from_distributions."
            )
        claim = one_line_at_a_time(source)
        for later in model.lineage[1:]:
            claim = later.rebuilt_on(claim)
        return claim
    rows = source.fits_for("frequency by line").observations.rows
    shared = np.average(np.count_nonzero(rows.values, axis=1) > 1, weights=rows.counts)
    if shared:
        warn(
            AssumptionWarning(
                f"{shared:.1%} of the rows have losses in more than one of {listed(model.labels, 4)}. Each row counts "
                "for the line of its largest loss, and brings its other losses with it. If the columns are separate "
                "claims, give each its own row, and fit with lines=.",
                code="claims-of-several-lines",
            )
        )
    nil = np.average(~rows.values.any(axis=1), weights=rows.counts)
    if nil:
        warn(
            AssumptionWarning(
                f"{nil:.1%} of the rows have no loss in any of {listed(model.labels, 4)}, and so count for no line. "
                "Each line's frequency is taken as that of its claims with a loss: leave nil claims out of it.",
                code="nil-claims",
            )
        )
    return model


def one_line_at_a_time(columns: Model, terms: None = None) -> Model:
    """The model of a claim that has a loss in just one of the `columns`, each as likely as the others."""
    size = len(columns.labels)

    @cache
    def scenarios() -> ScenarioTable:
        amounts, weights = zip(*(thin_slices(margin.curve, 1) for margin in columns.margins()), strict=True)
        line = np.repeat(np.arange(size), [len(each) for each in amounts])
        losses = np.eye(size)[line] * np.concatenate(amounts)[:, None]
        return ScenarioTable(losses, np.concatenate(weights) / size, is_exact=True, line=line)

    total = total_of_scenarios(scenarios, lambda: heaviest_margin(columns.margins()), columns)
    return Model(
        step=Step(one_line_at_a_time, columns, terms, SEPARATED),
        columns=Columns.of_losses(columns.labels, columns.columns.names),
        evidence=columns.evidence,
        seed=columns.seed,
        total=total.distribution,
        scenarios=scenarios,
        margins=cache(lambda: [scenarios().distribution(column) for column in scenarios().losses.T]),
        tails=columns.tails,
        known_asymptotics=columns.known_asymptotics,
        varying=np.arange(size),
    )
