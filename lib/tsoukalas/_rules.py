"""The decision rule at many parameters at once, compiled, for the likelihood.

The big system (15) is never solved. Only the firm's own equations are, by cyclic reduction, which
is several times as fast as the general solver. The forcing variables are then summed forward.

Equations that reach two quarters each way are stacked in pairs, so that they all take the form
``past z(t - 1) + now z(t) + future z(t + 1) + forcing s(t) = 0``.
"""

import numpy as np
from numpy.typing import NDArray

from lib._arrays import Array
from lib._jit import helper, kernel
from lib.tsoukalas._equations import NOW, SALES, TREND

DOUBLINGS = 24  # each doubles the horizon


@helper(allocates=True)
def _times(a: Array, b: Array) -> Array:
    product = np.zeros((a.shape[0], b.shape[1]))
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            if a[i, k] != 0.0:
                for j in range(b.shape[1]):
                    product[i, j] += a[i, k] * b[k, j]
    return product


@helper()
def _add(total: Array, term: Array) -> None:
    for i in range(total.shape[0]):
        for j in range(total.shape[1]):
            total[i, j] += term[i, j]


@helper()
def _negligible(matrix: Array) -> bool:
    """So small that its fourth power is rounding error. False for NaN."""
    total = 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            total += abs(matrix[i, j])
    return total < 1e-6


@helper(allocates=True, error_model="numpy")
def _minus_inverse(matrix: Array) -> Array:
    """By Gauss and Jordan's elimination. It is not finite if `matrix` is singular."""
    n = len(matrix)
    left, right = matrix.copy(), np.zeros((n, n))
    for i in range(n):
        right[i, i] = -1.0
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(left[i, k]) > abs(left[pivot, k]):
                pivot = i
        scale = 1 / left[pivot, k]
        for j in range(n):
            left[pivot, j], left[k, j] = left[k, j], scale * left[pivot, j]
            right[pivot, j], right[k, j] = right[k, j], scale * right[pivot, j]
        for i in range(n):
            factor = left[i, k] if i != k else 0.0
            for j in range(n):
                left[i, j] -= factor * left[k, j]
                right[i, j] -= factor * right[k, j]
    return right


@helper(allocates=True)
def _reduce(past: Array, now: Array, future: Array) -> Array:
    """The weight on z(t), once the stable solution has replaced z(t + 1). NaN if there is none.

    Each round eliminates every other date. The ties between those that are left fade away just
    when half of the roots are inside the unit circle, and half are outside.
    """
    first, others = now.copy(), now.copy()
    for _ in range(DOUBLINGS):
        inverse = _minus_inverse(others)
        back, ahead = _times(inverse, past), _times(inverse, future)
        returning = _times(future, back)
        _add(first, returning)
        if _negligible(back) and _negligible(ahead):
            return first
        _add(others, returning)
        _add(others, _times(past, ahead))
        past, future = _times(past, back), _times(future, ahead)
    first[0, 0] = np.nan
    return first


@helper(allocates=True)
def _sum_forward(discount: Array, term: Array, squares: Array) -> Array:
    """The sum over j of ``discount^j term S^j``. `squares` holds S, its square, and so on."""
    for doubling in range(DOUBLINGS):
        _add(term, _times(_times(discount, term), squares[doubling]))
        if _negligible(discount):
            break
        discount = _times(discount, discount)
    return term


@kernel()
def decision_rules(
    rows: Array,
    chosen: NDArray[np.intp],
    reach: int,
    growth: float,
    forecasts: Array,
    squares: Array,
    ramp: Array,
) -> tuple[Array, Array, Array]:
    """The rule for the `chosen` variables y, under each set of equations in `rows`.

    Args:
        reach: how many quarters the equations look back and ahead.
        growth: the most that a stable path may grow in that time.
        forecasts, squares, ramp: as `_likelihood.Problem` explains.

    Returns:
        The coefficients on y(t - 1), y(t - 2) and s(t), side by side; each quarter's response to
        a trend that the firm knows will stop; and minus the inverse of A0 in (17). They are NaN
        where there is no unique stable solution.
    """
    n, m, periods = len(chosen), forecasts.shape[2], len(ramp) - 5
    size = n * reach
    rules, inverses = np.zeros((len(rows), n, 2 * n + m)), np.zeros((len(rows), n, n))
    trends = np.zeros((len(rows), size, periods + reach))
    for point in range(len(rows)):
        blocks, forcing = np.zeros((3, size, size)), np.zeros((size, m))
        for row in range(size):
            shift, terms = row // n, rows[point, :, chosen[row % n]]
            for date in range(NOW - reach, NOW + reach + 1):
                block, place = divmod(date - NOW + shift + reach, reach)
                scale = growth if block == 2 else 1 / growth if block == 0 else 1.0
                for j in range(n):
                    blocks[block, row, place * n + j] = scale * terms[date, chosen[j]]
                for j in range(SALES, TREND + 1):
                    for a in range(m):
                        forcing[row, a] += terms[date, j] * forecasts[date + shift, j - SALES, a]

        inverse = _minus_inverse(_reduce(blocks[0], blocks[1], blocks[2]))
        transition, discount = _times(inverse, blocks[0]), _times(inverse, blocks[2])
        loadings = _sum_forward(discount, _times(inverse, forcing), squares)
        for i in range(n):
            for j in range(size):
                rules[point, i, (reach - 1 - j // n) * n + j % n] = growth * transition[i, j]
            for a in range(m):
                rules[point, i, 2 * n + a] = loadings[i, a]
            for j in range(n):
                inverses[point, i, j] = inverse[i, j]

        for t in range(periods - 1 if ramp[0] else -1, -1, -1):
            for j in range(size):
                push = 0.0
                for date in range(5):
                    push += rows[point, date, chosen[j % n], TREND] * ramp[t + date + j // n]
                later = trends[point, j, t + reach] / growth
                for i in range(size):
                    trends[point, i, t] += inverse[i, j] * push + discount[i, j] * later
    return rules, trends, inverses
