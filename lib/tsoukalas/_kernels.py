"""The decision rule's errors, compiled.

Once the stable part of the rule is known, ``w(t) = y(t) - B1 y(t-1) - B2 y(t-2)`` solves the purely
forward equation ``A0 w(t) + A1 w(t+1) + A2 w(t+2) = -forcing(t)``. So the big system (15) is never
solved: only the stocks' own two equations are, and the rest is linear algebra.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel


@helper(allocates=True)
def _forward_factor(own: Array, transition: Array) -> Array:
    """A0, A1 and A2. The three together with the transition multiply out to the Euler equations."""
    n = own.shape[1]
    factor = own[2:].copy()
    for lead in range(1, -1, -1):
        for lag in range(2 - lead):
            for i in range(n):
                for j in range(n):
                    for k in range(n):
                        factor[lead, i, j] += factor[lead + 1 + lag, i, k] * transition[lag, k, j]
    return factor


@helper(allocates=True)
def _solve_sparse(system: Array, right: Array) -> Array:
    """Gaussian elimination in place. It skips the zeros between the forcing variables' blocks,
    which makes it several times as fast as LAPACK here. A singular system divides by zero."""
    size = len(right)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        right[k], right[pivot] = right[pivot], right[k]
        for j in range(k, size):
            system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        for i in range(k + 1, size):
            if system[i, k] != 0.0:
                factor = system[i, k] / system[k, k]
                right[i] -= factor * right[k]
                for j in range(k, size):
                    system[i, j] -= factor * system[k, j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            right[k] -= system[k, j] * right[j]
        right[k] /= system[k, k]
    return right


@helper(allocates=True)
def _loadings(factor: Array, forcing: Array, forecasts: Array, powers: Array) -> Array:
    """K in ``w(t) = K s(t)``, flattened, where ``s`` is the state of the forcing variables."""
    n, m = factor.shape[1], powers.shape[1]
    system, right = np.zeros((n * m, n * m)), np.zeros(n * m)
    for i in range(n):
        for a in range(m):
            for date in range(5):
                for variable in range(forcing.shape[2]):
                    right[i * m + a] -= forcing[date, i, variable] * forecasts[date, variable, a]
            for lead in range(3):
                for j in range(n):
                    for b in range(m):
                        system[i * m + a, j * m + b] += factor[lead, i, j] * powers[lead, b, a]
    return _solve_sparse(system, right)


@helper(allocates=True)
def _trend_response(factor: Array, on_trend: Array, ramp: Array) -> Array:
    """The part of w that answers a trend which the firm knows will stop. Solved backwards."""
    n, periods = factor.shape[1], len(ramp) - 4
    response, stops = np.zeros((periods + 2, n)), False
    for value in ramp:
        stops = stops or value != 0.0
    if not stops:
        return response
    inverse = np.zeros((n, n))
    for i in range(n):
        unit = np.zeros(n)
        unit[i] = 1.0
        for j, value in enumerate(_solve_sparse(factor[0].copy(), unit)):
            inverse[j, i] = value
    for t in range(periods - 1, -1, -1):
        for i in range(n):
            total = 0.0
            for date in range(5):
                total += on_trend[date, i] * ramp[t + date]
            for lead in range(1, 3):
                for j in range(n):
                    total += factor[lead, i, j] * response[t + lead, j]
            for j in range(n):
                response[t, j] -= inverse[j, i] * total
    return response


@kernel()
def rule_errors(
    own: Array,
    forcing: Array,
    transition: Array,
    forecasts: Array,
    powers: Array,
    states: Array,
    stocks: Array,
    ramp: Array,
) -> tuple[Array, Array]:
    """The stocks less what the rule gives, up to a constant, and A0, which makes them structural.

    Args:
        own, forcing: the equations' coefficients on the stocks, and on X, V, W and the trend.
        transition, forecasts, powers, states, stocks, ramp: as `_likelihood.Problem` explains.
    """
    factor = _forward_factor(own, transition)
    loadings = _loadings(factor, forcing, forecasts, powers)
    trend = _trend_response(factor, forcing[:, :, -1], ramp)
    (periods, m), n = states.shape, own.shape[1]
    errors = np.zeros((periods, n))
    for t in range(periods):
        for i in range(n):
            total = stocks[t + 2, i] - trend[t, i]
            for j in range(n):
                total -= transition[0, i, j] * stocks[t + 1, j] + transition[1, i, j] * stocks[t, j]
            for a in range(m):
                total -= loadings[i * m + a] * states[t, a]
            errors[t, i] = total
    return errors, factor[0]


@kernel()
def partial_out(errors: Array, controls: Array) -> Array:
    """The residuals of `errors` on the orthonormal columns of `controls`."""
    residuals = errors.copy()
    for i in range(errors.shape[1]):
        for j in range(controls.shape[1]):
            slope = 0.0
            for t in range(len(errors)):
                slope += controls[t, j] * errors[t, i]
            for t in range(len(errors)):
                residuals[t, i] -= slope * controls[t, j]
    return residuals


@kernel(error_model="numpy")
def log_determinant(errors: Array) -> float:
    """Of the errors' second moments, by Gaussian elimination."""
    periods, n = errors.shape
    moments, total = np.zeros((n, n)), 0.0
    for t in range(periods):
        for i in range(n):
            for j in range(n):
                moments[i, j] += errors[t, i] * errors[t, j]
    for k in range(n):
        total += np.log(moments[k, k] / periods)
        for i in range(k + 1, n):
            for j in range(k + 1, n):
                moments[i, j] -= moments[i, k] * moments[k, j] / moments[k, k]
    return total
