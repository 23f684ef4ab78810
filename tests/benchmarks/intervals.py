"""Coverage and width of the 95% intervals, beside the profile interval of a Pareto fit on the top tenth."""

import numpy as np
import pandas as pd
from harness import models, over_portfolios, true_values
from portfolios import LEVELS


def trial(name, rows, repeat):
    (model, rival), tables = models(name, rows, repeat), []
    for measure, true in zip(("var", "es", "q"), true_values(name), strict=False):
        ends = {"": model.interval(measure, LEVELS)}
        if measure == "var":
            ends["profile "] = rival.interval(measure, LEVELS, method="pot")
        table = {"measure": measure, "level": LEVELS}
        for prefix, (low, high) in ends.items():
            low, high = np.array(low), np.array(high)
            table |= {f"{prefix}coverage": 1.0 * ((low <= true) & (true <= high)), f"{prefix}width": high / low}
            table |= {f"{prefix}too low": 1.0 * (high < true)}
        tables.append(pd.DataFrame(table)[np.isfinite(true)])
    return pd.concat(tables)


def summarise(table):
    """A width is the median ratio of the upper end to the lower."""
    shares = table[["coverage", "too low", "profile coverage"]].mean()
    return pd.concat(
        [shares, table[["width", "profile width"]].median(), pd.Series({"unbounded": np.isinf(table["width"]).mean()})]
    )


if __name__ == "__main__":
    result = over_portfolios(trial, __doc__, samples=5)
    for keys in (["measure", "rows", "level"], ["measure", "suite"]):
        print(result.groupby(keys, sort=False).apply(summarise, include_groups=False).round(3), end="\n\n")
