"""Compiled choice probabilities, and the inversion of market shares with its derivatives.

Within a market, matrices have a row for each product and a column for each agent, and `nests`
numbers each product's nest from zero. A model without nests is one nest with ``rho = 0``.

Shares are inverted by Newton's method. Their Jacobian is symmetric and positive definite, and is
a diagonal matrix less one of low numerical rank, so a few conjugate-gradient steps solve it
without its ever being formed. Work is then linear in products and in agents.
"""

import numpy as np
from numpy.typing import NDArray

from lib._arrays import Array
from lib._jit import helper, kernel

Codes = NDArray[np.int64]
Choice = tuple[Array, Array, Array]

_FAST: dict = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}

_TINY = 1e-300
_EPSILON = 2.2e-16
_MAX_DRIFT = 20.0  # of scaled utilities, before their exponentials are taken afresh
_LONGEST_STEP = 50.0  # of Newton's method, in units of utility
_MAX_HALVINGS = 12
_FIRST_DISPERSION = 2.0**-14  # the share of tastes' dispersion with which a restart begins


@helper(allocates=True, **_FAST)
def _exponentiate(delta: Array, mu: Array, nests: Codes, rho: float) -> tuple[Array, Array]:
    """``exp(utility / (1 - rho) - peak)``, and the peaks: each agent's largest in each nest."""
    products, agents = mu.shape
    last_nest = 0
    for nest in nests:  # `nests.max()` takes half a second to compile
        last_nest = max(last_nest, nest)
    powers, peaks = np.empty((products, agents)), np.full((last_nest + 1, agents), -np.inf)
    scale = 1 / (1 - rho)
    for j in range(products):
        peak = peaks[nests[j]]
        for i in range(agents):
            powers[j, i] = (delta[j] + mu[j, i]) * scale
            peak[i] = max(peak[i], powers[j, i])
    for j in range(products):
        peak = peaks[nests[j]]
        for i in range(agents):
            powers[j, i] = np.exp(powers[j, i] - peak[i])
    return powers, peaks


@helper(allocates=True, **_FAST)
def _probabilities(powers: Array, peaks: Array, moved: Array, nests: Codes, rho: float) -> Choice:
    """As `choice_probabilities`, once mean utilities have `moved` since `_exponentiate`."""
    products, agents = powers.shape
    within = np.empty((products, agents))
    totals = np.zeros(peaks.shape)
    for j in range(products):
        factor, total = np.exp(moved[j] / (1 - rho)), totals[nests[j]]
        for i in range(agents):
            within[j, i] = powers[j, i] * factor
            total[i] += within[j, i]

    between, inclusive = np.empty(peaks.shape), np.empty(agents)
    for i in range(agents):
        top = 0.0
        for g in range(len(peaks)):
            between[g, i] = (1 - rho) * (peaks[g, i] + np.log(totals[g, i]))
            top = max(top, between[g, i])
        denominator = np.exp(-top)
        for g in range(len(peaks)):
            between[g, i] = np.exp(between[g, i] - top)
            denominator += between[g, i]
        for g in range(len(peaks)):
            between[g, i] /= denominator
            totals[g, i] = 1 / totals[g, i]
        inclusive[i] = top + np.log(denominator)

    for j in range(products):
        inverse = totals[nests[j]]
        for i in range(agents):
            within[j, i] *= inverse[i]
    return within, between, inclusive


@kernel(**_FAST)
def choice_probabilities(delta: Array, mu: Array, nests: Codes, rho: float) -> Choice:
    """Each agent's probability of a product within its nest, of each nest, and inclusive value."""
    powers, peaks = _exponentiate(delta, mu, nests, rho)
    return _probabilities(powers, peaks, np.zeros(len(delta)), nests, rho)


@helper(allocates=True, **_FAST)
def _aggregate_shares(within: Array, by_nest: Array, weights: Array, nests: Codes) -> Array:
    """Market shares, if `by_nest` holds the probability of each nest."""
    shares = np.empty(len(within))
    for j in range(len(within)):
        row, total = by_nest[nests[j]], 0.0
        for i in range(len(weights)):
            total += within[j, i] * row[i] * weights[i]
        shares[j] = total
    return shares


@helper(allocates=True, **_FAST)
def _jacobian_times(
    change: Array, choice: Choice, weights: Array, nests: Codes, rho: float
) -> Array:
    """The Jacobian of shares in mean utilities, times the vector `change`."""
    within, between, _ = choice
    products, agents = within.shape
    means = np.zeros(between.shape)
    for j in range(products):
        mean, value = means[nests[j]], change[j]
        for i in range(agents):
            mean[i] += within[j, i] * value
    overall = np.zeros(agents)
    for g in range(len(means)):
        for i in range(agents):
            overall[i] += between[g, i] * means[g, i]
    for g in range(len(means)):
        for i in range(agents):
            means[g, i] = rho / (1 - rho) * means[g, i] + overall[i]

    result = np.empty(products)
    for j in range(products):
        probability, mean = between[nests[j]], means[nests[j]]
        value, total = change[j] / (1 - rho), 0.0
        for i in range(agents):
            total += weights[i] * probability[i] * within[j, i] * (value - mean[i])
        result[j] = total
    return result


@helper(allocates=True, **_FAST)
def _conjugate_gradient(
    target: Array,
    shares: Array,
    choice: Choice,
    weights: Array,
    nests: Codes,
    rho: float,
    accuracy: float,
) -> Array:
    """The change in mean utilities that moves shares by `target`, to first order."""
    n = len(target)
    solution, residual, direction = np.zeros(n), target.copy(), np.zeros(n)
    first = previous = 1.0
    for iteration in range(10 * n + 50):
        size = 0.0
        for j in range(n):
            size += residual[j] * (residual[j] / shares[j])
        if iteration == 0:
            first = size
        if size <= accuracy**2 * first:
            break
        for j in range(n):
            direction[j] = residual[j] / shares[j] + size / previous * direction[j]
        response = _jacobian_times(direction, choice, weights, nests, rho)
        curvature = 0.0
        for j in range(n):
            curvature += direction[j] * response[j]
        if not curvature > 0:  # singular to machine precision
            solution[:] = np.nan
            break
        for j in range(n):
            solution[j] += size / curvature * direction[j]
            residual[j] -= size / curvature * response[j]
        previous = size
    return solution


@helper(allocates=True, **_FAST)
def _multiply(first: Array, second: Array) -> Array:
    """``first * second``. One loop compiles much sooner than several array expressions."""
    product = np.empty(len(first))
    for i in range(len(first)):
        product[i] = first[i] * second[i]
    return product


@helper(**_FAST)
def _sup_norm(values: Array) -> float:
    """The largest absolute value, or infinity if any is NaN."""
    largest = 0.0
    for value in values:
        largest = np.inf if np.isnan(value) else max(largest, abs(value))
    return largest


@helper(allocates=True, **_FAST)
def _newton(
    delta: Array,
    observed: Array,
    mu: Array,
    weights: Array,
    nests: Codes,
    rho: float,
    tolerance: float,
    iterations: int,
) -> tuple[bool, Choice]:
    """Move `delta`, in place, until log shares are within `tolerance` of the observed ones.

    A Newton step that does not narrow the gap is halved. If that does not help either, the step
    of Berry, Levinsohn and Pakes's contraction is taken, which cannot widen it.
    """
    n = len(delta)
    anchor, trial, moved = delta.copy(), delta.copy(), np.zeros(n)
    powers, peaks = _exponentiate(anchor, mu, nests, rho)
    gap, trial_gap, step = np.zeros(n), np.zeros(n), np.zeros(n)
    error, halvings = np.inf, _MAX_HALVINGS
    for _ in range(iterations):
        for j in range(n):
            trial[j] = delta[j] + step[j]
            moved[j] = trial[j] - anchor[j]
        if _sup_norm(moved) > _MAX_DRIFT * (1 - rho):
            anchor, moved = trial.copy(), np.zeros(n)
            powers, peaks = _exponentiate(anchor, mu, nests, rho)
        choice = _probabilities(powers, peaks, moved, nests, rho)
        shares = _aggregate_shares(choice[0], choice[1], weights, nests)
        for j in range(n):
            shares[j] += _TINY
            trial_gap[j] = np.log(observed[j] / shares[j])

        if _sup_norm(trial_gap) < error or halvings == _MAX_HALVINGS:
            for j in range(n):
                delta[j], gap[j] = trial[j], trial_gap[j]
            error, halvings = _sup_norm(gap), 0
            # Large utilities are too coarse, as floating-point numbers, for a fine tolerance.
            if error <= max(tolerance, 4 * _EPSILON * _sup_norm(delta) / (1 - rho)):
                return np.isfinite(error), choice
            accuracy = min(1e-2, max(error, 0.1 * tolerance / error))
            target = _multiply(shares, gap)
            step = _conjugate_gradient(target, shares, choice, weights, nests, rho, accuracy)
            shrink = min(1.0, _LONGEST_STEP / _sup_norm(step))
        else:
            halvings, shrink = halvings + 1, 0.5
        if shrink == 0:  # there is no Newton step
            halvings = _MAX_HALVINGS
        for j in range(n):
            step[j] = (1 - rho) * gap[j] if halvings == _MAX_HALVINGS else shrink * step[j]
    return False, choice


@helper(allocates=True, **_FAST)
def _rho_derivative(choice: Choice, weights: Array, nests: Codes, rho: float) -> Array:
    """The derivative of shares in rho. That of a nest's value is minus its entropy."""
    within, between, _ = choice
    products, agents = within.shape
    logs, values, overall = np.empty(within.shape), np.zeros(between.shape), np.zeros(agents)
    for j in range(products):
        for i in range(agents):
            logs[j, i] = np.log(within[j, i] + _TINY)
            values[nests[j], i] += within[j, i] * logs[j, i]
            overall[i] += between[nests[j], i] * within[j, i] * logs[j, i]
    for j in range(products):
        for i in range(agents):
            slope = (logs[j, i] - rho * values[nests[j], i]) / (1 - rho) - overall[i]
            logs[j, i] = within[j, i] * slope
    return _aggregate_shares(logs, between, weights, nests)


@helper(allocates=True, **_FAST)
def _taste_deviations(characteristics: Array, traits: Array, theta: Array, scale: float) -> Array:
    """How far each agent's utility from each product lies from the mean, times `scale`."""
    mu = np.zeros((characteristics.shape[1], traits.shape[1]))
    for p in range(len(theta)):
        trait = traits[p].copy()
        for j in range(len(mu)):
            value = scale * theta[p] * characteristics[p, j]
            for i in range(len(trait)):
                mu[j, i] += value * trait[i]
    return mu


@helper(allocates=True, **_FAST)
def _solve_market(
    delta: Array,
    slopes: Array,
    observed: Array,
    nests: Codes,
    weights: Array,
    characteristics: Array,
    traits: Array,
    theta: Array,
    rho: float,
    tolerance: float,
    iterations: int,
) -> bool:
    """Invert one market's shares, and fill `slopes` by the implicit function theorem."""
    # Where tastes are so dispersed that shares are nearly steps, start again with the dispersion
    # shrunk, and double it back. Mean utilities then grow roughly in proportion.
    dispersion, restarted = 1.0, False
    while True:
        mu = _taste_deviations(characteristics, traits, theta, dispersion)
        solved, choice = _newton(delta, observed, mu, weights, nests, rho, tolerance, iterations)
        if solved and dispersion < 1:
            dispersion *= 2
            for j in range(len(delta)):
                delta[j] *= 2
        elif not solved and not restarted:
            dispersion, restarted = _FIRST_DISPERSION, True
            for j in range(len(delta)):
                delta[j] = np.log(observed[j])
        else:
            break

    for p in range(len(slopes) if solved else 0):
        if p < len(theta):
            weighted = _multiply(weights, traits[p].copy())
            derivative = _jacobian_times(characteristics[p].copy(), choice, weighted, nests, rho)
        else:
            derivative = _rho_derivative(choice, weights, nests, rho)
        slope = _conjugate_gradient(derivative, observed, choice, weights, nests, rho, 1e-12)
        solved = solved and _sup_norm(slope) < np.inf
        for j in range(len(delta)):
            slopes[p, j] = -slope[j]
    return solved


@kernel(**_FAST)
def solve_markets(
    start: int,
    stride: int,
    delta: Array,
    slopes: Array,
    solved: NDArray[np.bool_],
    product_bounds: Codes,
    agent_bounds: Codes,
    observed: Array,
    nests: Codes,
    weights: Array,
    characteristics: Array,
    traits: Array,
    theta: Array,
    rho: float,
    tolerance: float,
    iterations: int,
) -> None:
    """Overwrite `delta`, which holds a first guess, its `slopes`, and which markets are `solved`.

    Utility departs from its mean by the sum over p of ``theta[p] * characteristics[p, j] *
    traits[p, i]``. `slopes` has a row for each p and perhaps a last one for rho, or no rows.
    Only every `stride`-th market from `start` is done, so that threads can share them.
    """
    for t in range(start, len(solved), stride):
        j, end = product_bounds[t], product_bounds[t + 1]
        i, last = agent_bounds[t], agent_bounds[t + 1]
        solved[t] = _solve_market(
            delta[j:end],
            slopes[:, j:end],
            observed[j:end],
            nests[j:end],
            weights[i:last],
            characteristics[:, j:end],
            traits[:, i:last],
            theta,
            rho,
            tolerance,
            iterations,
        )
