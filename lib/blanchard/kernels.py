"""The decision rule's coefficients on sales, and their derivatives, compiled by numba.

Every search evaluates them many times. Read `rule_coefficients` first.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

__all__: list[str] = []


@kernel(error_model="numpy")
def rule_coefficients(
    parameters: Array, companion: Array, series: int, demands: int, horizon: int
) -> Array:
    """The decision rule's coefficients on the state that forecasts sales.

    With A the companion matrix, and R the weights of the Euler equation on the state, they are::

        λ₁λ₂ R' (I - (λ₁ + λ₂) b A + λ₁λ₂ b² A²)⁻¹ A^horizon

    as in the paper's (10) and (12). Written in the roots, the rule does not divide by k, and so
    covers k = 0 too.

    Args:
        parameters: the roots' sum, their product, the target's weight ``λ₁λ₂ a b d / k``, and b.
        companion: advances the state, which stacks at least four dates of each series.
        series: how many series the state has. The first is domestic sales.
        demands: how many of them, from the first, are met from production.
        horizon: the months from the newest date in the state to two months ahead.

    Returns:
        A coefficient for each entry of the state.
    """
    return _rule_coefficients(parameters, companion, series, demands, horizon)


@kernel(error_model="numpy")
def rule_jacobian(
    parameters: Array, companion: Array, series: int, demands: int, horizon: int, estimated: int
) -> Array:
    """The derivatives of `rule_coefficients`, by central differences.

    The columns are the four `parameters`, and then the first `estimated` coefficients of the
    autoregression, by regressor and within that by outcome. Both arrays are left as they came.
    """
    n = companion.shape[0]
    jacobian = np.zeros((n, 4 + estimated))
    for column in range(4 + estimated):
        regressor, outcome = divmod(column - 4, series)
        values, index = (parameters, column) if column < 4 else (companion[outcome], regressor)
        original = values[index]
        for step in (-1e-6, 1e-6):
            values[index] = original + step
            rule = _rule_coefficients(parameters, companion, series, demands, horizon)
            for i in range(n):
                jacobian[i, column] += rule[i] / (2 * step)
        values[index] = original
    return jacobian


@helper(allocates=True, error_model="numpy")
def _rule_coefficients(
    parameters: Array, companion: Array, series: int, demands: int, horizon: int
) -> Array:
    root_sum, root_product = parameters[0], parameters[1]
    target_weight, b = parameters[2], parameters[3]
    # This is λ₁λ₂ c / k, by the paper's (8).
    scaled_c = root_sum * (b * root_product + 1) - 2 * root_product * (b + 1)
    n = companion.shape[0]
    weights = np.zeros(n)
    for i in range(demands):
        weights[i] = -b * b * root_product
        weights[i + series] = b * (scaled_c + (b + 2) * root_product)
        weights[i + 2 * series] = -(scaled_c + (2 * b + 1) * root_product)
        weights[i + 3 * series] = root_product
    weights[series] += target_weight

    rule = discounted_forecasts(weights, companion, root_sum * b, root_product * b * b)
    for _ in range(horizon):
        advanced = np.zeros(n)
        for i in range(n):
            for j in range(n):
                advanced[j] += rule[i] * companion[i, j]
        rule = advanced
    return rule


@helper(allocates=True, error_model="numpy")
def discounted_forecasts(weights: Array, companion: Array, first: float, second: float) -> Array:
    """The row vector ``weights (I - first A + second A²)⁻¹``, with A the `companion` matrix.

    Gaussian elimination is written out because at this size a LAPACK call costs more than the
    arithmetic. A singular matrix gives infinities or NaN.
    """
    n = weights.size
    system = np.zeros((n, n + 1))  # the transposed matrix, with `weights` as its last column
    for i in range(n):
        system[i, i] += 1.0
        system[i, n] = weights[i]
        for k in range(n):
            if companion[i, k] != 0.0:
                system[k, i] -= first * companion[i, k]
                for j in range(n):
                    system[j, i] += second * companion[i, k] * companion[k, j]

    for column in range(n):
        pivot = column
        for i in range(column + 1, n):
            if abs(system[i, column]) > abs(system[pivot, column]):
                pivot = i
        for j in range(column, n + 1):
            system[column, j], system[pivot, j] = system[pivot, j], system[column, j]
        for i in range(column + 1, n):
            factor = system[i, column] / system[column, column]
            for j in range(column, n + 1):
                system[i, j] -= factor * system[column, j]

    solution = np.zeros(n)
    for i in range(n - 1, -1, -1):
        total = system[i, n]
        for j in range(i + 1, n):
            total -= system[i, j] * solution[j]
        solution[i] = total / system[i, i]
    return solution
