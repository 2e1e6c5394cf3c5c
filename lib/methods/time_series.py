"""Monthly and quarterly series: checks, lags, seasonal dummies and the companion form."""

import calendar
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from lib._arrays import Array

__all__ = [
    "MONTHS",
    "check_columns",
    "check_periods",
    "companion",
    "lag_name",
    "lagged",
    "month_dummies",
    "period_index",
    "spectral_radius",
]

MONTHS = list(calendar.month_abbr)[1:]


def check_columns(data: pd.DataFrame, columns: Sequence[str]) -> None:
    for name in columns:
        found = list(data.columns).count(name)
        if found != 1:
            raise ValueError(
                f"The data need one column named {name!r}, and have {found}. "
                f"Their columns are {list(data.columns)}."
            )


def check_periods(
    data: pd.DataFrame, columns: Sequence[str], shortest: int, period: str = "month"
) -> pd.DataFrame:
    """Return `columns` as floats on consecutive months or quarters, or say what is in the way."""
    check_columns(data, columns)
    frame = data[list(columns)].set_axis(period_index(data.index, period)).sort_index()
    dates = frame.index
    if dates.has_duplicates:
        raise ValueError(f"The {period} {dates[dates.duplicated()][0]} appears more than once.")
    if len(dates) and dates[0] + (len(dates) - 1) != dates[-1]:
        gaps = pd.period_range(dates[0], dates[-1]).difference(dates)
        raise ValueError(
            f"There is a gap in the {period}s: {gaps[0]} is missing ({len(gaps)} in all). "
            f"Lags need consecutive {period}s."
        )
    if len(frame) < shortest:
        raise ValueError(
            f"The sample is too short: {len(frame)} {period}s, and at least {shortest} are needed."
        )
    are_floats = all(kind == np.float64 for kind in frame.dtypes)  # then converting is wasted
    numbers = frame if are_floats else frame.apply(pd.to_numeric, errors="coerce").astype(float)
    if len(bad := np.argwhere(~np.isfinite(numbers.to_numpy()))):
        row, column = bad[0]
        raise ValueError(
            f"{columns[column]!r} is missing or not a number in {dates[row]}: "
            f"found {frame.iat[row, column]}."
        )
    return numbers


def period_index(index: pd.Index, period: str = "month") -> pd.PeriodIndex:
    frequency = period[0].upper()
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None).to_period(frequency)
    if not isinstance(index, pd.PeriodIndex) or index.freqstr.partition("-")[0] != frequency:
        raise ValueError(
            f"The data need a {period}ly index of dates or periods, not one of type {index.dtype}. "
            "Try data.set_index(pd.to_datetime(data['date']))."
        )
    if index.hasnans:
        raise ValueError(f"Row {index.isna().argmax() + 1} of the data has no date.")
    return index


def lag_name(name: str, lag: int) -> str:
    """``sales``, ``sales(-1)`` for last month's, ``sales(+1)`` for next month's."""
    return f"{name}({-lag:+d})" if lag else name


def lagged(frame: pd.DataFrame, lags: Iterable[int]) -> pd.DataFrame:
    """Every column at the first of `lags`, then every column at the second, and so on."""
    lags = list(lags)
    values = frame.to_numpy(dtype=float)
    rows = np.arange(len(frame))[:, None] - np.array(lags)
    inside = (rows >= 0) & (rows < len(frame))
    shifted = np.where(inside[..., None], values[np.where(inside, rows, 0)], np.nan)
    names = [lag_name(name, lag) for lag in lags for name in frame.columns]
    return pd.DataFrame(shifted.reshape(len(frame), -1), frame.index, names)


def month_dummies(index: pd.PeriodIndex) -> pd.DataFrame:
    """Twelve columns, which together stand in for the constant."""
    return pd.DataFrame(np.eye(12)[index.month - 1], index, MONTHS)


def companion(coefficients: Array, order: int) -> Array:
    """The matrix that advances the stack ``x(t), x(t-1), ...`` of `order` dates by one period.

    `coefficients` has shape (lags, n, n), the first lag first, with lags at most `order`.
    """
    lags, n, _ = coefficients.shape
    matrix = np.eye(n * order, k=-n)
    matrix[:n, : n * lags] = coefficients.transpose(1, 0, 2).reshape(n, n * lags)
    return matrix


def spectral_radius(matrix: Array) -> float:
    """The largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())
