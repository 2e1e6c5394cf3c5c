"""What can be learned by least squares alone: sections II and VII, and the exogeneity tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper
from statsmodels.stats.stattools import durbin_watson

from lib._arrays import Array
from lib.blanchard._model import implied_costs
from lib.blanchard._parameters import LAGS
from lib.blanchard._regressions import demand, prepare, production, rule_regressors
from lib.methods import Estimate
from lib.methods.inference import delta_method
from lib.methods.regression import regress
from lib.methods.time_series import MONTHS, lagged, month_dummies


def _ols(outcome: pd.Series, regressors: pd.DataFrame) -> RegressionResultsWrapper:
    dummies = month_dummies(outcome.index)
    regress(outcome.to_frame(), regressors, dummies)  # names a redundant column; OLS would not
    return OLS(outcome, regressors.join(dummies), missing="drop").fit()


def _flows(data: pd.DataFrame) -> pd.DataFrame:
    """Production and total sales, from the second month on."""
    frame = prepare(data)
    flows = {"production": production(frame), "sales": demand(frame).sum(axis=1)}
    return pd.DataFrame(flows).iloc[1:]


def basic_statistics(data: pd.DataFrame) -> pd.Series:
    """Table 1: monthly means, months of supply, and the linear trend in production."""
    frame = prepare(data)
    output = production(frame).dropna()
    trend = OLS(output.to_numpy(), np.vander(np.arange(len(output)), 2)).fit()
    return pd.Series(
        {
            "production": output.mean(),
            **frame.mean(),
            "months of supply": frame["inventory"].mean() / frame["sales"].mean(),
            "trend": trend.params[0],
            "trend t": trend.tvalues[0],
        }
    )


def _decompose(flows: pd.DataFrame, strikes: Sequence[str]) -> dict[str, RegressionResultsWrapper]:
    controls = pd.DataFrame({"trend": np.linspace(-0.5, 0.5, len(flows))}, flows.index)
    for month in [strikes] if isinstance(strikes, str) else strikes:
        struck = flows.index == pd.Period(month, "M")
        if not struck.any():
            raise ValueError(f"The strike month {month} is not in the sample.")
        controls[f"strike {month}"] = struck.astype(float)
    return {name: _ols(flows[name], controls) for name in flows}


def seasonal_components(data: pd.DataFrame, strikes: Sequence[str] = ()) -> pd.DataFrame:
    """Table 4: production and total sales in each calendar month, at the trend's midpoint."""
    fits = _decompose(_flows(data), strikes)
    return pd.DataFrame({name: fit.params[MONTHS] for name, fit in fits.items()})


def volatility(data: pd.DataFrame, strikes: Sequence[str] = ()) -> pd.DataFrame:
    """Table 2: standard deviations of production and of total sales, and their ratio.

    Rows are the ``raw`` series, its ``seasonal`` pattern, and the ``cyclical`` remainder after
    monthly dummies, a trend and a dummy for each month in `strikes` (such as ``"1998-07"``).
    """
    flows = _flows(data)
    table = pd.DataFrame(
        {
            name: [flows[name].std(), fit.params[MONTHS].std(), np.sqrt(fit.scale)]
            for name, fit in _decompose(flows, strikes).items()
        },
        ["raw", "seasonal", "cyclical"],
    )
    return table.assign(ratio=table["production"] / table["sales"])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearFit(Estimate):
    """A least-squares inventory equation with twelve monthly dummies, which are not shown.

    `covariance` is that of the regression's slopes, from which `params` are derived.
    """

    covariance: pd.DataFrame
    ssr: float
    r_squared: float
    durbin_watson: float

    def _remarks(self) -> list[str]:
        fit = f"R² = {self.r_squared:.2f}; Durbin-Watson = {self.durbin_watson:.2f}."
        return [fit, *super()._remarks()]


def _linear_fit(
    title: str, fit: RegressionResultsWrapper, derive: Callable[[Array], Array], names: list[str]
) -> LinearFit:
    """`derive` maps the regression's slopes to the parameters that are reported, as `names`."""
    slopes = fit.params.drop(MONTHS).to_numpy()
    covariance = fit.cov_params().drop(index=MONTHS, columns=MONTHS)
    return LinearFit(
        title=title,
        params=pd.Series(derive(slopes), names),
        std_errors=pd.Series(delta_method(derive, slopes, covariance.to_numpy()), names),
        converged=True,
        nobs=int(fit.nobs),
        covariance=covariance,
        ssr=float(fit.ssr),
        r_squared=float(fit.rsquared),
        durbin_watson=float(durbin_watson(fit.resid)),
    )


def reduced_form(data: pd.DataFrame, lags: int = 2) -> LinearFit:
    """Table 3: inventory on `lags` (2 or 3) of its own lags, and on current and past sales.

    The last two parameters restate it as ``Y = alpha Y(-1) - beta I(-1) + ...``.
    """
    if lags not in (2, 3):
        raise ValueError(f"lags must be 2 or 3, not {lags}.")
    frame = prepare(data)
    regressors = rule_regressors(frame, lags=lags)
    fit = _ols(frame["inventory"], regressors)

    def extend(slopes: Array) -> Array:
        return np.append(slopes, [-slopes[1:lags].sum(), 1 - slopes[:lags].sum()])

    return _linear_fit("Reduced form of inventory", fit, extend, [*regressors, "alpha", "beta"])


def costs_from_reduced_form(data: pd.DataFrame, b: float = 0.98) -> pd.DataFrame:
    """Table 5: `implied_costs` at the reduced form's coefficients on past inventory."""
    fit = reduced_form(data)
    signs = np.array([1.0, -1.0])  # the second lag's coefficient is minus the roots' product
    root_sum, root_product = signs * fit.params.to_numpy()[:2]
    covariance = np.outer(signs, signs) * fit.covariance.to_numpy()[:2, :2]
    return implied_costs(root_sum, root_product, b, covariance)


def stock_adjustment(data: pd.DataFrame) -> LinearFit:
    """Table 13: ``I - I(-1) = lambda (alpha S - I(-1)) + delta (S(-1) - S)``.

    It is fitted to the same months as the two-step estimator, so their residuals compare.
    """
    frame = prepare(data)
    sales, inventory = frame["sales"], frame["inventory"]
    regressors = pd.DataFrame(
        {"inventory(-1)": inventory.shift(), "surprise": -sales.diff(), "sales": sales}
    )
    fit = _ols(inventory.iloc[LAGS - 1 :], regressors.iloc[LAGS - 1 :])

    def structural(slopes: Array) -> Array:
        speed = 1 - slopes[0]
        return np.array([speed, slopes[1], slopes[2] / speed])

    return _linear_fit("Stock-adjustment model", fit, structural, ["lambda", "delta", "alpha"])


def exogeneity_tests(data: pd.DataFrame) -> pd.DataFrame:
    """Section V: do four lags of production help to forecast sales, or exports?

    Each row has the F statistic, its p-value, and the coefficient on last month's production.
    """
    frame = prepare(data)
    history = lagged(demand(frame).join(production(frame)), range(1, LAGS + 1))
    rows = {}
    for name, series in demand(frame).items():
        fit = _ols(series, history)
        test = fit.f_test(np.eye(len(fit.params))[fit.params.index.str.startswith("production")])
        rows[name] = {
            "F": float(test.fvalue),
            "p-value": float(test.pvalue),
            "production(-1)": fit.params["production(-1)"],
        }
    return pd.DataFrame.from_dict(rows, orient="index")
