"""Root mean square log error of the default VaR and ES, as a ratio to one Pareto fit on the top tenth of the totals."""

import numpy as np
import pandas as pd
from harness import models, over_portfolios, true_values
from portfolios import LEVELS


def trial(name, rows, repeat):
    errors = {"level": LEVELS}
    for model, method in zip(models(name, rows, repeat), ("auto", "pot"), strict=True):
        for measure, true in zip(("var", "es"), true_values(name)[:2], strict=True):
            errors[f"{measure}_{method}"] = np.log(getattr(model, measure)(LEVELS, method=method).to_numpy() / true)
    return pd.DataFrame(errors)


def ratios(errors, measure):
    pair = errors.set_index(["suite", "portfolio", "rows", "level"])[[f"{measure}_auto", f"{measure}_pot"]]
    rms = (pair[np.isfinite(pair).all(axis=1)] ** 2).groupby(level=[0, 1, 2, 3], sort=False).mean() ** 0.5
    rms = np.hypot(rms, 0.002)  # the truth's own error; on a heap, an estimate can have none
    return rms.iloc[:, 0] / rms.iloc[:, 1]


if __name__ == "__main__":
    errors = over_portfolios(trial, __doc__, samples=20)
    for measure in ("var", "es"):
        ratio = ratios(errors, measure)
        table = np.exp(np.log(ratio).groupby(["suite", "level"]).mean()).unstack()
        by_portfolio = np.exp(np.log(ratio).groupby(["suite", "portfolio"], sort=False).mean())
        table["all"], table["worst"] = (
            np.exp(np.log(ratio).groupby("suite").mean()),
            by_portfolio.groupby("suite").max(),
        )
        print(f"\n{measure}: geometric mean\n{table.round(3)}")
        print("worst portfolios:", by_portfolio.nlargest(3).round(2).to_dict())
    print(
        "\nES is compared where both are finite. Share infinite:",
        np.isinf(errors[["es_auto", "es_pot"]]).mean().round(4).to_dict(),
    )
    print("Mean log error of VaR:", errors.groupby("level")[["var_auto", "var_pot"]].mean().round(3), sep="\n")
