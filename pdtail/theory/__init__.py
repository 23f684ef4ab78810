"""The aggregation theorems, as plain functions of numbers and distributions."""

from pdtail.theory._breiman import (
    breiman_ruin,
    discounted_q,
    discounted_q_bounds,
    discounted_var_ratio,
    product_index,
    random_matrix_tails,
)
from pdtail.theory._classes import TailProperties, tail_properties
from pdtail.theory._gaussian_sums import (
    bounded_factor_tail,
    deflated_gaussian_tail,
    gaussian_like_tail,
    portfolio_chibar,
)
from pdtail.theory._gumbel import (
    asymptotic_portfolio,
    gumbel_power_tail,
    gumbel_sum_tail,
    mean_excess,
    opposed_lognormal_tail,
    subexponential_criterion,
)
from pdtail.theory._log_elliptical import correlation_gauge, epsilon_gauge, log_elliptical_sum_tail, lognormal_sum_tail
from pdtail.theory._regular_variation import (
    asymmetric_logistic_q,
    extreme_risk_index,
    limiting_var_ratio,
    logistic_q,
    q_bounds,
    spectral_q,
)
from pdtail.theory._weighted import (
    WeightedSumConditions,
    exponential_pareto_tail,
    lognormal_pareto_tail,
    long_horizon_exponent,
    product_tail,
    weighted_sum_conditions,
    weighted_sum_cte,
    weighted_sum_tail,
    weighted_sum_var,
)

__all__ = [
    "TailProperties",
    "WeightedSumConditions",
    "asymmetric_logistic_q",
    "asymptotic_portfolio",
    "bounded_factor_tail",
    "breiman_ruin",
    "correlation_gauge",
    "deflated_gaussian_tail",
    "discounted_q",
    "discounted_q_bounds",
    "discounted_var_ratio",
    "epsilon_gauge",
    "exponential_pareto_tail",
    "extreme_risk_index",
    "gaussian_like_tail",
    "gumbel_power_tail",
    "gumbel_sum_tail",
    "limiting_var_ratio",
    "log_elliptical_sum_tail",
    "logistic_q",
    "lognormal_pareto_tail",
    "lognormal_sum_tail",
    "long_horizon_exponent",
    "mean_excess",
    "opposed_lognormal_tail",
    "portfolio_chibar",
    "product_index",
    "product_tail",
    "q_bounds",
    "random_matrix_tails",
    "spectral_q",
    "subexponential_criterion",
    "tail_properties",
    "weighted_sum_conditions",
    "weighted_sum_cte",
    "weighted_sum_tail",
    "weighted_sum_var",
]
