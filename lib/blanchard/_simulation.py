"""Artificial divisions that follow the model exactly."""

from numbers import Integral

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from lib.blanchard._model import decision_rule
from lib.blanchard._parameters import Costs, SalesProcess, check_process

_BURN_IN = 500  # months dropped, so that the sample does not remember its start from zero


def simulate(
    costs: Costs,
    process: SalesProcess,
    months: int,
    *,
    noise: float = 1.0,
    foresight: bool = False,
    seed: int | np.random.SeedSequence = 0,
) -> pd.DataFrame:
    """Draw sales from (9) and inventory from (10), as deviations from their means.

    The result is ready for `estimate`. Its months start, like the paper's, in January 1966.

    Args:
        noise: the standard deviation of the disturbance in (10), which sums the cost shocks.
        foresight: whether the division already knows next month's sales.
    """
    check_process(process)
    if not isinstance(months, Integral) or months < 1:
        raise ValueError(f"months must be a whole number, at least 1, not {months}.")
    if not 0 <= noise < np.inf:
        raise ValueError(f"noise is a standard deviation and cannot be {noise}.")
    if process.persistence >= 1:
        raise ValueError(
            f"Sales must be stationary, but their largest root is {process.persistence:.3f}."
        )
    rule = decision_rule(costs, process, foresight=foresight)
    rng = np.random.default_rng(seed)
    n, length = len(process.variables), _BURN_IN + months

    states = np.zeros((length + 1, len(process._step)))
    states[:, :n] = rng.standard_normal((length + 1, n)) @ np.linalg.cholesky(process.covariance).T
    for t in range(1, length + 1):
        states[t] += process._step @ states[t - 1]
    known = states[1:] if foresight else states[:-1]
    push = known @ rule._on_sales + noise * rng.standard_normal(length)
    inventory = lfilter([1.0], [1.0, *(-np.array(rule._on_inventory))], push)

    demand = states[:-1, :n]
    production = demand.sum(axis=1) + np.diff(inventory, prepend=0.0)
    return pd.DataFrame(
        np.column_stack([demand, inventory, production])[_BURN_IN:],
        pd.period_range("1966-01", periods=months, freq="M", name="month"),
        [*process.variables, "inventory", "production"],
    )
