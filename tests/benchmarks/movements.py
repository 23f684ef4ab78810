"""How far the default VaR moves when the data barely change: rounding, one more small row, noise in the last digits."""

import numpy as np
import pandas as pd
from harness import over_portfolios
from random_portfolios import LEVELS, portfolio

import pdtail


def changed_frames(book, frame, g):
    totals = frame.sum(axis=1)
    step = totals.quantile(0.99) / 1000
    more = pd.DataFrame(book.draw(g, 100))
    new_row = more[more.sum(axis=1) <= totals.quantile(0.75)].head(1)
    return {
        "rounded": (frame / step).round() * step,
        "one more row": pd.concat([frame, new_row], ignore_index=True),
        "noise": frame * (1 + 1e-13 * g.standard_normal(frame.shape)),
    }


def var(frame):
    return pdtail.fit(frame, columns=list(frame)).var(LEVELS).to_numpy()


def trial(name, rows, repeat):
    frame = portfolio(name).frame(rows, repeat)
    before, changes = var(frame), changed_frames(portfolio(name), frame, np.random.default_rng([name, repeat]))
    moves = {change: np.abs(var(changed) / before - 1) for change, changed in changes.items()}
    return pd.DataFrame({"level": LEVELS, "repeat": repeat, **moves})


if __name__ == "__main__":
    moves = over_portfolios(trial, __doc__, samples=3, sizes=[1000])
    by_level = moves.groupby(["suite", "level"])[["rounded", "one more row", "noise"]]
    print("Moves of VaR, in percent:", (100 * by_level.agg(["mean", "max"])).round(2), sep="\n")
