"""Section VI: what the rule implies when sales follow a first-order autoregression."""

from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.blanchard._model import roots
from lib.blanchard._parameters import Costs


def _production_rule(costs: Costs, a: Array, rho: Array) -> tuple[float, float, Array]:
    """Equation (10) in closed form: ``Y = p Y(-1) - (1 - s + p) I(-1) + impact S``.

    Returns s and p, the sum and product of the roots, and the impact for each `a` and `rho`.
    """
    first, second = roots(costs)
    s, p, b = (first + second).real, (first * second).real, costs.b
    to_meet_sales = 1 - b * b * p * rho
    to_reach_target = a * rho * (1 - b * s + b * b * p)
    discounting = 1 - s * b * rho + p * (b * rho) ** 2
    return s, p, (1 - s + p) * (to_meet_sales + to_reach_target) / discounting


def impulse_response(costs: Costs, rho: float, periods: int) -> pd.DataFrame:
    """Sales, inventory and production after one surprise sale that fades at the rate `rho`.

    The index counts months from the surprise, and values are deviations from the old path.
    """
    if not (isinstance(rho, Real) and -1 <= rho <= 1):
        raise ValueError(f"rho, the persistence of sales, must lie in [-1, 1], not {rho}.")
    if not isinstance(periods, Integral) or periods < 1:
        raise ValueError(f"periods must be a whole number, at least 1, not {periods}.")
    s, p, impact = _production_rule(costs, np.asarray(costs.a), np.asarray(rho))
    sales = float(rho) ** np.arange(periods)
    inventory = lfilter([impact - 1, p], [1, -s, p], sales)
    production = sales + np.diff(inventory, prepend=0.0)
    return pd.DataFrame(
        {"sales": sales, "inventory": inventory, "production": production},
        pd.RangeIndex(periods, name="month"),
    )


def volatility_map(costs: Costs, a: ArrayLike, rho: ArrayLike) -> pd.DataFrame:
    """`volatility_ratio` over a grid: a row for each target ratio, a column for each `rho`.

    The values of `a` take the place of ``costs.a``.
    """
    targets = np.array(a, dtype=float, ndmin=1)[:, None]
    rhos = np.array(rho, dtype=float, ndmin=1)
    if not (np.isfinite(targets) & (targets >= 0)).all():
        raise ValueError(
            "a, the target ratio of inventory to sales, must be finite and at least 0."
        )
    if not (np.abs(rhos) <= 1).all():
        raise ValueError("rho, the persistence of sales, must lie in [-1, 1].")
    if (np.abs(rhos) == 1).any():
        raise NoSolutionError("When a shock never fades, sales have no finite variance.")
    s, p, impact = _production_rule(costs, targets, rhos)

    # Production is (impact + lagged L) applied to an AR(3), whose autocorrelations r1, r2 and r3
    # solve the Yule-Walker equations.
    lagged = 1 - s + p - impact
    f1, f2, f3 = s + rhos, -(p + s * rhos), p * rhos
    r1 = (f1 + f2 * f3) / (1 - f2 - f1 * f3 - f3**2)
    r2 = (f1 + f3) * r1 + f2
    r3 = f1 * r2 + f2 * r1 + f3
    variance = (impact**2 + lagged**2 + 2 * impact * lagged * r1) / (
        1 - f1 * r1 - f2 * r2 - f3 * r3
    )
    return pd.DataFrame(
        np.sqrt(variance * (1 - rhos**2)),
        pd.Index(targets[:, 0], name="a"),
        pd.Index(rhos, name="rho"),
    )


def volatility_ratio(costs: Costs, rho: float) -> float:
    """The standard deviation of production over that of sales, with no cost shocks.

    Inventories stabilise production when it is below 1.
    """
    if not isinstance(rho, Real):
        raise ValueError(f"rho must be one number, not {rho!r}. For several, use volatility_map.")
    return float(volatility_map(costs, costs.a, rho).iat[0, 0])
