"""Each piece must equal a separate fit of the same rows."""

import numpy as np
import pandas as pd
import pytest

import pdtail


def test_groups(lomax):
    frame = lomax.assign(region=["tiny"] * 5 + ["north", None, "south"] * 665)
    with pytest.warns(pdtail.DataWarning, match="NaN for group 'tiny'") as caught:
        table = frame.tail_risk.by("region").summary([0.99, 0.995])
    assert len(caught) == 1
    assert table.columns.tolist() == ["region", "rows", "level", "var", "es", "xi", "alpha"]
    assert table["rows"].tolist() == [665] * 4 + [5] * 2 + [665] * 2
    assert table["var"].isna().tolist() == [False] * 4 + [True] * 2 + [False] * 2
    assert table.loc[3, "es"] == pdtail.es(frame[frame["region"] == "south"])


def test_keys_are_not_losses_and_columns_are_chosen_once(danish):
    frame = danish.assign(Date=pd.to_datetime(danish["Date"]), half=np.arange(len(danish)) % 2 * 700)[::-1]
    with pytest.warns(pdtail.DataWarning, match="'Total'") as caught:
        table = frame.tail_risk.by(["half", pd.Grouper(key="Date", freq="10YE")], weights=[1, 1, 0]).var(
            0.9, method="empirical"
        )
    assert len(caught) == 1
    assert table.loc[0, "var"] == pytest.approx(
        np.quantile(danish.eval("Building + Contents")[:166:2], 0.9, method="inverted_cdf"), rel=1e-5
    )


def test_rolling_rows_and_spans(lomax):
    dated = lomax.set_index(pd.date_range("2000", periods=2000)).sample(frac=1, random_state=0)
    expected = lomax.sum(axis=1).rolling(500).quantile(0.99, interpolation="lower")[[499, 999, 1499, 1999]].tolist()
    for frame, window, step in ((lomax, 500, 500), (dated, 500, 500), (dated, "500D", "500D"), (dated, "500D", 500)):
        table = frame.tail_risk.rolling(window, step=step).var(0.99, method="empirical")
        assert table["var"].tolist() == pytest.approx(expected)
        assert table["end"].iloc[-1] == frame.index.max()
    indices = lomax.tail_risk.rolling(1500, step=500).tail_index("hill", 50)
    assert indices["xi"].tolist()[3:] == lomax[500:].tail_risk.tail_index("hill", 50)["xi"].tolist()


@pytest.mark.parametrize(
    ("window", "message"), [(5, "at least 20"), (9999, "longer than the data"), ("30D", "no dates")]
)
def test_bad_windows(lomax, window, message):
    with pytest.raises(pdtail.TailRiskError, match=message):
        lomax.tail_risk.rolling(window)
