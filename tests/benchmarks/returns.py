"""Daily forecasts beside McNeil and Frey's method, and least-ES portfolios beside skfolio's. Needs arch and skfolio.

    python tests/benchmarks/returns.py forecasts FOLDER  # which holds bmw_siemens.csv (R package evir)
    python tests/benchmarks/returns.py hedges FOLDER  # and ecb_rates.csv and us_treasury_yields.csv
    python tests/benchmarks/returns.py speed | optimum | coverage

The filter was chosen on skfolio's first ten stocks, so they are in no book here.
"""

import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500, wti
from harness import best_time
from scipy import signal, stats
from skfolio import RiskMeasure, datasets
from skfolio.optimization import MeanRisk

import pdtail

LEVELS, WINDOW, STEP = [0.975, 0.99, 0.995], 1000, 250


def changes(prices):
    return prices.dropna().pct_change().dropna()


def books(folder):
    stocks = changes(datasets.load_sp500_dataset()).iloc[:, 10:]
    found = {
        "S&P 500": changes(sp500.load()[["Adj Close"]]),
        "NASDAQ": changes(nasdaq.load()[["Adj Close"]]),
        "WTI": changes(wti.load()),
        "S&P 500, 1990-2022": changes(datasets.load_sp500_index()),
        "five factor funds": changes(datasets.load_factors_dataset()),
        "ten stocks": stocks,
        "three stocks": stocks.iloc[:, [2, 6, 9]],
        "BMW and Siemens": np.expm1(pdtail.read(Path(folder) / "bmw_siemens.csv").select_dtypes("float")),
    }
    return found | {name: stocks[[name]] for name in ("LLY", "WMT")}


def hedged_books(folder):
    """Spreads and baskets, each column times its weight. Yields count as returns, as for a duration of one year."""
    stocks, factors = changes(datasets.load_sp500_dataset()).iloc[:, 10:], changes(datasets.load_factors_dataset())
    euros = 1 / pdtail.read(Path(folder) / "ecb_rates.csv").set_index("date")
    yields = pdtail.read(Path(folder) / "us_treasury_yields.csv").set_index("date").dropna()
    indices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
    pairs = [stocks[list(names)] for names in (("MRK", "PFE"), ("PEP", "PG"), ("RRC", "XOM"), ("MSFT", "WMT"))]
    pairs += [changes(euros[list(names)]) for names in (("USD", "JPY"), ("JPY", "CHF"), ("TRY", "ZAR"))]
    pairs += [
        changes(indices),
        factors.iloc[:, [0, 4]],
        -yields.diff().dropna() / 100,
        books(folder)["BMW and Siemens"],
    ]
    return {" less ".join(pair): pair * [1, -1] for pair in pairs} | {
        "five stocks less five": stocks * np.repeat([1, -1], 5),
        "four currencies": changes(euros[["USD", "JPY", "GBP", "CHF"]]),
        "six currencies": changes(euros),
        "stocks in rising weights": stocks * np.arange(1, 11) / 5.5,
    }


def mcneil_frey(returns):
    """GARCH(1,1) by arch, and SciPy's Pareto tail on the top tenth of its residuals."""
    losses, rows = -100 * returns.to_numpy(), []
    for start in range(WINDOW, len(losses), STEP):
        fit = arch_model(losses[start - WINDOW : start], rescale=False).fit(disp="off", show_warning=False)
        (mean, omega, alpha, beta), z = fit.params, np.sort(fit.std_resid)
        xi, _, scale = stats.genpareto.fit(z[-100:] - z[-101], floc=0)
        quantiles = stats.genpareto.isf((1 - np.array(LEVELS)) / 0.1, xi, z[-101], scale)
        drive = omega + alpha * (losses[start - 1 : min(start + STEP, len(losses)) - 1] - mean) ** 2
        variance = signal.lfilter([1], [1, -beta], drive, zi=[beta * fit.conditional_volatility[-1] ** 2])[0]
        rows.append(mean + np.outer(np.sqrt(variance), quantiles))
    return pd.DataFrame(np.concatenate(rows) / 100, returns.index[WINDOW:], [f"var_{level}" for level in LEVELS])


def tested(frame):
    options = {"kind": "returns", "weights": 1 / frame.shape[1], "columns": list(frame)}
    ours = frame.tail_risk.forecasts(LEVELS, window=WINDOW, step=STEP, volatility="auto", **options)
    given = {"pdtail": ours, "base": mcneil_frey(frame.mean(axis=1))}
    table = frame.tail_risk.backtest(LEVELS, method=None, forecasts=given, **options)
    return table.assign(ratio=table["quantile_score"] / table["quantile_score"].xs("base", level="method"))


def scores(frames):
    with Pool(2) as pool:
        table = pd.concat(dict(zip(frames, pool.map(tested, frames.values(), 1), strict=True)), names=["book"])
    ratios = table["ratio"].xs("pdtail", level="method").unstack()
    print(ratios.round(3), ratios.mean().round(3), sep="\n")
    print((table[["kupiec_p", "christoffersen_p", "conditional_coverage_p", "es_p"]] > 0.05).groupby("method").sum())
    counts = table[["exceedances", "forecasts"]].groupby(["method", "level"]).sum()
    print((100 * counts["exceedances"] / counts["forecasts"]).unstack().round(2), f"of {len(table) // 2} cases")


def least_cvar(frame):
    return MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.975).fit(frame).weights_


def least_es(frame):
    return frame.tail_risk.optimize("es", level=0.975, kind="returns", weights=1).weights.to_numpy()


def speed():
    index, stocks = changes(datasets.load_sp500_index()).iloc[-7560:, 0], changes(datasets.load_sp500_dataset())[-1000:]
    pairs = {
        "30 years of forecasts": (
            lambda: index.tail_risk.forecasts(LEVELS, kind="returns", volatility="auto"),
            lambda: mcneil_frey(index),
        ),
        "least ES, 1,000 x 20": (lambda: least_es(stocks), lambda: least_cvar(stocks)),
    }
    for name, works in pairs.items():
        ours, peer = np.min([[best_time(work, 1) for work in works] for _ in range(5)], axis=0)
        print(f"{name}: {ours:.3f} s, the peer {peer:.3f} s, ratio {ours / peer:.2f}")


def held(stocks, start):
    past, future = stocks[start - WINDOW : start], stocks[start : start + STEP].to_numpy()
    return -future @ np.column_stack([least_es(past), least_cvar(past)])


def optimum():
    stocks = changes(datasets.load_sp500_dataset())
    with Pool(2) as pool:
        losses = np.concatenate(pool.starmap(held, [(stocks, start) for start in range(WINDOW, len(stocks), STEP)]))
    ours, peer = np.sort(losses, axis=0)[-len(losses) // 40 :].mean(axis=0)
    print(f"Out-of-sample ES at 0.975: {ours:.5f}, skfolio {peer:.5f}, ratio {ours / peer:.3f}")


def covers(seed):
    """Whether each filter's interval holds the true VaR of a GJR-GARCH series with Student shocks."""
    shocks, variance, returns = stats.t(6, scale=np.sqrt(4 / 6)), 1.0, []
    for z in shocks.rvs(1200, random_state=seed):
        returns.append(np.sqrt(variance) * z)
        variance = 0.02 + (0.04 + 0.08 * (z < 0)) * returns[-1] ** 2 + 0.9 * variance
    true, series = np.sqrt(variance) * shocks.ppf(0.99) / 100, pd.Series(returns[200:]) / 100
    ends = {name: pdtail.fit(series, kind="returns", volatility=name).interval("var", 0.99) for name in FILTERS}
    return {name: low <= true <= high for name, (low, high) in ends.items()}


FILTERS = ("auto", "garch", "ewma")


def coverage():
    with Pool(2) as pool:
        print(pd.DataFrame(pool.map(covers, range(200))).mean())


if __name__ == "__main__":
    if sys.argv[1] in ("forecasts", "hedges"):
        scores({"forecasts": books, "hedges": hedged_books}[sys.argv[1]](sys.argv[2]))
    else:
        {"speed": speed, "optimum": optimum, "coverage": coverage}[sys.argv[1]]()
