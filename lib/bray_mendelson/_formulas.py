"""Equations (10) and (11) on arrays that are known to be sound. `_model` is their public face."""

import numpy as np

from lib._arrays import Array
from lib.bray_mendelson._operators import Operators

MEASURES = ["IV", "PV", "PU"]


def first_order_conditions(ops: Operators, predictable: Array) -> tuple[Array, Array]:
    """Appendix B's conditions on X, where ``A = 1/H + moves @ X`` always clears the market.

    They read ``(w @ left) X = w @ right`` for the weights ``w = (1, alpha, beta)``.

    Args:
        predictable: ``Gamma' Sigma^-1``, the regression of the noise on the demand signals.
    """
    weighted = ops.moves.T @ ops.weights
    right = -weighted @ (1 / len(predictable) + predictable)
    right[0] += ops.moves.T @ ops.arrivals.T @ ops.departures
    return weighted @ ops.moves, right


def best_irf(alpha: float, beta: float, ops: Operators, predictable: Array) -> Array:
    """Equation (11)."""
    left, right = (
        side[0] + alpha * side[1] + beta * side[2]
        for side in first_order_conditions(ops, predictable)
    )
    return 1 / len(predictable) + ops.moves @ np.linalg.solve(left, right)


def variances(irf: Array, ops: Operators, sigma: Array, gamma: Array, noise: Array) -> Array:
    """IV, PV and PU, the three terms of (10)."""
    with_demand = irf @ sigma + gamma.T  # the covariance of production and demand signals
    production = with_demand @ irf.T + irf @ gamma + noise
    terms = (ops.weights * production).sum(axis=(1, 2))
    terms[0] += np.vdot(ops.departures @ sigma - 2 * ops.arrivals @ with_demand, ops.departures)
    return terms
