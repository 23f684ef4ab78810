"""From the options of `fit` to a fitted model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdtail import _arguments as arguments
from pdtail._arguments.types import Data
from pdtail._errors import DataWarning, TailRiskWarning, TooFewRowsError, collect, warn
from pdtail._frames.facts import Profile
from pdtail._frames.foreign import as_frame
from pdtail._frames.layout import Layout, plan
from pdtail._frames.sample_weight import with_weight_column
from pdtail._front.options import DEFAULTS
from pdtail._margins.families import FAMILIES
from pdtail._methods.fits import Fits, Settings
from pdtail._models.fitted import Fitted
from pdtail._models.influence import warn_of_suspects
from pdtail._observations.observations import Observations
from pdtail._observations.summary import Summary, summarise
from pdtail.copulas import Copula
from pdtail.copulas._rotated import turned
from pdtail.copulas._table import COPULAS, as_copula


def completed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with their defaults."""
    return {**DEFAULTS, **options}


def _settings(layout: Layout, options: Mapping[str, Any]) -> Settings:
    family = arguments.choice(options["family"], "family", ("auto", *FAMILIES))
    copula, threshold, labels = options["copula"], options["threshold"], layout.labels
    if isinstance(copula, str):
        copula = COPULAS.get(arguments.choice(copula, "copula", ("auto", *COPULAS)))
    elif not (isinstance(copula, type) and copula in COPULAS.values()):
        copula = turned(as_copula(copula)._for(labels), np.sign(layout.given_weights))
    total, by_column = None, {}
    if arguments.is_mapping(threshold):
        arguments.known(threshold.keys(), labels, "threshold")
        by_column = {
            label: arguments.number(u, f"the threshold of {label!r}") for label, u in threshold.items() if u is not None
        }
        total = by_column[labels[0]] * layout.weights[0] if by_column and len(labels) == 1 else None
    elif threshold is not None:
        total = arguments.number(threshold, "threshold")
        by_column = {labels[0]: total / layout.weights[0]} if len(labels) == 1 else {}
    assert copula is None or isinstance(copula, Copula | type)
    return Settings(family, copula, total, by_column, arguments.seed(options["rng"]))


def fitted(
    present: pd.Index,
    profile: Callable[[], Profile],
    reduce: Callable[[Layout, int], Summary],
    options: Mapping[str, Any],
    index: pd.Index | None = None,
) -> tuple[Fitted, list[TailRiskWarning]]:
    """The model and its warnings, which are also issued. `profile` and `reduce` are the two passes over the rows."""
    options = completed(options)
    with collect() as notes:
        layout = plan(present, profile, options)
        settings = _settings(layout, options)
        fits = Fits(Observations.of(reduce(layout, settings.seed), layout, index), settings)
        fits.check()
        for fit in fits.columns:
            if not fit.has_tail and not fit.sample.is_constant:
                warn(
                    DataWarning(
                        f"There are too few different large values in {fit.name} to fit a tail, so it is taken never "
                        f"to exceed its largest, {fit.sample.values[-1]:,.6g}. Add data, or merge it with another "
                        "column."
                    )
                )
        warn_of_suspects(model := Fitted(fits))
    for note in notes:
        warn(note)
    return model, notes


def fitted_frame(data: Data, options: Mapping[str, Any]) -> tuple[Fitted, list[TailRiskWarning]]:
    """As `fitted`, for a table in memory."""
    frame, options = with_weight_column(as_frame(data), options)
    if not len(frame):
        raise TooFewRowsError("The frame is empty: it has no rows. Check the filter or the file it came from.")
    return fitted(
        frame.columns,
        lambda: Profile.of(frame),
        lambda layout, seed: summarise(frame, layout, seed),
        options,
        frame.index,
    )
