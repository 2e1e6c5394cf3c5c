"""The compiled inner step of the decision rule."""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel


@helper(allocates=True, error_model="numpy")
def discounted_forecasts(weights: Array, step: Array, first: float, second: float) -> Array:
    """The row vector ``weights (I - first A + second A²)⁻¹``, with A the matrix `step`.

    Gaussian elimination is written out because at this size a LAPACK call costs more than the
    arithmetic. A singular matrix gives infinities or NaN.
    """
    n = weights.size
    system = np.zeros((n, n + 1))  # the transposed matrix, with `weights` as its last column
    for i in range(n):
        system[i, i] += 1.0
        system[i, n] = weights[i]
        for k in range(n):
            if step[i, k] != 0.0:
                system[k, i] -= first * step[i, k]
                for j in range(n):
                    system[j, i] += second * step[i, k] * step[k, j]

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


@helper(allocates=True, error_model="numpy")
def _rule(point: Array, step: Array, variables: int, demands: int, horizon: int) -> Array:
    root_sum, root_product, pull, b = point[0], point[1], point[2], point[3]
    level = root_sum * (b * root_product + 1) - 2 * root_product * (b + 1)  # λ₁λ₂ c / k, by (8)
    n = step.shape[0]
    weights = np.zeros(n)
    for i in range(demands):
        weights[i] = -b * b * root_product
        weights[i + variables] = b * (level + (b + 2) * root_product)
        weights[i + 2 * variables] = -(level + (2 * b + 1) * root_product)
        weights[i + 3 * variables] = root_product
    weights[variables] += pull

    rule = discounted_forecasts(weights, step, root_sum * b, root_product * b * b)
    for _ in range(horizon):
        advanced = np.zeros(n)
        for i in range(n):
            for j in range(n):
                advanced[j] += rule[i] * step[i, j]
        rule = advanced
    return rule


@kernel(error_model="numpy")
def rule_on_state(point: Array, step: Array, variables: int, demands: int, horizon: int) -> Array:
    """The coefficients ``λ₁λ₂ R'(I - (λ₁+λ₂)bA + λ₁λ₂b²A²)⁻¹ A^horizon`` of (10) and (12).

    `point` holds the roots' sum, their product, the pull ``λ₁λ₂ a b d / k``, and b. The state
    stacks at least four dates of `variables` series. The first series is domestic sales, and the
    first `demands` of them are met from production. Written in the roots, the rule has no division
    and so covers k = 0 too.
    """
    return _rule(point, step, variables, demands, horizon)


@kernel(error_model="numpy")
def rule_slopes(
    point: Array, step: Array, variables: int, demands: int, horizon: int, moving: int
) -> Array:
    """The derivatives of `rule_on_state`, by central differences.

    The columns are the four parts of `point`, and then the first `moving` coefficients of the
    autoregression, by regressor and within that by outcome. Both arrays are left as they came.
    """
    n = step.shape[0]
    slopes = np.zeros((n, 4 + moving))
    for column in range(4 + moving):
        regressor, outcome = divmod(column - 4, variables)
        values, place = (point, column) if column < 4 else (step[outcome], regressor)
        original = values[place]
        for nudge in (-1e-6, 1e-6):
            values[place] = original + nudge
            rule = _rule(point, step, variables, demands, horizon)
            for i in range(n):
                slopes[i, column] += rule[i] / (2 * nudge)
        values[place] = original
    return slopes
