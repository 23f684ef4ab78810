"""The GARCH fit, against arch's own likelihood and optimum, and against the parameters that were simulated."""

import arch
import numpy as np
import pytest

from pdtail._data.garch import fit_garch


def simulated(rng, rows, omega, alpha, gamma, beta):
    losses, variance = np.empty(rows), omega / (1 - alpha - gamma / 2 - beta)
    for i, shock in enumerate(rng.standard_normal(rows)):
        losses[i] = shock * np.sqrt(variance)
        variance = omega + (alpha + gamma * (losses[i] > 0)) * losses[i] ** 2 + beta * variance
    return (losses - losses.mean()) / losses.std()


@pytest.mark.parametrize("parameters", [(0.03, 0.03, 0.08, 0.9), (0.005, 0.03, 0, 0.965), (0.4, 0.3, 0.1, 0.25)])
@pytest.mark.parametrize("rows", [300, 1000, 3000])
def test_the_fit_is_as_likely_as_arch_s_best(rng, parameters, rows):
    losses = simulated(rng, rows, *parameters)
    theirs = arch.arch_model(-losses, mean="Zero", o=1, rescale=False)
    best = theirs.fit(disp="off", tol=1e-10).loglikelihood
    assert theirs.fix(list(fit_garch(losses))).loglikelihood >= best - 1e-3


def test_a_long_series_gives_its_parameters_back(rng):
    assert fit_garch(simulated(rng, 50_000, 0.05, 0.04, 0.12, 0.85)) == pytest.approx(
        (0.05, 0.04, 0.12, 0.85), abs=0.015
    )
