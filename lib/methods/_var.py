"""Vector autoregressions in first-order form."""

import numpy as np

from lib._arrays import Array


def companion(coefficients: Array, order: int) -> Array:
    """The matrix that advances the stack ``x(t), x(t-1), ...`` of `order` dates by one period.

    `coefficients` has shape (lags, n, n), the first lag first, with lags at most `order`.
    """
    lags, n, _ = coefficients.shape
    matrix = np.eye(n * order, k=-n)
    matrix[:n, : n * lags] = coefficients.transpose(1, 0, 2).reshape(n, n * lags)
    return matrix


def spectral_radius(matrix: Array) -> float:
    """The largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())
