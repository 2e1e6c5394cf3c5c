"""Parts of an auxiliary model: time aggregation, panel regressions and Newey-West covariances.

A statistic's *influence* has a row for each observation, and sums to its estimation error, to
first order. Influences stack side by side, so any set of statistics gets a joint covariance.
"""

import numpy as np

from lib._arrays import Array


def overlaps(periods: int, spans: int) -> Array:
    """The share of each of `periods` (rows) that lies in each of equal `spans` (columns)."""
    starts, edges = np.arange(periods)[:, None], np.linspace(0, periods, spans + 1)
    return np.maximum(np.minimum(starts + 1, edges[1:]) - np.maximum(starts, edges[:-1]), 0)


def within_regression(
    outcome: Array, regressors: Array, groups: np.ndarray
) -> tuple[Array, Array, Array]:
    """Least squares with a fixed effect for each of `groups`, which are whole numbers from zero.

    Returns the slopes, their influence, and the residuals.
    """
    values = np.column_stack([outcome, regressors])
    counts = np.maximum(np.bincount(groups), 1)
    means = np.column_stack([np.bincount(groups, column) / counts for column in values.T])
    values -= means[groups]
    y, x = values[:, 0], values[:, 1:]
    inverse = np.linalg.pinv(x.T @ x, hermitian=True)
    slopes = inverse @ (x.T @ y)
    residuals = y - x @ slopes
    return slopes, (x * residuals[:, None]) @ inverse, residuals


def newey_west(influence: Array, lags: int) -> Array:
    """The covariance of statistics whose `influence` is indexed by unit, period and statistic.

    Units are independent, and a period that is not observed holds zeros.
    """
    covariance = np.tensordot(influence, influence, axes=([0, 1], [0, 1]))
    for lag in range(1, lags + 1):
        cross = np.tensordot(influence[:, lag:], influence[:, :-lag], axes=([0, 1], [0, 1]))
        covariance += (1 - lag / (lags + 1)) * (cross + cross.T)
    return covariance
