"""Coverage and width of the 95% interval of VaR, beside the profile interval of a Pareto fit on the top tenth."""

import numpy as np
import pandas as pd
from harness import models, over_portfolios
from portfolios import LEVELS, truth


def trial(name, rows, repeat, seed):
    true, result = truth(name)[0], {"level": LEVELS}
    for model, method in zip(models(name, rows, repeat, seed), ("auto", "pot"), strict=True):
        low, high = np.array(model.interval("var", LEVELS, method=method))
        result |= {method: (low <= true) & (true <= high), f"{method}_below": high < true}
        result |= {f"{method}_width": (high - low) / true, f"{method}_log_width": np.log(high / low)}
    return pd.DataFrame(result)


def summarise(table):
    return pd.Series(
        {
            "coverage": table["auto"].mean(),
            "too low": table["auto_below"].mean(),
            "profile coverage": table["pot"].mean(),
            "mean width ratio": table["auto_width"].mean() / table["pot_width"].mean(),
            "geometric width ratio": np.exp(np.log(table["auto_width"] / table["pot_width"]).mean()),
            "log width ratio": table["auto_log_width"].mean() / table["pot_log_width"].mean(),
        }
    )


if __name__ == "__main__":
    result = over_portfolios(trial, __doc__, samples=20)
    for key in ("portfolio", "rows", "level", "suite"):
        print(result.groupby(key, sort=False).apply(summarise, include_groups=False).round(3), end="\n\n")
    print(summarise(result).round(3))
