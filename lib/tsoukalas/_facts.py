"""The facts of section 2, from quarterly changes in stocks such as `lib.data.uk_stock_changes`."""

from collections.abc import Iterable

import pandas as pd

from lib.methods.time_series import period_index

_STAGES = ["materials", "work_in_process", "finished"]


def _complete(changes: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    if missing := [name for name in columns if name not in changes]:
        raise ValueError(f"The changes in stocks lack the columns {missing}.")
    frame = changes[columns].dropna()
    if len(frame) < 8:
        raise ValueError(
            f"A variance needs at least 8 complete quarters, and there are {len(frame)}."
        )
    return frame


def recession_shares(changes: pd.DataFrame, recessions: Iterable[str]) -> pd.DataFrame:
    """Table A: the fall in ``total`` and ``manufacturing`` inventory investment, in per cent of
    that in ``gdp``, for recessions such as ``"1990Q2-1991Q3"``. NaN where the data do not reach."""
    rows, changes = {}, changes.set_axis(period_index(changes.index, "quarter"))
    for recession in recessions:
        if len(ends := pd.PeriodIndex(recession.split("-"), freq="Q")) != 2:
            raise ValueError(
                f"A recession is a peak and a trough, like '1990Q2-1991Q3', not {recession!r}."
            )
        fall = changes.reindex(ends).diff().iloc[-1]
        rows[recession] = 100 * fall[["total", "manufacturing"]] / fall["gdp"]
    return pd.DataFrame(rows).T


def sector_variances(changes: pd.DataFrame) -> pd.Series:
    """Table B, for changes in per cent of GDP. The paper does not state its units."""
    frame = _complete(changes, ["wholesale", "retail", "manufacturing", "gdp"])
    shares = 100 * frame.drop(columns="gdp").div(frame["gdp"], axis=0)
    variances = shares.assign(total=shares.sum(axis=1)).var()
    variances["ratio"] = variances["manufacturing"] / variances["total"]
    return variances


def stage_shares(changes: pd.DataFrame) -> pd.Series:
    """Table C: per cent of the variance of manufacturers' inventory investment."""
    frame = _complete(changes, _STAGES)
    frame = frame.assign(input=frame["materials"] + frame["work_in_process"])
    shares = 100 * frame.var() / (frame["input"] + frame["finished"]).var()
    return pd.Series(
        {
            "finished": shares["finished"],
            "input": shares["input"],
            "covariance": 100 - shares["finished"] - shares["input"],
            "work in process": shares["work_in_process"],
            "materials": shares["materials"],
            "all covariances": 100 - shares[_STAGES].sum(),
        }
    )
