"""Put ``.tail_risk`` on pandas' classes, without yet importing anything that it needs."""

from typing import Any

import pandas as pd

_NAME = "tail_risk"


class _Deferred:
    """Gives what pandas' own descriptor would: the accessor of an object, and on the class the accessor's class."""

    def __get__(self, data: Any, owner: type | None = None) -> Any:
        from pdtail._api.accessors.accessor import TailRiskAccessor

        return TailRiskAccessor if data is None else TailRiskAccessor(data)


def register_accessor() -> None:
    """Register the name with pandas, which warns if it is taken; and then defer the import."""
    for register, owner in (
        (pd.api.extensions.register_dataframe_accessor, pd.DataFrame),
        (pd.api.extensions.register_series_accessor, pd.Series),
    ):
        register(_NAME)(_Deferred)
        setattr(owner, _NAME, _Deferred())
