"""The compiled Bellman step of (11) and (12), and the loops that solve and simulate with it.

The firm chooses a *plan*: the sales that it expects at its price, before they are held between
zero and the stock. Revenue does not depend on the schedule, and the future depends on it only
through next week's stock. So the best plan is found for one schedule, every other is priced at
that plan in a few operations, and only those that could catch up get a search of their own.

Stocks are on a grid of squares, so a stock's cell is found by a square root. Values beyond the
grids are extrapolated along their last cells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lib._arrays import Array
from lib._jit import helper, kernel

_points, _masses = np.polynomial.hermite_e.hermegauss(5)
NODES, WEIGHTS = tuple(_points.tolist()), tuple((_masses / _masses.sum()).tolist())
_COUNT = len(NODES)
_TOLERANCE = 0.01  # vehicles
_LEVEL = 1.0  # dollars a vehicle
_INSIDE = 1e-6  # keeps a plan off a kink, so that its slope belongs to one side


class Model(NamedTuple):
    """A row of `outputs` and `costs` is a week's menu, of which `counts` entries are used."""

    mu: Array
    eta: Array
    log_unit: float
    outputs: Array
    costs: Array
    counts: NDArray[np.int64]
    stocks: Array
    per_width: Array  # one over the width of each cell of `stocks`
    shocks: Array
    discount: float
    tau: float
    psi: float
    rho: float
    sigma: float
    blind: bool


class _Week(NamedTuple):
    level: float  # the expected intercept of demand, for the log of a price in dollars
    spread: float  # its standard deviation
    eta: float
    tau: float
    psi: float
    cells: float  # cells for each square root of a vehicle


@helper(error_model="numpy")
def _look_ahead(model: Model, t: int, z: float, future: Array, lines: Array) -> _Week:
    """Fill `lines` with next week's value, weighted and discounted: a line a node and cell."""
    stocks, shocks = model.stocks, model.shocks
    for k in range(_COUNT):
        ahead = model.rho * z + model.sigma * NODES[k]
        row = 0
        while row < len(shocks) - 2 and shocks[row + 1] < ahead:
            row += 1
        upper = (ahead - shocks[row]) / (shocks[row + 1] - shocks[row])
        weight, left = model.discount * WEIGHTS[k], 0.0
        for j in range(len(stocks)):
            right = weight * (future[row, j] + upper * (future[row + 1, j] - future[row, j]))
            if j > 0:
                slope = (right - left) * model.per_width[j - 1]
                lines[k, j - 1, 0], lines[k, j - 1, 1] = left - slope * stocks[j - 1], slope
            left = right
    mu, eta, cells = model.mu[t], model.eta[t], (len(stocks) - 1) / np.sqrt(stocks[-1])
    level = mu * (1 + model.rho * z) + eta * model.log_unit
    return _Week(level, mu * model.sigma, eta, model.tau, model.psi, cells)


@helper(error_model="numpy", forceinline=True)
def _future(k: int, stock: float, week: _Week, lines: Array) -> tuple[float, float]:
    """Node k's share of the value of this closing stock, and of one more vehicle."""
    j = min(int(np.sqrt(stock) * week.cells), lines.shape[1] - 1)
    return lines[k, j, 0] + lines[k, j, 1] * stock, lines[k, j, 1]


@helper(error_model="numpy", forceinline=True)
def _evaluate(
    plan: float, stock: float, output: float, week: _Week, lines: Array
) -> tuple[float, float, float]:
    """Revenue plus the future, its slope in the plan, and minus the revenue's second derivative."""
    net = gain = bend = future = shadow = 0.0
    for k in range(_COUNT):
        wanted = plan + week.spread * NODES[k]
        sales = min(max(wanted, 0.0), stock)
        value, slope = _future(k, stock - sales + output, week, lines)
        future += value
        if sales > 0:
            tax = week.tau * (sales / stock) ** week.psi
            net += WEIGHTS[k] * sales * (1 - tax)
            if wanted < stock:
                gain += WEIGHTS[k] * (1 - (1 + week.psi) * tax)
                bend += WEIGHTS[k] * week.psi * (1 + week.psi) * tax / sales
                shadow += slope
    price, lost = np.exp((week.level - plan) / week.eta), net / week.eta
    return (
        price * net + future,
        price * (gain - lost) - shadow,
        price * (bend + (2 * gain - lost) / week.eta),
    )


@helper(error_model="numpy")
def _climb(
    low: float, high: float, guess: float, stock: float, output: float, week: _Week, lines: Array
) -> tuple[float, float]:
    """The best value and plan between two kinks of revenue: Newton's method, or else bisection."""
    first, last = low + _INSIDE, high - _INSIDE
    plan = min(max(guess, first), last)
    for step in range(100):
        value, slope, bend = _evaluate(plan, stock, output, week, lines)
        low, high = (plan, high) if slope > 0 else (low, plan)
        target = min(max(plan + slope / bend, first), last)
        if not (bend > 0 and low <= target <= high) or (step > 4 and step % 2 == 1):
            target = (low + high) / 2
        # A short step alone is no proof: with psi < 1, the bend is infinite where sales begin.
        settled = abs(target - plan) < _TOLERANCE and abs(slope) < _LEVEL
        if settled or target == plan or high - low < _TOLERANCE:
            break
        plan = target
    return value, plan


@helper(error_model="numpy")
def _best_plan(
    guess: float, stock: float, output: float, week: _Week, lines: Array
) -> tuple[float, float]:
    """The best value and plan for one output.

    Revenue has a kink wherever a node's sales reach zero or the stock, and may have a peak between
    any two. They need visiting only if the best plan of the smooth middle is near them.
    """
    edge = week.spread * NODES[-1]
    best, low, high = (-np.inf, 0.0), -edge, stock + edge
    if stock - edge > edge + _TOLERANCE:
        best = _climb(edge, stock - edge, guess, stock, output, week, lines)
        low = low if best[1] < edge + week.spread else stock - edge
        high = high if best[1] > stock - edge - week.spread else edge
    if low == -edge:
        value, slope, _ = _evaluate(_INSIDE - edge, stock, output, week, lines)
        if slope <= 0:  # not even the first sale pays, or there is nothing to sell
            return best if best[0] > value else (value, -edge)
    while low < high:
        kink = high
        for k in range(_COUNT):
            for candidate in (week.spread * NODES[k], stock + week.spread * NODES[k]):
                kink = candidate if low + _INSIDE < candidate < kink else kink
        peak = _climb(low, kink, guess, stock, output, week, lines)
        best, low = peak if peak[0] > best[0] else best, kink
    return best


@helper(error_model="numpy")
def _decide(
    stock: float,
    pick: int,
    plan: float,
    week: _Week,
    lines: Array,
    outputs: Array,
    costs: Array,
    hopes: Array,
) -> tuple[float, int, float]:
    """The value, the schedule and the plan, from a first guess of the last two."""
    pick = min(pick, len(outputs) - 1)
    value, plan = _best_plan(plan, stock, outputs[pick], week, lines)
    if len(outputs) == 1:
        return value - costs[0], 0, plan

    for q in range(len(outputs)):
        future = shadow = 0.0
        for k in range(_COUNT):
            left = stock - min(max(plan + week.spread * NODES[k], 0.0), stock)
            part, slope = _future(k, left + outputs[q], week, lines)
            future, shadow = future + part, shadow + slope
        hopes[q, 0], hopes[q, 1] = future, shadow

    # A schedule that changes the value of a vehicle by some dollars moves the best plan by less
    # than `reach` vehicles a dollar, or across a kink. It can gain at most the product.
    revenue, shadow = value - hopes[pick, 0], hopes[pick, 1]
    reach = week.eta * np.exp((plan - week.level) / week.eta)
    slack, edge = 0.0, week.spread * NODES[-1]
    if edge < plan < stock - edge:  # the plan may rest on a grid point, which others do not meet
        slack = abs(_evaluate(plan, stock, outputs[pick], week, lines)[1])
    for q in range(len(outputs)):
        change = abs(hopes[q, 1] - shadow) + slack
        hopes[q, 0] += revenue - costs[q] + change * min(stock, change * reach + week.spread / 4)
    value, hopes[pick, 0] = value - costs[pick], -np.inf

    while True:
        q = 0
        for other in range(len(outputs)):
            q = other if hopes[other, 0] > hopes[q, 0] else q
        if not hopes[q, 0] > value:
            return value, pick, plan
        rival, rival_plan = _best_plan(plan, stock, outputs[q], week, lines)
        hopes[q, 0] = -np.inf
        if rival - costs[q] > value:
            value, pick, plan = rival - costs[q], q, rival_plan


@kernel(error_model="numpy")
def solve_backwards(model: Model, values: Array) -> None:
    """Fill `values`, indexed by week, z and stock, from its last week.

    A week is too little work to share between threads, which stall on a busy machine.
    """
    lines = np.empty((_COUNT, len(model.stocks) - 1, 2))
    hopes = np.empty((model.outputs.shape[1], 2))
    for t in range(len(values) - 2, -1, -1):
        outputs, costs = model.outputs[t, : model.counts[t]], model.costs[t, : model.counts[t]]
        for row, z in enumerate(model.shocks):
            week = _look_ahead(model, t, z, values[t + 1], lines)
            pick, plan = len(outputs) - 1, 0.0
            for j, stock in enumerate(model.stocks):
                value, pick, plan = _decide(stock, pick, plan, week, lines, outputs, costs, hopes)
                values[t, row, j] = value


@helper(allocates=True, error_model="numpy")
def _follow(model: Model, values: Array, first: int, stock: float, z: Array, path: Array) -> None:
    lines = np.empty((_COUNT, len(model.stocks) - 1, 2))
    hopes = np.empty((model.outputs.shape[1], 2))
    pick, plan = len(hopes), 0.0
    for step in range(len(path)):
        t = first + step
        seen = 0.0 if model.blind else z[step]
        week = _look_ahead(model, t, seen, values[t + 1], lines)
        outputs, costs = model.outputs[t, : model.counts[t]], model.costs[t, : model.counts[t]]
        value, pick, plan = _decide(stock, pick, plan, week, lines, outputs, costs, hopes)
        surprise = model.mu[t] * (z[step + 1] - model.rho * seen)
        sales = min(max(plan + surprise, 0.0), stock)
        price = np.exp((week.level - plan) / week.eta) if stock > 0 else np.nan
        for column, entry in enumerate((stock, price, sales, float(pick), value)):
            path[step, column] = entry
        stock = stock - sales + outputs[pick]


@kernel(error_model="numpy")
def follow_policy(
    start: int,
    stride: int,
    model: Model,
    values: Array,
    first: NDArray[np.int64],
    stocks: Array,
    z: Array,
    paths: Array,
) -> None:
    """Fill `paths`, by run and week, with opening stock, price, sales, schedule and value.

    A run starts in week `first` (from zero) with `stocks`. `z` has one more week: the one before.
    Each decision is optimised where the run stands, and not interpolated from the grid.
    Only every `stride`-th run from `start` is done, so that threads can share them.
    """
    for run in range(start, len(paths), stride):
        _follow(model, values, first[run], stocks[run], z[run], paths[run])
