"""Backtests on BMW and Siemens returns (R package evir) and six French lines (R package CASdatasets).

Give the folder that holds bmw_siemens.csv and french_multiline.csv.
"""

import sys
from pathlib import Path

import harness  # noqa: F401

import pdtail

if __name__ == "__main__":
    for name, options in (("bmw_siemens", {"kind": "returns", "weights": [0.5, 0.5]}), ("french_multiline", {})):
        frame = pdtail.read(Path(sys.argv[1]) / f"{name}.csv")
        for level in (0.99, 0.995):
            print(
                name,
                level,
                frame.tail_risk.backtest(level, **options).to_string(float_format="{:.4g}".format),
                sep="\n",
            )
