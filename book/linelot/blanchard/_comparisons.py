"""The three tables that can be recomputed from the paper's own printed inputs.

The paper seems to cut off its last digit instead of rounding it. So a cell counts as close
within one and a half units of that digit: one for the cut, and a half for rounded inputs. This
rule was set after a first look at the gaps.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from lib._arrays import Array
from lib.blanchard import implied_costs, impulse_response, published
from linelot.scorecard import Comparison

_DISCOUNTS = {"(b=1)": 1.0, "(b=.98)": 0.98}
_COSTS = [f"{cost} {label}" for label in _DISCOUNTS for cost in "cd"]


def _compare(ours: pd.DataFrame, printed: pd.DataFrame, decimals: int) -> Comparison:
    return Comparison(ours, printed, decimals, tolerance=1.5 / 10**decimals)


def _row_of_table_5(root_sum: float, root_product: float, covariance: Array | None) -> pd.DataFrame:
    parts = [implied_costs(root_sum, root_product, b, covariance) for b in _DISCOUNTS.values()]
    return pd.concat(parts).set_axis(_COSTS)


def costs(swap_pontiac: bool = False) -> Comparison:
    """Table 5 from its first two columns; optionally with Chevrolet's product in Pontiac's row."""
    printed = published.table(5)
    inputs = printed[["root sum", "root product"]].copy()
    if swap_pontiac:
        inputs.loc["Pontiac", "root product"] = inputs.loc["Chevrolet", "root product"]
    ours = inputs.apply(lambda r: _row_of_table_5(r.iloc[0], r.iloc[1], None)["estimate"], axis=1)
    return _compare(ours, printed[_COSTS], 3)


def t_statistics() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 5's t statistics, ours and the printed, where Table 3 gives the covariance away.

    Table 3 prints t statistics for the sum s, the product p and ``beta = 1 - s + p``. Three
    variances determine the covariance of s and p.
    """
    printed, reduced = published.table(5), published.table(3).dropna(subset="beta t")
    ours = {}
    for division, t in reduced.iterrows():
        s, p = printed.loc[division, ["root sum", "root product"]]
        var_s, var_p = (s / t["inventory(-1) t"]) ** 2, (p / t["inventory(-2) t"]) ** 2
        cov_sp = (var_s + var_p - ((1 - s + p) / t["beta t"]) ** 2) / 2
        row = _row_of_table_5(s, p, np.array([[var_s, cov_sp], [cov_sp, var_p]]))
        ours[division] = row["estimate"] / row["std. error"]
    theirs = printed.loc[reduced.index, [f"{name} t" for name in _COSTS]]
    return pd.DataFrame(ours).T, theirs.set_axis(_COSTS, axis=1)


def responses(number: int) -> Comparison:
    """Table 11 or 12, at the parameters that the paper states."""
    table = published.table(number)
    printed = table.set_axis(table.columns.str.split(expand=True), axis=1)
    paths = {
        case: impulse_response(*inputs, len(table)).drop(columns="sales")
        for case, inputs in published.cases(number).items()
    }
    return _compare(pd.concat(paths, axis=1), printed, 2)


def target_behind_table_11() -> tuple[float, float]:
    """The a that best fits Table 11's columns for k = 0, and the largest gap that it leaves."""
    stated, rho = published.cases(11)["k=0"]
    printed = responses(11).printed["k=0"]

    def gaps(a: float) -> pd.DataFrame:
        return impulse_response(replace(stated, a=a), rho, len(printed))[printed.columns] - printed

    best = minimize_scalar(lambda a: (gaps(a) ** 2).sum().sum(), bounds=(0, 10)).x
    return float(best), float(gaps(best).abs().max().max())
