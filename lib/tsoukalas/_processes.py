"""The first step: autoregressions for sales and prices (Table D), and tests on them (Table G)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from lib._arrays import Array
from lib.methods import ChiSquared, Estimate
from lib.methods.time_series import check_periods
from lib.tsoukalas._model import FORCING, STOCKS

LAGS = {"sales": 4, "materials_price": 6, "wage": 3}  # as Table D prints them
_SHORTEST = 40


def prepare(data: pd.DataFrame, columns: Sequence[str], logs: bool) -> pd.DataFrame:
    frame = check_periods(data, columns, _SHORTEST, "quarter")
    if logs and len(bad := np.argwhere(frame.to_numpy() <= 0)):
        raise ValueError(
            f"{columns[bad[0, 1]]!r} is not positive in {frame.index[bad[0, 0]]}, so it has no "
            "log. If the data are logs or deviations already, pass logs=False."
        )
    if (flat := frame.diff().std() <= 1e-12 * frame.abs().max()).any():
        raise ValueError(f"{flat.idxmax()!r} is constant or a straight line, so it holds no news.")
    return np.log(frame) if logs else frame


def ljung_box(residuals: Array) -> ChiSquared:
    """Q(12). As in the paper, no degrees of freedom are taken off for the fitted parameters."""
    return ChiSquared(float(acorr_ljungbox(residuals, [12])["lb_stat"].iloc[0]), 12)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Autoregression(Estimate):
    """``lag 1``, ``lag 2``, ..., ``constant`` and, but for sales, ``trend``."""

    residuals: Array
    r_squared: float

    @property
    def ar(self) -> Array:
        """The lags' coefficients, as `impulse_response` takes them."""
        return np.asarray(self.params.filter(like="lag"))

    @property
    def ljung_box(self) -> ChiSquared:
        return ljung_box(self.residuals)


def lag_orders(names: Sequence[str], lags: Mapping[str, int] | None) -> dict[str, int]:
    orders = LAGS | dict(lags or {})
    if set(orders) != set(LAGS) or not all(order in range(1, 9) for order in orders.values()):
        raise ValueError(f"lags must map some of {FORCING} to 1 to 8, not be {lags}.")
    return {name: int(orders[name]) for name in names}


def regressors(name: str, values: Array, order: int, first: int) -> Array:
    """From quarter `first` on: the lags, a constant and, for a price, a trend."""
    time = np.arange(first, len(values))
    lags = [values[time - lag] for lag in range(1, order + 1)]
    return np.column_stack([*lags, np.ones(len(time)), *([] if name == "sales" else [time])])


def first_step(frame: pd.DataFrame, orders: dict[str, int]) -> dict[str, Autoregression]:
    """All on the same quarters, which leave room for the stocks' two lags too."""
    first, fits = max(2, *orders.values()), {}
    for name, order in orders.items():
        known = regressors(name, frame[name].to_numpy(), order, first)
        labels = [*(f"lag {lag}" for lag in range(1, order + 1)), "constant", "trend"]
        table = pd.DataFrame(known, frame.index[first:], labels[: known.shape[1]])
        fit = OLS(frame[name].iloc[first:], table).fit()
        fits[name] = Autoregression(
            title=f"Autoregression of {name}",
            params=fit.params,
            std_errors=fit.bse,
            converged=True,
            nobs=int(fit.nobs),
            residuals=fit.resid.to_numpy(),
            r_squared=fit.rsquared,
        )
    return fits


def fit_processes(
    data: pd.DataFrame, lags: Mapping[str, int] | None = None, logs: bool = True
) -> dict[str, Autoregression]:
    """Table D, by least squares. The arguments are those of `estimate`."""
    return first_step(prepare(data, FORCING, logs), lag_orders(FORCING, lags))


def stationarity_tests(data: pd.DataFrame, logs: bool = True) -> pd.DataFrame:
    """Table G: each ``statistic``, its 5% ``critical value``, and whether it ``rejects``.

    The paper gives no lag lengths. The ADF tests take up to six by Schwarz's criterion, and
    Johansen's, of no cointegration, take the one lagged difference that the model implies.
    """
    frame = prepare(data, [*STOCKS, *FORCING], logs=False)
    frame = frame.assign(production=frame["sales"] + frame["output_inventory"].diff())[1:]
    frame = prepare(frame, list(frame), logs)
    changes = frame[FORCING].diff().dropna().add_prefix("change in ")
    rows = {}
    for name, series in [*frame[FORCING].items(), *changes.items()]:
        test = adfuller(series, maxlag=6, regression="ct", autolag="BIC", result_object=False)
        rows[f"ADF {name}"] = test[0], test[4]["5%"], test[0] < test[4]["5%"]
    for stock, flow in {"output": "sales", "input": "production"}.items():
        test = coint_johansen(frame[[flow, f"{stock}_inventory"]], det_order=0, k_ar_diff=1)
        for name, values, critical in [
            ("trace", test.lr1, test.cvt),
            ("eigenvalue", test.lr2, test.cvm),
        ]:
            rows[f"{name} {stock}"] = values[0], critical[0, 1], values[0] > critical[0, 1]
    return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "critical value", "rejects"])
