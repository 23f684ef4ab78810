"""The papers' printed tables, and the manual's copy of them beside the exact values. Run this to rewrite that copy."""

import runpy
from pathlib import Path

import numpy as np
from scipy import special

ROOT = Path(__file__).parents[2]
SCRIPT = runpy.run_path(str(ROOT / "examples/papers.py"))
PAGE, HEADING = ROOT / "docs/papers.md", "### Mitra and Resnick, Tables 1 to 4"

# Ratio of the probability to the first order, and the half-width of the simulation's 95% interval.
MITRA_RESNICK = {
    -1.0: ([1.0272, 1.0121, 1.0060, 1.0041, 1.0005, 1.0000], 0),
    -0.9: (
        [1.3556, 1.1227, 1.0375, 1.0082, 1.0265, 0.9827, 1.0235],
        [0.0006, 0.0012, 0.0026, 0.0064, 0.0119, 0.0183, 0.0285],
    ),
    0.0: (
        [1.5844, 1.1798, 1.0927, 1.0341, 1.0185, 1.0118, 2.9596463e-14 / (2 * special.ndtr(-np.log(2000)))],
        [0.0033, 0.0002, 0.0001, 0, 0.0122, 0, 0],
    ),
    0.9: ([2.4439, 4.4081, 5.7527, 7.1077, 8.3307], [0.0088, 0.0275, 0.0759, 0.1843, 0.3642]),
}
# Second order, simulated probability, and epsilon.
KORTSCHAK_HASHORVA = {
    0.9: (
        "0.0705 0.00259 0.000373 6.68e-5 1.79e-5 5.31e-7 5.45e-8 2.45e-9 2.76e-10 2.4e-11 1.29e-12 1.46e-13 2.56e-14 "
        "5.92e-15 8.26e-17 4.29e-18 1.65e-19 5.72e-30 9.94e-43",
        "0.0522 0.00297 0.000529 0.000112 3.36e-5 1.32e-6 1.59e-7 8.68e-9 1.11e-9 1.1e-10 6.78e-12 8.52e-13 1.6e-13 "
        "3.95e-14 6.47e-16 3.67e-17 1.58e-18 9.21e-29 2.16e-41",
        "2 2.89 3.25 3.51 3.68 4.04 4.23 4.43 4.55 4.66 4.77 4.84 4.89 4.93 5.02 5.06 5.1 5.17 5",
    ),
    0.5: (
        "0.0472 0.00132 0.00017 2.78e-5 7e-6 1.83e-7 1.75e-8 7.28e-10 7.82e-11 6.52e-12 3.34e-13 3.68e-14 6.3e-15 "
        "1.44e-15 1.92e-17",
        "0.0444 0.00165 0.000226 3.79e-5 9.54e-6 2.41e-7 2.23e-8 8.86e-10 9.21e-11 7.48e-12 3.68e-13 4e-14 6.74e-15 "
        "1.52e-15 2e-17",
        "1.3 1.2 1.1 1.01 0.939 0.779 0.691 0.589 0.528 0.468 0.407 0.368 0.339 0.318 0.263",
    ),
    0.0: (
        "0.0306 0.000806 0.000104 1.74e-5 4.45e-6 1.22e-7 1.21e-8 5.25e-10 5.8e-11 4.98e-12",
        "0.0337 0.000864 0.000108 1.77e-5 4.5e-6 1.23e-7 1.21e-8 5.26e-10 5.8e-11 4.98e-12",
        "0.537 0.28 0.196 0.145 0.117 0.0679 0.049 0.0322 0.0243 0.018",
    ),
    -0.9: (
        "0.673 0.331 0.119 0.0221 0.0069 0.000675 9.18e-5 1.58e-5 4.12e-6",
        "0.785 0.369 0.121 0.0221 0.0069 0.000675 9.18e-5 1.58e-5 4.12e-6",
        "0.331 0.263 0.148 0.0555 0.0297 0.00976 0.00419 0.00212 0.0013",
    ),
}
MISPRINTED_RATIO = 1.0106  # at the end of Table 3
# Tables 5 to 7: the best first weight, its probability, and the probability at the rule's weights.
PORTFOLIOS = {
    -0.9: (
        "0.13 0.18 0.19 0.19 0.21",
        "0.1097 0.0067 0.0013 1.0299e-4 2.0806e-6",
        "0.1204 0.0069 0.0013 1.0592e-4 2.0806e-6",
    ),
    0.0: (
        "0.03 0.16 0.18 0.19 0.20",
        "0.1349 0.0093 0.0016 1.0424e-4 4.3888e-6",
        "0.1723 0.0101 0.0017 1.0793e-4 4.3888e-6",
    ),
    0.9: (
        "0.01 0.01 0.02 0.02 0.04",
        "0.1360 0.0140 0.0033 2.8357e-4 1.3241e-6",
        "0.1798 0.0208 0.0050 4.9475e-4 2.4023e-6",
    ),
}


def section(heading, words, names, rows):
    lines = [
        names,
        ["---"] * len(names),
        *([cell if isinstance(cell, str) else f"{cell:.5g}" for cell in row] for row in rows),
    ]
    return f"{heading}\n\n{words}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def markdown():
    first, second, third = [], [], []
    for corr, (ratios, _) in MITRA_RESNICK.items():
        table = SCRIPT["mitra_resnick"](corr, SCRIPT["MITRA_RESNICK"][corr])
        for (x, row), ratio in zip(table.iterrows(), ratios, strict=True):
            first.append([corr, x, row["exact"], row["first"], row["ratio"], MISPRINTED_RATIO if x == 2000 else ratio])
    for corr, columns in PORTFOLIOS.items():
        table = SCRIPT["portfolios"](corr, SCRIPT["PORTFOLIO_THRESHOLDS"])
        for (x, row), weight, least, by_rule in zip(table.iterrows(), *map(str.split, columns), strict=True):
            second.append([corr, x, round(row["weight"], 2), weight, row["least"], least, row["by_rule"], by_rule])
    for corr, columns in KORTSCHAK_HASHORVA.items():
        table = SCRIPT["kortschak_hashorva"](corr, SCRIPT["KORTSCHAK_HASHORVA"][corr])
        for (x, row), order, simulated, epsilon in zip(table.iterrows(), *map(str.split, columns), strict=True):
            third.append(
                [corr, x, row["exact"], simulated, row["second"], order, row["epsilon"], epsilon, row["rho_hat"]]
            )
    return "\n".join(
        [
            section(
                HEADING,
                "The ratio is the probability over its first order.",
                ["Correlation", "x", "Exact", "First order", "Ratio", "Printed"],
                first,
            ),
            section(
                "### Mitra and Resnick, Tables 5 to 7",
                "The weights meet `2 a + 3 b = 1`, and the asymptotic rule gives both 0.2. "
                "The paper has 10,000 draws for each figure.",
                ["Correlation", "x", "Best a", "Printed", "Least probability", "Printed", "By the rule", "Printed"],
                second,
            ),
            section(
                "### Kortschak and Hashorva, Tables 1 to 4",
                "The paper simulates the true probability. Its correlation gauge is as here, to its three digits.",
                ["Correlation", "x", "Exact", "Printed", "Second order", "Printed", "Epsilon", "Printed", "Gauge"],
                third,
            ),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").split(HEADING)[0] + markdown(), encoding="utf-8")
