"""Monthly and quarterly series: checks, lags, seasonal dummies and the companion form.

An estimator passes its data through `check_periods`, and builds its regressors with `lagged` and
`month_dummies`. `companion` and `spectral_radius` serve the autoregressions that result.
"""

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

#: The names of the twelve seasonal dummies, "Jan" to "Dec".
MONTHS = list(calendar.month_abbr)[1:]


def check_columns(data: pd.DataFrame, columns: Sequence[str]) -> None:
    """Make sure that each of some names heads exactly one column.

    Args:
        data: the user's frame.
        columns: the names that are needed.

    Raises:
        ValueError: naming the first that is missing or repeated, and the columns that there are.
    """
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
    """Make sure that data are complete series of numbers, on consecutive months or quarters.

    Args:
        data: the user's frame, indexed by dates or periods in any order.
        columns: the names that are needed. Other columns are dropped.
        shortest: the fewest periods that will do.
        period: "month" or "quarter".

    Returns:
        Those columns as floats, on a sorted index of periods.

    Raises:
        ValueError: naming the first fault: a missing column, an index of the wrong kind, a
            repeated period, a gap, too short a sample, or a value that is not a finite number.

    Example:
        >>> import pandas as pd
        >>> from lib.methods.time_series import check_periods
        >>> dates = pd.to_datetime(["2020-01-31", "2020-02-29", "2020-04-30"])
        >>> check_periods(pd.DataFrame({"sales": [5, 6, 7]}, dates), ["sales"], shortest=3)
        Traceback (most recent call last):
        ValueError: There is a gap in the months: 2020-03 is missing (1 in all). Lags need
        consecutive months.
    """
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
    """Turn an index of dates into one of months or quarters.

    Args:
        index: dates, whose time zone is ignored, or periods of the right length already.
        period: "month" or "quarter".

    Returns:
        The period of each row, in the same order.

    Raises:
        ValueError: if the index is of another kind, or a row has no date.
    """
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
    """The label of a lagged or led series.

    Args:
        name: of the series.
        lag: periods into the past. A negative lag is a lead.

    Returns:
        ``sales`` for a lag of 0, ``sales(-1)`` for last period's, ``sales(+1)`` for next period's.
    """
    return f"{name}({-lag:+d})" if lag else name


def lagged(frame: pd.DataFrame, lags: Iterable[int]) -> pd.DataFrame:
    """Lags and leads of several series, side by side.

    Args:
        frame: a column for each series, and a row for each of a run of consecutive periods.
        lags: periods into the past. Zero is the series itself, and a negative lag is a lead.

    Returns:
        Every column at the first of `lags`, then every column at the second, and so on, labelled
        by `lag_name`. The index is that of `frame`, and what falls outside the sample is NaN.

    Example:
        >>> import pandas as pd
        >>> from lib.methods.time_series import lagged
        >>> lagged(pd.DataFrame({"sales": [5, 6, 7]}), [1, -1]).to_dict("list")
        {'sales(-1)': [nan, 5.0, 6.0], 'sales(+1)': [6.0, 7.0, nan]}
    """
    lags = list(lags)
    values = frame.to_numpy(dtype=float)
    rows = np.arange(len(frame))[:, None] - np.array(lags)
    inside = (rows >= 0) & (rows < len(frame))
    shifted = np.where(inside[..., None], values[np.where(inside, rows, 0)], np.nan)
    names = [lag_name(name, lag) for lag in lags for name in frame.columns]
    return pd.DataFrame(shifted.reshape(len(frame), -1), frame.index, names)


def month_dummies(index: pd.PeriodIndex) -> pd.DataFrame:
    """Seasonal dummies for all twelve months, which together stand in for the constant.

    Args:
        index: the month of each row.

    Returns:
        Zeros and ones on that index, with the columns `MONTHS`.
    """
    return pd.DataFrame(np.eye(12)[index.month - 1], index, MONTHS)


def companion(coefficients: Array, order: int) -> Array:
    """Write a vector autoregression as one of the first order, in a longer state.

    ::

        x(t) = A[0] x(t-1) + A[1] x(t-2) + ...    becomes    s(t) = F s(t-1)

    where the state s(t) stacks x(t), x(t-1), ..., x(t - order + 1).

    Args:
        coefficients: the matrices A, of shape (lags, n, n), the first lag first.
        order: the number of dates in the state, which is at least the number of lags.

    Returns:
        The square matrix F, with n times `order` rows.

    Example:
        >>> import numpy as np
        >>> from lib.methods.time_series import companion, spectral_radius
        >>> matrix = companion(np.array([[[1.3]], [[-0.4]]]), order=2)
        >>> matrix.tolist()
        [[1.3, -0.4], [1.0, 0.0]]
        >>> round(spectral_radius(matrix), 3)
        0.8
    """
    lags, n, _ = coefficients.shape
    matrix = np.eye(n * order, k=-n)
    matrix[:n, : n * lags] = coefficients.transpose(1, 0, 2).reshape(n, n * lags)
    return matrix


def spectral_radius(matrix: Array) -> float:
    """The largest modulus of an eigenvalue, which sets how fast a linear system forgets.

    Args:
        matrix: a square matrix, such as a `companion`.

    Returns:
        The modulus. The system is stable if it is below 1.
    """
    return float(np.abs(np.linalg.eigvals(matrix)).max())
