"""The model of the same columns under another copula."""

from functools import cache

import numpy as np

from pdtail._aggregation.engine.joint import Joint
from pdtail._aggregation.engine.problem import Problem
from pdtail._aggregation.engine.solver import Engine
from pdtail._aggregation.model import Model, Step
from pdtail._aggregation.theorems.asymptotics import Risks
from pdtail._aggregation.theorems.known import Known
from pdtail.copulas import Copula
from pdtail.copulas._rotated import turned

_TOLERANCE = 1e-5  # of quadrature on tabulated margins, whose densities are ragged


def join_by_copula(row: Model, copula: Copula) -> Model:
    """Each column of the model of a `row` keeps its distribution, and the exact engine joins them by `copula`.

    As in `fit`, the copula is of the columns before the signs of their weights.
    """
    weights = row.columns.weights
    own_units = tuple(margin.curve.moved(1 / w, 0.0) for margin, w in zip(row.margins(), weights, strict=True))
    of_losses = turned(copula._for(row.labels), np.sign(row.columns.given_weights))
    joint = Joint(own_units, weights, np.ones(len(weights)), of_losses, row.seed)
    engine = Engine(Problem(joint), row.margins, row.tails, row.varying, _TOLERANCE, row.evidence.is_resample)
    return Model(
        step=Step(join_by_copula, row, copula, "stressed"),
        columns=row.columns,
        evidence=row.evidence,
        seed=row.seed,
        total=engine.total,
        scenarios=cache(engine.scenarios),
        margins=row.margins,
        tails=row.tails,
        known_asymptotics=cache(lambda: Known(Risks(row.labels, joint, row.tails(), row.varying, row.evidence.rows))),
        varying=row.varying,
        ceiling=row.ceiling,
        engine=engine,
        numerical_error=engine.standard_error,
    )
