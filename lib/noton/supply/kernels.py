"""Demand and discounted payoffs along many paths, compiled.

`demand` is the random-coefficients logit. `payoffs` is the inner loop of the forward simulation,
and its three helpers follow it in the order in which it calls them.

Paths are always the last axis, so that the processor handles several at once. The quadrature nodes
for the price coefficient lie on an even grid, so a car's ``exp(utility)`` at one node is that at
the last times a fixed ratio: two exponentials serve for all of them.
"""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

__all__: list[str] = []

#: What `payoffs` sums: revenue; sales and their square, alone, times the wage at the plant and
#: times the wage in the market; and the absolute change in the price and in its log.
PAYOFFS = ["revenue", "q", "q²", "plant q", "plant q²", "market q", "market q²", "absolute", "log"]
# `payoffs` takes BLOCK paths at a time, and lays several series end to end in one array. With
# these sizes fixed, the compiler can see that the series do not overlap, and vectorises more.
NODES, BLOCK = 15, 128  # NODES must be a multiple of three
# Where each series starts in a year's states. _MASK is 1 on real paths, and 0 on a block's padding.
_RATE, _WAGE, _PER_INCOME, _EXCHANGE, _PLANT_WAGE, _MARKET_WAGE, _MASK = range(0, 7 * BLOCK, BLOCK)
# And in a car's workspace: its log price less the policy's; its price; the change in that and in
# its log; its exp(utility) at the first node; and the factor from one node to the next.
_GAP, _PRICE, _CHANGE, _LOG_CHANGE, _EXP_UTILITY, _FACTOR = range(0, 6 * BLOCK, BLOCK)
_FASTMATH = {"contract", "reassoc", "nsz", "arcp"}


@kernel(fastmath=_FASTMATH, error_model="numpy")
def demand(
    ratios: Array, quality: Array, slope: float, step: float, buyers: Array, outside: Array
) -> tuple[Array, Array]:
    """Sales under a logit whose price coefficient varies between buyers.

    Args:
        ratios: price over income, by car and path.
        quality: each car's mean utility, but for its price.
        slope, step: the price coefficient at node i is ``slope + i * step``.
        buyers: the number of buyers at each node.
        outside: at each node, the sum of ``exp(utility)`` over all other choices.

    Returns:
        Sales by car and path, and the logit's denominator by node and path.
    """
    cars, paths = ratios.shape
    denominators, weight = np.zeros((NODES, paths)), np.empty(paths)
    exp_utility, factor = np.empty((cars, paths)), np.empty((cars, paths))
    sales = np.zeros((cars, paths))
    for j in range(cars):
        for p in range(paths):
            weight[p] = exp_utility[j, p] = _exp(quality[j] + slope * ratios[j, p])
        for p in range(paths):
            factor[j, p] = _exp(step * ratios[j, p])
        for i in range(NODES):
            for p in range(paths):
                denominators[i, p] += weight[p]
                weight[p] *= factor[j, p]
    for i in range(NODES):
        for p in range(paths):
            denominators[i, p] += outside[i]
            weight[p] = buyers[i] / denominators[i, p]
        for j in range(cars):
            for p in range(paths):
                sales[j, p] += weight[p] * exp_utility[j, p]
                exp_utility[j, p] *= factor[j, p]
    return sales, denominators


@kernel(fastmath=_FASTMATH, error_model="numpy")
def payoffs(
    policy: Array,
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
    """One deviation's discounted `PAYOFFS`, for each of a producer's cars in one market.

    Args:
        policy: log prices under the rule, less those of 1985, by year (from 0), car and path.
        states: by year, the series of `estimation.Play.inputs` and then the mask, end to end.
        rivals: by year, each node's sum of ``exp(utility)`` over all other choices.
        cars: three rows: quality, and the 1985 price over income and net of tax.
        slope, step, buyers: as for `demand`.
        inertia: the rule's coefficient on last year's log price.
        discount: the yearly factor. Year 1 is not discounted, and year 0 is not counted.
        schedule, feedback: the deviation, as in `estimation.Deviations`.

    Returns:
        Sums over one block of paths, by car and payoff.
    """
    years, count, _ = policy.shape
    work, denominators = np.zeros((count, 6 * BLOCK)), np.empty(NODES * BLOCK)
    result = np.zeros((count, 9))
    work[:, _PRICE : _PRICE + BLOCK] = 1.0
    for t in range(1, years):
        state, weight = states[t], discount ** (t - 1)
        for k in range(NODES * BLOCK):
            denominators[k] = rivals[t, k]
        for j in range(count):
            _update_price(
                work[j],
                policy[t, j],
                policy[t - 1, j],
                state,
                schedule[t - 1, j],
                feedback[:, j],
                inertia,
            )
            _add_to_denominators(
                work[j], state, denominators, cars[0, j], slope * cars[1, j], step * cars[1, j]
            )
        for i in range(NODES):
            number = buyers[i]
            for p in range(BLOCK):
                denominators[i * BLOCK + p] = number / denominators[i * BLOCK + p]
        for j in range(count):
            sums = _period_payoffs(work[j], state, denominators, cars[2, j])
            for k in range(9):
                result[j, k] += weight * sums[k]
    return result


@helper(fastmath=_FASTMATH)
def _update_price(
    car: Array,
    now: Array,
    before: Array,
    state: Array,
    shift: float,
    feedback: Array,
    inertia: float,
) -> None:
    """Change one car's log price by what the policy `planned`, plus the deviation's `extra`."""
    on_rate, on_wage, on_change = feedback[0], feedback[1], feedback[2]
    for p in range(BLOCK):
        planned = now[p] - before[p]
        extra = (
            shift + on_rate * state[_RATE + p] + on_wage * state[_WAGE + p] + on_change * planned
        )
        extra -= (1 - inertia) * car[_GAP + p]
        gap = car[_GAP + p] + extra
        price = _exp(now[p] + gap)
        car[_CHANGE + p], car[_LOG_CHANGE + p] = price - car[_PRICE + p], planned + extra
        car[_GAP + p], car[_PRICE + p] = gap, price


@helper(fastmath=_FASTMATH)
def _add_to_denominators(
    car: Array, state: Array, denominators: Array, quality: float, slope: float, step: float
) -> None:
    """Add the car's ``exp(utility)`` to the logit's denominator at each node."""
    for p in range(BLOCK):
        ratio = car[_PRICE + p] * state[_PER_INCOME + p]
        car[_EXP_UTILITY + p], car[_FACTOR + p] = _exp(quality + slope * ratio), _exp(step * ratio)
    for p in range(BLOCK):
        weight, factor = car[_EXP_UTILITY + p], car[_FACTOR + p]
        for i in range(0, NODES, 3):  # by threes, so that fewer products wait on each other
            denominators[i * BLOCK + p] += weight
            denominators[(i + 1) * BLOCK + p] += weight * factor
            denominators[(i + 2) * BLOCK + p] += weight * (factor * factor)
            weight *= factor * factor * factor


@helper(fastmath=_FASTMATH)
def _period_payoffs(car: Array, state: Array, weights: Array, price: float) -> tuple[float, ...]:
    """The car's `PAYOFFS` this year. `weights` is each node's buyers over its denominator."""
    revenue = q = q2 = plant = plant2 = market = market2 = absolute = logs = 0.0
    for p in range(BLOCK):
        sold, mask, exchange = 0.0, state[_MASK + p], state[_EXCHANGE + p]
        for i in range(NODES):  # Horner's rule
            sold = sold * car[_FACTOR + p] + weights[(NODES - 1 - i) * BLOCK + p]
        sold *= car[_EXP_UTILITY + p] * mask
        revenue += exchange * car[_PRICE + p] * sold
        q += sold
        q2 += sold * sold
        plant += state[_PLANT_WAGE + p] * sold
        plant2 += state[_PLANT_WAGE + p] * sold * sold
        market += state[_MARKET_WAGE + p] * sold
        market2 += state[_MARKET_WAGE + p] * sold * sold
        absolute += mask * exchange * abs(car[_CHANGE + p])
        logs += mask * abs(car[_LOG_CHANGE + p])
    return price * revenue, q, q2, plant, plant2, market, market2, price * absolute, logs


@helper(fastmath=_FASTMATH, forceinline=True)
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
