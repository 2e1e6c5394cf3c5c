"""Numerical derivatives and the delta method."""

from collections.abc import Callable

import numpy as np

from lib._arrays import Array


def jacobian(function: Callable[[Array], Array], point: Array) -> Array:
    """Derivatives by central differences: one row an output, one column an input."""
    steps = np.diag(1e-6 * np.maximum(np.abs(point), 0.1))
    return np.column_stack(
        [(function(point + step) - function(point - step)) / (2 * step.sum()) for step in steps]
    )


def delta_method(function: Callable[[Array], Array], point: Array, covariance: Array) -> Array:
    """Standard errors of ``function(point)``, to first order."""
    slopes = jacobian(function, point)
    return np.sqrt(np.diag(slopes @ covariance @ slopes.T))
