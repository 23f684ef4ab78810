"""Which conditions each theorem needs. Tables, warnings and explanations all ask here, so that they agree."""

from pdtail._aggregation.model import Model
from pdtail._aggregation.theorems import conditions
from pdtail._aggregation.theorems.verdict import Verdict, all_of, any_of


def subexponential_criterion(model: Model) -> Verdict:
    """Mitra and Resnick's Corollary 2.8: Assumption 5 for two independent copies of a subexponential tail."""
    return all_of(conditions.gumbel_tails(model), conditions.heavy_tails(model), model.asymptotics().criterion())


def _positive_if_many(model: Model) -> Verdict:
    """Their results for two risks allow gains, and those for more do not."""
    return conditions.positive_columns(model) if len(model.varying) > 2 else Verdict(True, "")


def sum_of_powers(model: Model, power: float) -> Verdict:
    """Their Theorems 4.1 and 4.4: Assumptions 1 to 5 before the weights, at the greatest `power`."""
    unweighted = model.asymptotics().scaled(1 / model.asymptotics().risks.weights)
    return all_of(
        _positive_if_many(model) if power == 1 else conditions.positive_columns(model),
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


def _as_sufficient(verdict: Verdict) -> Verdict:
    """For a condition that is not necessary: where it fails, the conclusion is open."""
    return Verdict(verdict.holds or None, verdict.why)


def _one_big_loss_without_powers(model: Model) -> Verdict:
    """By Mitra and Resnick's assumptions, or because the tails are subexponential and independent."""
    far, heavy, separate = model.asymptotics(), conditions.heavy_tails(model), conditions.separate_extremes(model)
    small, rare = far.pair_conditions()
    by_assumptions = all_of(small, _as_sufficient(rare), _as_sufficient(_positive_if_many(model)))
    verdict = any_of(by_assumptions, all_of(heavy, conditions.independent_columns(model), separate))
    if verdict.holds:
        return verdict
    if model.evidence.has_fit:  # rows show these two better than they show the assumptions
        return all_of(heavy, separate, verdict)
    if verdict.holds is False:
        return all_of(heavy, verdict)  # light tails are the plainer reason
    if far.exceeds_every_column():
        return Verdict(False, "some columns are extreme together, and outweigh the largest")
    return verdict


def first_order(model: Model) -> Verdict:
    """That the sum's tail is the sum of the tails: for Pareto-type ones, by Fougères and Mercadier's Lemma 2."""
    if len(model.varying) < 2:
        return Verdict(True, "there is one column")
    if conditions.pareto_tails(model).holds:
        one_big_loss = all_of(conditions.heavy_tails(model), conditions.separate_extremes(model))
    else:
        one_big_loss = _one_big_loss_without_powers(model)
    return all_of(conditions.light_weights(model, quietly=True), conditions.light_left_tails(model), one_big_loss)


def second_order(model: Model) -> Verdict:
    """Kortschak and Hashorva's Theorem 2.2: positive log-elliptical risks, which are not too strongly correlated."""
    far = model.asymptotics()
    if conditions.pareto_tails(model).holds:
        return Verdict(False, "the heaviest tails are Pareto-type, not lognormal")
    return all_of(
        conditions.heavy_tails(model),
        conditions.separate_extremes(model),
        conditions.positive_columns(model),
        far.log_elliptical(),
    )


def regular_variation(model: Model) -> Verdict:
    """That Q has a limit. With signed angles, this allows gains that are as heavy as the losses."""
    return all_of(conditions.pareto_tails(model), conditions.losses_outgrow_gains(model))


def bounds_of_q(model: Model) -> Verdict:
    """Fougères and Mercadier's Lemma 2."""
    return all_of(conditions.light_left_tails(model), conditions.pareto_tails(model))


def gaussian_like(model: Model) -> Verdict:
    """Farkas and Hashorva's Theorem 2.2: independent columns with tails like the normal's, and independent weights."""
    plain = model.before_factors
    return all_of(
        conditions.independent_weights(model), conditions.gaussian_tails(plain), conditions.independent_columns(plain)
    )
