"""Does the decision rule change with the calendar? The model says that only its constant does."""

import numpy as np
import pandas as pd

from lib.blanchard._regressions import prepare, rule_regressors
from lib.methods import ChiSquared
from lib.methods.time_series import month_dummies


def seasonal_slopes_test(data: pd.DataFrame) -> ChiSquared:
    """Test that inventory's slopes on last month's stock and on sales are the same in every month.

    It is a score test that is robust to heteroskedasticity, such as larger errors in the months
    when models change. Where slopes do vary, the estimators can find a cost of changing
    production in a firm that has none. With five years of data the test has little power.
    """
    frame = prepare(data)
    return slopes_test(frame["inventory"], rule_regressors(frame))


def slopes_test(inventory: pd.Series, regressors: pd.DataFrame) -> ChiSquared:
    whole = regressors.notna().all(axis=1).to_numpy()
    dummies = month_dummies(regressors.index).to_numpy()[whole]
    suspects = (regressors[name].to_numpy()[whole] for name in ("inventory(-1)", "sales"))
    by_month = np.hstack([dummies[:, 1:] * series[:, None] for series in suspects])

    basis, _ = np.linalg.qr(np.hstack([dummies, regressors.to_numpy()[whole]]))
    unexplained = np.column_stack([inventory.to_numpy()[whole], by_month])
    unexplained -= basis @ (basis.T @ unexplained)
    scores = unexplained[:, :1] * unexplained[:, 1:]

    # The scores' sum, weighed by the inverse of their own products, is the fit of ones on them.
    weights, _, rank, _ = np.linalg.lstsq(scores, np.ones(len(scores)), rcond=1e-9)
    return ChiSquared(float((scores @ weights).sum()), int(rank))
