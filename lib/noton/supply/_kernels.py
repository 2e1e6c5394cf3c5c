"""Demand and discounted payoffs along many paths, compiled.

Paths are always the last axis, so that the processor handles several at once. Tastes for price lie
on an even grid, so a car's weight with one buyer is its weight with the last times a fixed ratio:
two exponentials serve for all of them.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

PAYOFFS = ["revenue", "q", "q²", "wage q", "wage q²", "local q", "local q²", "absolute", "log"]
# `payoffs` takes BLOCK paths at a time, and lays several series end to end in one array. With
# these sizes fixed, the compiler can see that the series do not overlap, and vectorises more.
TASTES, BLOCK = 15, 128  # TASTES must be a multiple of three
_RATE, _WAGE, _PER_INCOME, _MONEY, _HOME_PAY, _LOCAL_PAY, _COUNTS = range(0, 7 * BLOCK, BLOCK)
_GAP, _LEVEL, _RISE, _LOG_RISE, _FIRST, _FACTOR = range(0, 6 * BLOCK, BLOCK)
_FAST = {"contract", "reassoc", "nsz", "arcp"}


@helper(fastmath=_FAST, forceinline=True)
def _exp(x: float) -> float:
    """Within 2e-9 for arguments up to 60 in size. Unlike the library's, it is vectorised."""
    y = x * (1 / 256)
    square = y * y  # the series in three parts, which need not wait on each other
    low = 1 + y + square * (1 / 2 + y * (1 / 6))
    high = 1 / 24 + y * (1 / 120) + square * (1 / 720 + y * (1 / 5040) + square * (1 / 40320))
    total = low + square * square * high
    for _ in range(8):
        total *= total
    return total


@kernel(fastmath=_FAST, error_model="numpy")
def demand(
    ratios: Array, quality: Array, slope: float, step: float, buyers: Array, outside: Array
) -> tuple[Array, Array]:
    """Sales by car and path, and each buyer's sum of ``exp(utility)``, which starts at `outside`.

    Args:
        ratios: price over income. Buyer i's coefficient on it is ``slope + i * step``.
    """
    cars, paths = ratios.shape
    totals, weight = np.zeros((TASTES, paths)), np.empty(paths)
    first, factor, sales = np.empty((cars, paths)), np.empty((cars, paths)), np.zeros((cars, paths))
    for j in range(cars):
        for p in range(paths):
            weight[p] = first[j, p] = _exp(quality[j] + slope * ratios[j, p])
        for p in range(paths):
            factor[j, p] = _exp(step * ratios[j, p])
        for i in range(TASTES):
            for p in range(paths):
                totals[i, p] += weight[p]
                weight[p] *= factor[j, p]
    for i in range(TASTES):
        for p in range(paths):
            totals[i, p] += outside[i]
            weight[p] = buyers[i] / totals[i, p]
        for j in range(cars):
            for p in range(paths):
                sales[j, p] += weight[p] * first[j, p]
                first[j, p] *= factor[j, p]
    return sales, totals


@helper(fastmath=_FAST)
def _reprice(
    car: Array,
    now: Array,
    before: Array,
    state: Array,
    push: float,
    feedback: Array,
    inertia: float,
) -> None:
    """Move one car's price on by a year, under the deviation."""
    on_rate, on_wage, on_change = feedback[0], feedback[1], feedback[2]
    for p in range(BLOCK):
        moved = now[p] - before[p]
        wider = push + on_rate * state[_RATE + p] + on_wage * state[_WAGE + p] + on_change * moved
        wider -= (1 - inertia) * car[_GAP + p]
        gap = car[_GAP + p] + wider
        level = _exp(now[p] + gap)
        car[_RISE + p], car[_LOG_RISE + p] = level - car[_LEVEL + p], moved + wider
        car[_GAP + p], car[_LEVEL + p] = gap, level


@helper(fastmath=_FAST)
def _weigh(
    car: Array, state: Array, totals: Array, quality: float, slope: float, step: float
) -> None:
    """Add the car's ``exp(utility)`` to each buyer's total."""
    for p in range(BLOCK):
        ratio = car[_LEVEL + p] * state[_PER_INCOME + p]
        car[_FIRST + p], car[_FACTOR + p] = _exp(quality + slope * ratio), _exp(step * ratio)
    for p in range(BLOCK):
        weight, factor = car[_FIRST + p], car[_FACTOR + p]
        for i in range(0, TASTES, 3):  # by threes, so that fewer products wait on each other
            totals[i * BLOCK + p] += weight
            totals[(i + 1) * BLOCK + p] += weight * factor
            totals[(i + 2) * BLOCK + p] += weight * (factor * factor)
            weight *= factor * factor * factor


@helper(fastmath=_FAST)
def _sell(car: Array, state: Array, pulls: Array, price: float) -> tuple[float, ...]:
    """The car's `PAYOFFS` this year. `pulls` is each kind of buyer's number over its total."""
    revenue = q = q2 = home = home2 = local = local2 = absolute = logs = 0.0
    for p in range(BLOCK):
        sold, counts, money = 0.0, state[_COUNTS + p], state[_MONEY + p]
        for i in range(TASTES):  # Horner's rule
            sold = sold * car[_FACTOR + p] + pulls[(TASTES - 1 - i) * BLOCK + p]
        sold *= car[_FIRST + p] * counts
        revenue += money * car[_LEVEL + p] * sold
        q += sold
        q2 += sold * sold
        home += state[_HOME_PAY + p] * sold
        home2 += state[_HOME_PAY + p] * sold * sold
        local += state[_LOCAL_PAY + p] * sold
        local2 += state[_LOCAL_PAY + p] * sold * sold
        absolute += counts * money * abs(car[_RISE + p])
        logs += counts * abs(car[_LOG_RISE + p])
    return price * revenue, q, q2, home, home2, local, local2, price * absolute, logs


@kernel(fastmath=_FAST, error_model="numpy")
def payoffs(
    base: Array,
    states: Array,
    rivals: Array,
    cars: Array,
    slope: float,
    step: float,
    buyers: Array,
    inertia: float,
    discount: float,
    schedule: Array,
    feedback: Array,
) -> Array:
    """One deviation's `PAYOFFS` for each of a producer's cars in a market, summed over a block.

    Args:
        base: the policy's log prices over those of 1985, by year (from 0), car and path.
        states: by year, the series of `_forward.Play.inputs`, and 1 for the paths that count.
        rivals: by year, each buyer's sum of ``exp(utility)`` over all other choices.
        cars: three rows: quality, and the 1985 price over income and net of tax.
        schedule, feedback: the deviation, as in `_forward.Deviations`.
    """
    years, count, _ = base.shape
    work, totals = np.zeros((count, 6 * BLOCK)), np.empty(TASTES * BLOCK)
    result = np.zeros((count, 9))
    work[:, _LEVEL : _LEVEL + BLOCK] = 1.0
    for t in range(1, years):
        state, weight = states[t], discount ** (t - 1)
        for k in range(TASTES * BLOCK):
            totals[k] = rivals[t, k]
        for j in range(count):
            _reprice(
                work[j],
                base[t, j],
                base[t - 1, j],
                state,
                schedule[t - 1, j],
                feedback[:, j],
                inertia,
            )
            _weigh(work[j], state, totals, cars[0, j], slope * cars[1, j], step * cars[1, j])
        for i in range(TASTES):
            number = buyers[i]
            for p in range(BLOCK):
                totals[i * BLOCK + p] = number / totals[i * BLOCK + p]
        for j in range(count):
            sums = _sell(work[j], state, totals, cars[2, j])
            for k in range(9):
                result[j, k] += weight * sums[k]
    return result
