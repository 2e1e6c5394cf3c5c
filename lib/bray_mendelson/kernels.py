"""The compiled search for alpha and beta, by projected Newton steps from a grid of starts.

For one pair of lead times the problem is to bring ``X = (w @ left)^-1 (w @ right)`` as near to
`target` as can be, over ``w = (1, alpha, beta)``. It need not be convex, so Newton's method runs
from every local minimum of a grid. The matrices are too small for LAPACK to pay.

Read `minimise_distance` first. `estimation.minimum_distance` prepares its arguments.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

__all__: list[str] = []

_MAX_ITERATIONS = 100
_TOLERANCE = 1e-13  # a Newton decrement below this share of the distance is not worth a step


@kernel()
def minimise_distance(
    lefts: Array, rights: Array, target: Array, grid: Array, grid_distances: Array
) -> Array:
    """For each pair of lead times, a row: squared distance, alpha, beta, and 1 if converged.

    Args:
        lefts, rights: the two sides of the first-order conditions, by pair and element of ``w``.
        target: the matrix that X should match.
        grid: values of alpha and of beta, from zero to their upper bound.
        grid_distances: the distance but for a constant, by pair, alpha and beta.
    """
    last, upper = len(grid) - 1, grid[-1]
    factor, x = np.empty((len(target), len(target))), np.empty(target.shape)
    point, best = np.empty(2), np.full((len(lefts), 4), np.inf)
    for pair in range(len(lefts)):
        left, right, on_grid = lefts[pair], rights[pair], grid_distances[pair]
        for i in range(last + 1):
            for j in range(last + 1):
                across = min(on_grid[max(i - 1, 0), j], on_grid[min(i + 1, last), j])
                along = min(on_grid[i, max(j - 1, 0)], on_grid[i, min(j + 1, last)])
                if on_grid[i, j] > min(across, along):
                    continue
                point[0], point[1] = grid[i], grid[j]
                distance, converged = _projected_newton(
                    point, upper, left, right, target, factor, x
                )
                if distance < best[pair, 0]:
                    best[pair, 0], best[pair, 1], best[pair, 2] = distance, point[0], point[1]
                    best[pair, 3] = converged
    return best


@helper(allocates=True)
def _projected_newton(
    point: Array, upper: float, left: Array, right: Array, target: Array, factor: Array, x: Array
) -> tuple[float, bool]:
    """Move `point` to a local minimum. Returns the distance there, and whether it got there."""
    distance = _distance(point[0], point[1], left, right, target, factor, x)
    for _ in range(_MAX_ITERATIONS):
        gradient, hessian = _derivatives(left, right, target, factor, x)
        step = _newton_step(point, upper, gradient, hessian)
        decrement = -gradient[0] * step[0] - gradient[1] * step[1]
        if decrement <= _TOLERANCE * distance + 1e-24:
            return distance, True
        length = 1.0
        while True:
            alpha = _snap_to_bounds(point[0] + length * step[0], upper)
            beta = _snap_to_bounds(point[1] + length * step[1], upper)
            trial = _distance(alpha, beta, left, right, target, factor, x)
            if trial < distance:
                break
            length /= 2
            if length < 1e-14:
                return distance, decrement <= 1e-8 * distance
        point[0], point[1], distance = alpha, beta, trial
    return distance, False


@helper()
def _distance(
    alpha: float, beta: float, left: Array, right: Array, target: Array, factor: Array, x: Array
) -> float:
    """The squared distance to the target. Leaves X in `x`, and its system's factor in `factor`."""
    rows, columns = target.shape
    for i in range(rows):
        for j in range(i + 1):
            total = left[0, i, j] + alpha * left[1, i, j] + beta * left[2, i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = np.sqrt(total) if i == j else total / factor[j, j]
        for j in range(columns):
            x[i, j] = right[0, i, j] + alpha * right[1, i, j] + beta * right[2, i, j]
    _cholesky_solve(factor, x)
    total = 0.0
    for i in range(rows):
        for j in range(columns):
            total += (target[i, j] - x[i, j]) ** 2
    return total


@helper(allocates=True)
def _derivatives(
    left: Array, right: Array, target: Array, factor: Array, x: Array
) -> tuple[Array, Array]:
    """The gradient and Hessian of half the squared distance, where `_distance` was last called."""
    rows, columns = target.shape
    residual = target.copy()
    for i in range(rows):
        for j in range(columns):
            residual[i, j] -= x[i, j]
    adjoint = residual.copy()
    _cholesky_solve(factor, adjoint)
    jacobian, left_adjoint = right[1:].copy(), np.zeros((2, rows, columns))
    for a in range(2):
        for i in range(rows):
            for k in range(rows):
                for j in range(columns):
                    jacobian[a, i, j] -= left[a + 1, i, k] * x[k, j]
                    left_adjoint[a, i, j] += left[a + 1, i, k] * adjoint[k, j]
        _cholesky_solve(factor, jacobian[a])
    gradient, hessian = np.zeros(2), np.zeros((2, 2))
    for a in range(2):
        for i in range(rows):
            for j in range(columns):
                gradient[a] -= residual[i, j] * jacobian[a, i, j]
                for b in range(2):
                    hessian[a, b] += (jacobian[a, i, j] + left_adjoint[a, i, j]) * jacobian[b, i, j]
                    hessian[a, b] += left_adjoint[b, i, j] * jacobian[a, i, j]
    return gradient, hessian


@helper()
def _newton_step(
    point: Array, upper: float, gradient: Array, hessian: Array
) -> tuple[float, float]:
    """Newton's step in the parameters that no bound holds, bent downhill where it is concave."""
    for a in range(2):
        if _bound_is_active(point[a], -gradient[a], upper):
            gradient[a] = hessian[0, 1] = 0.0
            hessian[a, a] = abs(hessian[1 - a, 1 - a])
    first, cross, second = hessian[0, 0], hessian[0, 1], hessian[1, 1]
    least_eigenvalue = (first + second) / 2 - np.hypot((first - second) / 2, cross)
    ridge = 2 * max(-least_eigenvalue, 0.0) + 1e-10 * (abs(first) + abs(second)) + 1e-100
    first, second = first + ridge, second + ridge
    determinant = first * second - cross**2
    in_alpha = (cross * gradient[1] - second * gradient[0]) / determinant
    in_beta = (cross * gradient[0] - first * gradient[1]) / determinant
    if _bound_is_active(point[0], in_alpha, upper):
        return 0.0, -gradient[1] / second
    if _bound_is_active(point[1], in_beta, upper):
        return -gradient[0] / first, 0.0
    return in_alpha, in_beta


@helper()
def _bound_is_active(value: float, direction: float, upper: float) -> bool:
    return (value <= 0 and direction < 0) or (value >= upper and direction > 0)


@helper()
def _snap_to_bounds(value: float, upper: float) -> float:
    """A value next to a bound goes onto it, or the search could creep towards it for ever."""
    return 0.0 if value < 1e-6 else upper if value > upper * (1 - 1e-6) else value


@helper()
def _cholesky_solve(factor: Array, values: Array) -> None:
    """Overwrite `values` with the solution, given the lower Cholesky factor."""
    size = len(factor)
    for i in range(size):
        for j in range(values.shape[1]):
            total = values[i, j]
            for k in range(i):
                total -= factor[i, k] * values[k, j]
            values[i, j] = total / factor[i, i]
    for i in range(size - 1, -1, -1):
        for j in range(values.shape[1]):
            total = values[i, j]
            for k in range(i + 1, size):
                total -= factor[k, i] * values[k, j]
            values[i, j] = total / factor[i, i]
