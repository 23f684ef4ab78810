"""Which conditions each theorem needs. Every verdict that a user sees comes from here, so no two can disagree."""

import numpy as np

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import conditions
from pdtail._aggregation.theorems.verdict import Verdict, all_of, any_of


def subexponential_criterion(model: Model) -> Verdict:
    """Corollary 2.8: Assumption 5 for an independent copy of the heaviest tail, whose mean excess must grow."""
    return all_of(conditions.gumbel_tails(model), conditions.heavy_tails(model), model.asymptotics().criterion())


def sum_of_powers(model: Model, power: float) -> Verdict:
    """Theorems 4.1 and 4.4, and Corollary 4.3: those assumptions before the weights, at the greatest `power`."""
    unweighted = model.asymptotics().scaled(1 / model.asymptotics().risks.weights)
    return all_of(
        conditions.positive_columns(model) if power != 1 or len(model.varying) > 2 else Verdict(True, ""),
        conditions.gumbel_tails(model),
        unweighted.of_one_order(),
        *unweighted.pair_conditions(power),
    )


def weighted_sums(model: Model) -> dict[str, Verdict]:
    """Pyrylä's three sufficient sets of conditions, by the number of the theorem."""
    plain = model.before_factors
    independent = all_of(conditions.independent_columns(plain), conditions.separate_extremes(plain))
    alike = all_of(independent, conditions.heavy_tails(plain), plain.asymptotics().of_one_order())
    return {
        "3.1": all_of(alike, conditions.bounded_weights(model)),
        "3.2": all_of(alike, conditions.light_weights(model)),
        "3.3": all_of(independent, conditions.only_pareto_tails(plain), conditions.light_weights(model)),
    }


def first_order(model: Model) -> Verdict:
    """That the tail of the sum is the sum of the tails, by any of three routes.

    They are Fougères and Mercadier's Lemma 2, independent subexponential tails, and Mitra and Resnick's assumptions.
    Their Assumption 5 is sufficient and not necessary, so where it alone fails the verdict is open.
    """
    if len(model.varying) < 2:
        return Verdict(True, "there is one column")
    heavy, separate = conditions.heavy_tails(model), conditions.separate_extremes(model)
    if conditions.pareto_tails(model).holds:
        one_big_loss = all_of(heavy, separate)
    else:
        small, rare = model.asymptotics().pair_conditions()
        independent = all_of(heavy, conditions.independent_columns(model), separate)
        one_big_loss = any_of(all_of(small, rare if rare.holds else Verdict(None, rare.why)), independent)
        if one_big_loss.holds is not True and not np.isinf(model.evidence.rows):
            one_big_loss = all_of(heavy, separate, one_big_loss)  # rows show these two better than the assumptions
        elif one_big_loss.holds is None and model.asymptotics().exceeds_every_column():
            one_big_loss = Verdict(False, "some columns are extreme together, and outweigh the largest")
    return all_of(conditions.light_weights(model, quietly=True), conditions.light_left_tails(model), one_big_loss)


def second_order(model: Model) -> Verdict:
    """Kortschak and Hashorva's Theorem 2.2: positive log-elliptical risks, which are not too strongly correlated."""
    far = model.asymptotics()
    if conditions.pareto_tails(model).holds:
        return conditions.gumbel_tails(model)
    return all_of(
        conditions.heavy_tails(model),
        conditions.separate_extremes(model),
        conditions.positive_columns(model),
        far.log_elliptical(),
    )


def regular_variation(model: Model) -> Verdict:
    """That Q has a limit. With signed angles, this needs no condition on the left tails."""
    return conditions.pareto_tails(model)


def bounds_of_q(model: Model) -> Verdict:
    """Fougères and Mercadier's Lemma 2."""
    return all_of(conditions.light_left_tails(model), conditions.pareto_tails(model))


def gaussian_like(model: Model) -> Verdict:
    """Farkas and Hashorva's Theorem 2.2: independent columns with tails like the normal's, and independent weights."""
    plain = model.before_factors
    return all_of(
        conditions.independent_weights(model), conditions.gaussian_tails(plain), conditions.independent_columns(plain)
    )
