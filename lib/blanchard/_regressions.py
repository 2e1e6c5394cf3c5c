"""The unrestricted regressions that the structural estimators start from."""

import pandas as pd

from lib._arrays import Array
from lib.blanchard._parameters import DEMANDS, LAGS, SalesProcess
from lib.methods.regression import Regression, regress
from lib.methods.time_series import check_periods, lag_name, lagged, month_dummies

SHORTEST = 48  # months: the largest regression has 24 coefficients, and loses four months to lags


def prepare(data: pd.DataFrame, *, stocks: bool = True) -> pd.DataFrame:
    """Checked sales, exports (if there are any) and, if `stocks`, inventory, in that order."""
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a pandas DataFrame, not {type(data).__name__}.")
    near = [name for name in data.columns if str(name).strip().lower() in ("export", "exports")]
    if near and "exports" not in near:
        raise ValueError(f"Rename the column {near[0]!r} to 'exports' to use it, or drop it.")
    demands = DEMANDS if "exports" in data.columns else DEMANDS[:1]
    frame = check_periods(data, [*demands, "inventory"] if stocks else demands, SHORTEST)
    if "exports" in frame and not frame["exports"].any():
        return frame.drop(columns="exports")
    return frame


def demand(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns="inventory")


def production(frame: pd.DataFrame) -> pd.Series:
    """From the identity ``Y = S + Z + I - I(-1)``; unknown in the first month."""
    return (demand(frame).sum(axis=1) + frame["inventory"].diff()).rename("production")


def rule_regressors(frame: pd.DataFrame, foresight: bool = False, lags: int = 2) -> pd.DataFrame:
    """The right-hand side of (10): lags of inventory, and four dates of each kind of sales."""
    dates = range(-foresight, LAGS - foresight)
    names = [lag_name("inventory", lag) for lag in range(1, lags + 1)]
    names += [lag_name(name, lag) for lag in dates for name in frame if name != "inventory"]
    return lagged(frame, range(-foresight, LAGS))[names]


def inventory_regression(frame: pd.DataFrame, foresight: bool = False) -> Regression:
    regressors = rule_regressors(frame, foresight)
    return regress(frame[["inventory"]], regressors, month_dummies(frame.index))


def autoregression(frame: pd.DataFrame, outcomes: list[str] | None = None) -> Regression:
    """The `outcomes` (by default every column) on four lags of every column."""
    left = frame if outcomes is None else frame[outcomes]
    return regress(left, lagged(frame, range(1, LAGS + 1)), month_dummies(frame.index))


def by_lag(coefficients: Array) -> Array:
    """An autoregression's coefficients as (lag, outcome, regressor)."""
    return coefficients.reshape(LAGS, -1, coefficients.shape[1]).transpose(0, 2, 1)


def fit_sales_process(data: pd.DataFrame) -> SalesProcess:
    """Estimate (9) by least squares, with four lags and twelve monthly dummies.

    `data` need ``sales``, and may have ``exports``.
    """
    regression = autoregression(prepare(data, stocks=False))
    return SalesProcess(by_lag(regression.coefficients), regression.ssr / regression.df)
