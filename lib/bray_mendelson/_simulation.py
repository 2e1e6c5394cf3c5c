"""The two-firm chain, played out one period at a time."""

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.bray_mendelson._model import Firm
from lib.bray_mendelson._operators import supplier_irf, whole


def plans(signals: Array) -> Array:
    """Forecast evolution: row t holds the forecasts made at t for t, t + 1, and so on."""
    forecasts = signals.copy()
    for ahead in reversed(range(signals.shape[1] - 1)):
        forecasts[1:, ahead] += forecasts[:-1, ahead + 1]
    return forecasts


def _stock(inflow: Array, lead_time: int, outflow: Array) -> Array:
    arrived = np.concatenate([np.zeros(lead_time), inflow])[: len(inflow)]
    return np.cumsum(arrived - outflow)


def _symmetric_root(covariance: Array) -> Array:
    """The one root that is unique even for a singular matrix, so a seed means one history.

    NumPy's `multivariate_normal` uses singular vectors, whose signs differ between processors.
    """
    variances, directions = np.linalg.eigh(covariance)
    variances[variances < 1e-12 * variances[-1]] = 0  # a root would magnify their rounding
    return np.asarray(directions * np.sqrt(variances) @ directions.T)


def simulate(
    firm: Firm, months: int, *, mean: float = 0.0, seed: int | np.random.SeedSequence = 0
) -> pd.DataFrame:
    """A history of the firm and its supplier, with normal signals, from January 2000.

    Flows are deviations from `mean`, plus that mean; stocks likewise, from two months of it.

    Returns:
        ``sales``; ``production``, counted when it starts; ``inventory``, which includes work in
        process, so that it changes by production less sales; ``finished``, whose variance is IV;
        ``supplier_inventory``, whose variance is PU; and the forecasts ``sales(+1)``, ... and
        ``production(+1)``, ....
    """
    months, horizon = whole("months", months, 1), firm.horizon
    warm_up = horizon + max(firm.phi, firm.psi)  # after which nothing of the start is left
    shocks = np.random.default_rng(seed).normal(size=(warm_up + months, 2 * horizon))
    demand, noise = np.hsplit(shocks @ _symmetric_root(firm.covariance), 2)
    production = demand @ firm.irf().T + noise
    sold, made = plans(demand), plans(production)
    ordered = plans(production @ supplier_irf(firm.psi, horizon).T)[:, 0]

    columns = {
        "sales": mean + sold[:, 0],
        "production": mean + made[:, 0],
        "inventory": 2 * mean + _stock(made[:, 0], 0, sold[:, 0]),
        "finished": 2 * mean + _stock(made[:, 0], firm.phi, sold[:, 0]),
        "supplier_inventory": 2 * mean + _stock(ordered, firm.psi, made[:, 0]),
    }
    for name, plan in {"sales": sold, "production": made}.items():
        columns |= {f"{name}(+{ahead})": mean + plan[:, ahead] for ahead in range(1, horizon)}
    index = pd.period_range("2000-01", periods=months, freq="M", name="month")
    return pd.DataFrame(columns).iloc[warm_up:].set_axis(index)
