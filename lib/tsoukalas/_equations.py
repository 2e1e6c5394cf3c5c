"""The Euler equations, compiled, since every evaluation of the likelihood builds them anew.

A linear expression is an array with a row for each date from t - 2 to t + 2, and a column for
each of M, N, value added, X, V, W and the trend.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

# ELIMINATED is the exact pair with value added taken out, which holds as expected a quarter before.
PRINTED, EXACT, OUTPUT_ONLY, ELIMINATED = range(4)
NOW = 2
ADDED, SALES, TREND = 2, 3, 6


@helper(allocates=True)
def _sum(a: float, x: Array, b: float, y: Array) -> Array:
    """``a x + b y``. Loops compile much sooner than array expressions."""
    total = np.zeros((5, 7))
    for date in range(5):
        for column in range(7):
            total[date, column] = a * x[date, column] + b * y[date, column]
    return total


@helper(allocates=True)
def _less_shifted(x: Array, weight: float, shift: int) -> Array:
    """``x(t) - weight x(t + shift)``."""
    total = x.copy()
    for date in range(max(shift, 0), 5 + min(shift, 0)):
        for column in range(7):
            total[date, column] -= weight * x[date - shift, column]
    return total


@helper(allocates=True)
def _change(x: Array) -> Array:
    return _less_shifted(x, 1.0, -1)


@helper(allocates=True)
def _quasi(x: Array, beta: float) -> Array:
    """The paper's quasi-difference, ``x(t) - beta x(t + 1)``."""
    return _less_shifted(x, beta, 1)


@helper(allocates=True)
def _labour(x: Array, gamma: float, varphi: float, beta: float) -> Array:
    """The marginal cost of value added x, with the effects of adjusting today and tomorrow."""
    return _sum(gamma, x, varphi, _quasi(_change(x), beta))


@helper(allocates=True)
def _fill(rows: Array, p: Array, beta: float, kind: int) -> None:
    alpha, theta, gamma, gamma4, delta, tau = p[0], p[1], p[2], p[3], p[4], p[5]
    varphi, phi, theta_m, theta_n = p[6], p[7], p[8], p[9]
    series = np.zeros((7, 5, 7))
    for column in range(7):
        series[column, NOW, column] = 1.0
    M, N, added, X, V, W = series[0], series[1], series[2], series[3], series[4], series[5]
    Y = _sum(1.0, X, 1.0, _change(N))
    input_gap = _sum(1.0, M, -1.0, _sum(theta, Y, theta_m, series[TREND]))
    output_gap = _sum(1.0, N, -1.0, _sum(alpha, X, theta_n, series[TREND]))
    needs = _sum(1.0, _change(M), 1.0, Y)  # deliveries plus value added
    # N's condition less M's, which holds no delivery cost.
    balance = _sum(delta, output_gap, -tau, _sum(1.0, input_gap, theta, _quasi(input_gap, beta)))

    first = second = third = np.zeros((5, 7))
    if kind == EXACT:
        delivery = _sum(1.0, V, phi, _sum(1.0, needs, -1.0, added))
        first, second = _sum(tau, input_gap, 1.0, _quasi(delivery, beta)), balance
        third = _sum(1.0, _labour(added, gamma, varphi, beta), 1.0, _sum(gamma4, W, -1.0, delivery))
    elif kind == OUTPUT_ONLY:
        second = _sum(delta, output_gap, 1.0, _quasi(_labour(Y, gamma, varphi, beta), beta))
    else:
        costs = _sum(1.0, _labour(_sum(1.0, V, phi, needs), gamma, varphi, beta), phi * gamma4, W)
        second = balance
        if kind == PRINTED:  # (13) lacks one difference of M, and (14) is `balance` with its lag
            slip = _sum(1.0, _change(M), -1.0, _change(_change(M)))
            costs = _sum(1.0, costs, phi * varphi, _quasi(slip, beta))
            second = _sum(gamma + phi, balance, varphi, _change(balance))
        holding = _labour(input_gap, gamma + phi, varphi, beta)
        first = _sum(1.0, _quasi(costs, beta), tau, holding)
    for date in range(5):
        for column in range(7):
            rows[date, 0, column], rows[date, 1, column] = first[date, column], second[date, column]
            rows[date, 2, column] = third[date, column]


@kernel()
def each_system(values: Array, beta: float, kind: int) -> Array:
    """`equations` at each row of `values`."""
    rows = np.zeros((len(values), 5, 3, 7))
    for point in range(len(values)):
        _fill(rows[point], values[point], beta, kind)
    return rows


def equations(values: Array, beta: float, kind: int) -> Array:
    """The first-order conditions for M, N and value added, at these `_costs.PARAMETERS`."""
    return np.asarray(each_system(values[None], beta, kind)[0])
