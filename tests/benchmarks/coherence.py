"""Q and the allocation of ES at 0.999 on the random portfolios: their errors, and whether a fit contradicts itself."""

import numpy as np
import pandas as pd
from harness import over_portfolios
from random_portfolios import portfolio

import pdtail


def trial(seed, rows, repeat):
    book = portfolio(seed)
    frame, true = book.frame(rows, repeat), book.truth()[2, 1]
    model = pdtail.fit(frame, columns=list(frame))
    q, misplaced, above = model.q(0.999), np.nan, False
    if np.isfinite(model.es(0.999)):
        table = model.allocation_table(0.999).iloc[:-1]
        misplaced = np.abs(table["share"] - book.contributions()).sum() / 2
        above = (table["benefit"] < -1e-9 * table["contribution"].sum()).any()
    result = {
        **{f"error of Q, if under {most}": abs(np.log(q / true)) if true < most else np.nan for most in (1000, 10, 3)},
        "capital misplaced": misplaced,
        "a contribution above its own ES": above,
        "Q under 0.9, for a true 1 or more": q < 0.9 and true >= 1,
    }
    return pd.DataFrame([result], dtype=float)


if __name__ == "__main__":
    found = over_portfolios(trial, __doc__, samples=5, sizes=[2000])
    print(found.drop(columns=["suite", "portfolio"]).groupby("rows").mean().round(3).T)
