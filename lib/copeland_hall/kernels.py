"""The compiled loops that solve the plant's Bellman equation and simulate its policy.

The firm chooses a *plan*: the sales that it expects at its price, before they are held between
zero and the stock. Revenue does not depend on the schedule, and the future depends on it only
through next week's stock. So the best plan is found for one schedule, the value of every other is
bounded from above in a few operations, and only those that could do better are searched.

Stocks are on a grid of squares, so a stock's cell is found by a square root. Values beyond the
grids are extrapolated along their last cells.

The file builds upwards: the objective, the best plan, the best schedule, and then the two kernels,
`solve_backwards` and `follow_policy`. The problem itself is stated in `lib.copeland_hall.solve`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lib._arrays import Array
from lib._jit import helper, kernel

__all__: list[str] = []

_points, _masses = np.polynomial.hermite_e.hermegauss(5)
_NODES, _WEIGHTS = tuple(_points.tolist()), tuple((_masses / _masses.sum()).tolist())
_NODE_COUNT = len(_NODES)
_PLAN_TOLERANCE = 0.01  # vehicles
_SLOPE_TOLERANCE = 1.0  # dollars a vehicle
_KINK_OFFSET = 1e-6  # keeps a plan off a kink, so that its slope belongs to one side


class Model(NamedTuple):
    """The problem as arrays. Week t's menu is the first ``counts[t]`` of ``outputs[t]``."""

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
    intercept: float  # the expected intercept of demand, for the log of a price in dollars
    sd: float  # its standard deviation
    eta: float
    tau: float
    psi: float
    cells: float  # cells for each square root of a vehicle


@helper(error_model="numpy")
def _prepare_week(model: Model, t: int, z: float, future: Array, segments: Array) -> _Week:
    """This week's demand. It also fills `segments` with next week's value, weighted and discounted.

    That value is piecewise linear in the stock: an intercept and a slope for each node and cell.
    """
    stocks, shocks = model.stocks, model.shocks
    for k in range(_NODE_COUNT):
        next_z = model.rho * z + model.sigma * _NODES[k]
        row = 0
        while row < len(shocks) - 2 and shocks[row + 1] < next_z:
            row += 1
        upper = (next_z - shocks[row]) / (shocks[row + 1] - shocks[row])
        weight, left = model.discount * _WEIGHTS[k], 0.0
        for j in range(len(stocks)):
            right = weight * (future[row, j] + upper * (future[row + 1, j] - future[row, j]))
            if j > 0:
                slope = (right - left) * model.per_width[j - 1]
                segments[k, j - 1, 0], segments[k, j - 1, 1] = left - slope * stocks[j - 1], slope
            left = right
    mu, eta, cells = model.mu[t], model.eta[t], (len(stocks) - 1) / np.sqrt(stocks[-1])
    intercept = mu * (1 + model.rho * z) + eta * model.log_unit
    return _Week(
        intercept=intercept, sd=mu * model.sigma, eta=eta, tau=model.tau, psi=model.psi, cells=cells
    )


@helper(error_model="numpy", forceinline=True)
def _continuation(k: int, stock: float, week: _Week, segments: Array) -> tuple[float, float]:
    """Node k's share of the value of this closing stock, and of one more vehicle."""
    j = min(int(np.sqrt(stock) * week.cells), segments.shape[1] - 1)
    return segments[k, j, 0] + segments[k, j, 1] * stock, segments[k, j, 1]


@helper(error_model="numpy", forceinline=True)
def _objective(
    plan: float, stock: float, output: float, week: _Week, segments: Array
) -> tuple[float, float, float]:
    """Revenue plus the future, its slope in the plan, and minus the revenue's second derivative."""
    net_sales = net_slope = curvature = future = shadow = 0.0
    for k in range(_NODE_COUNT):
        demanded = plan + week.sd * _NODES[k]
        sales = min(max(demanded, 0.0), stock)
        value, slope = _continuation(k, stock - sales + output, week, segments)
        future += value
        if sales > 0:
            tax = week.tau * (sales / stock) ** week.psi
            net_sales += _WEIGHTS[k] * sales * (1 - tax)
            if demanded < stock:
                net_slope += _WEIGHTS[k] * (1 - (1 + week.psi) * tax)
                curvature += _WEIGHTS[k] * week.psi * (1 + week.psi) * tax / sales
                shadow += slope
    price, price_effect = np.exp((week.intercept - plan) / week.eta), net_sales / week.eta
    return (
        price * net_sales + future,
        price * (net_slope - price_effect) - shadow,
        price * (curvature + (2 * net_slope - price_effect) / week.eta),
    )


@helper(error_model="numpy")
def _safeguarded_newton(
    low: float, high: float, guess: float, stock: float, output: float, week: _Week, segments: Array
) -> tuple[float, float]:
    """The best value and plan between two kinks of revenue: Newton's method, or else bisection."""
    first, last = low + _KINK_OFFSET, high - _KINK_OFFSET
    plan = min(max(guess, first), last)
    for step in range(100):
        value, slope, curvature = _objective(plan, stock, output, week, segments)
        low, high = (plan, high) if slope > 0 else (low, plan)
        target = min(max(plan + slope / curvature, first), last)
        if not (curvature > 0 and low <= target <= high) or (step > 4 and step % 2 == 1):
            target = (low + high) / 2
        # A short step alone is no proof: with psi < 1, the curvature is infinite where sales begin.
        converged = abs(target - plan) < _PLAN_TOLERANCE and abs(slope) < _SLOPE_TOLERANCE
        if converged or target == plan or high - low < _PLAN_TOLERANCE:
            break
        plan = target
    return value, plan


@helper(error_model="numpy")
def _best_plan(
    guess: float, stock: float, output: float, week: _Week, segments: Array
) -> tuple[float, float]:
    """The best value and plan for one output.

    Revenue has a kink wherever a node's sales reach zero or the stock, and may have a peak between
    any two. They need visiting only if the best plan of the smooth middle is near them.
    """
    tail = week.sd * _NODES[-1]
    best, low, high = (-np.inf, 0.0), -tail, stock + tail
    if stock - tail > tail + _PLAN_TOLERANCE:
        best = _safeguarded_newton(tail, stock - tail, guess, stock, output, week, segments)
        low = low if best[1] < tail + week.sd else stock - tail
        high = high if best[1] > stock - tail - week.sd else tail
    if low == -tail:
        value, slope, _ = _objective(_KINK_OFFSET - tail, stock, output, week, segments)
        if slope <= 0:  # not even the first sale pays, or there is nothing to sell
            return best if best[0] > value else (value, -tail)
    while low < high:
        kink = high
        for k in range(_NODE_COUNT):
            for candidate in (week.sd * _NODES[k], stock + week.sd * _NODES[k]):
                kink = candidate if low + _KINK_OFFSET < candidate < kink else kink
        peak = _safeguarded_newton(low, kink, guess, stock, output, week, segments)
        best, low = peak if peak[0] > best[0] else best, kink
    return best


@helper(error_model="numpy")
def _best_decision(
    stock: float,
    choice: int,
    plan: float,
    week: _Week,
    segments: Array,
    outputs: Array,
    costs: Array,
    bounds: Array,
) -> tuple[float, int, float]:
    """The value, the schedule and the plan, from a first guess of the last two."""
    choice = min(choice, len(outputs) - 1)
    value, plan = _best_plan(plan, stock, outputs[choice], week, segments)
    if len(outputs) == 1:
        return value - costs[0], 0, plan

    # A row of `bounds` holds a schedule's continuation value at this plan, and its slope.
    for q in range(len(outputs)):
        future = shadow = 0.0
        for k in range(_NODE_COUNT):
            unsold = stock - min(max(plan + week.sd * _NODES[k], 0.0), stock)
            part, slope = _continuation(k, unsold + outputs[q], week, segments)
            future, shadow = future + part, shadow + slope
        bounds[q, 0], bounds[q, 1] = future, shadow

    # A schedule that changes the value of a vehicle by some dollars moves the best plan by less
    # than `sensitivity` vehicles a dollar, or across a kink. It can gain at most the product.
    # So the first column becomes an upper bound on each schedule's value.
    revenue, shadow = value - bounds[choice, 0], bounds[choice, 1]
    sensitivity = week.eta * np.exp((plan - week.intercept) / week.eta)
    slack, tail = 0.0, week.sd * _NODES[-1]
    if tail < plan < stock - tail:  # the plan may rest on a grid point, which others do not meet
        slack = abs(_objective(plan, stock, outputs[choice], week, segments)[1])
    for q in range(len(outputs)):
        change = abs(bounds[q, 1] - shadow) + slack
        bounds[q, 0] += revenue - costs[q] + change * min(stock, change * sensitivity + week.sd / 4)
    value, bounds[choice, 0] = value - costs[choice], -np.inf

    while True:
        q = 0
        for other in range(len(outputs)):
            q = other if bounds[other, 0] > bounds[q, 0] else q
        if not bounds[q, 0] > value:
            return value, choice, plan
        rival, rival_plan = _best_plan(plan, stock, outputs[q], week, segments)
        bounds[q, 0] = -np.inf
        if rival - costs[q] > value:
            value, choice, plan = rival - costs[q], q, rival_plan


@kernel(error_model="numpy")
def solve_backwards(model: Model, values: Array) -> None:
    """Fill `values`, indexed by week, z and stock, from its last week.

    A week is too little work to share between threads, which stall on a busy machine.
    """
    segments = np.empty((_NODE_COUNT, len(model.stocks) - 1, 2))
    bounds = np.empty((model.outputs.shape[1], 2))
    for t in range(len(values) - 2, -1, -1):
        outputs, costs = model.outputs[t, : model.counts[t]], model.costs[t, : model.counts[t]]
        for row, z in enumerate(model.shocks):
            week = _prepare_week(model, t, z, values[t + 1], segments)
            choice, plan = len(outputs) - 1, 0.0
            for j, stock in enumerate(model.stocks):
                value, choice, plan = _best_decision(
                    stock, choice, plan, week, segments, outputs, costs, bounds
                )
                values[t, row, j] = value


@helper(allocates=True, error_model="numpy")
def _simulate_run(
    model: Model, values: Array, first: int, stock: float, z: Array, path: Array
) -> None:
    """Fill one run of `follow_policy`."""
    segments = np.empty((_NODE_COUNT, len(model.stocks) - 1, 2))
    bounds = np.empty((model.outputs.shape[1], 2))
    choice, plan = len(bounds), 0.0
    for step in range(len(path)):
        t = first + step
        known_z = 0.0 if model.blind else z[step]
        week = _prepare_week(model, t, known_z, values[t + 1], segments)
        outputs, costs = model.outputs[t, : model.counts[t]], model.costs[t, : model.counts[t]]
        value, choice, plan = _best_decision(
            stock, choice, plan, week, segments, outputs, costs, bounds
        )
        surprise = model.mu[t] * (z[step + 1] - model.rho * known_z)
        sales = min(max(plan + surprise, 0.0), stock)
        price = np.exp((week.intercept - plan) / week.eta) if stock > 0 else np.nan
        for column, entry in enumerate((stock, price, sales, float(choice), value)):
            path[step, column] = entry
        stock = stock - sales + outputs[choice]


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
        _simulate_run(model, values, first[run], stocks[run], z[run], paths[run])
