from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from numpy.testing import assert_allclose

from lib import NoSolutionError, blanchard
from lib.blanchard import Costs, SalesProcess
from lib.blanchard.kernels import discounted_forecasts
from lib.blanchard.model import euler_blocks
from tests.blanchard.worlds import PROCESS, TRUTH, any_costs, best_plan, planner

REPEATED = Costs(3, 0.98, np.sqrt(4 * 0.98 * 0.1), 0.1)
CORNERS = [TRUTH, REPEATED, replace(TRUTH, c=0), replace(TRUTH, k=0), replace(TRUTH, c=0, k=0)]


@given(any_costs)
def test_rule_agrees_with_quantecon(costs):
    expected = -planner(costs, PROCESS).stationary_values()[1][0]
    assert_allclose(blanchard.decision_rule(costs, PROCESS).coefficients, expected, atol=1e-6)


@pytest.mark.parametrize("costs", [*CORNERS, replace(TRUTH, b=1)])
@pytest.mark.parametrize("rho", [0, -0.5, 0.9])
def test_response_is_the_cheapest_plan(costs, rho):
    path = blanchard.impulse_response(costs, rho, 30)
    assert_allclose(path["inventory"], best_plan(costs, rho ** np.arange(301.0))[:30], atol=1e-7)
    built = (path["production"] - path["sales"]).cumsum()
    assert_allclose(built, path["inventory"], atol=1e-12)


def test_foresight_gives_the_cheapest_plan_for_a_shock_announced_a_month_ahead():
    rule = blanchard.decision_rule(TRUTH, SalesProcess([0.8]), foresight=True).coefficients
    plan = best_plan(TRUTH, np.append(0, 0.8 ** np.arange(300.0)))
    assert rule["sales(+1)"] == pytest.approx(plan[0])
    second = rule["inventory(-1)"] * plan[0] + rule["sales(+1)"] * 0.8 + rule["sales"]
    assert second == pytest.approx(plan[1])


@given(any_costs)
def test_roots_are_stable_and_solve_the_euler_polynomial(costs):
    polynomial = euler_blocks(0, costs.b, costs.c, costs.d, costs.k)[::-1, -1]
    first, second = blanchard.roots(costs)
    assert abs(second) - 1e-12 <= abs(first) < 1
    assert_allclose(np.polyval(polynomial, [first, second]), 0, atol=1e-10)


@given(any_costs, st.floats(1e-3, 1e3))
def test_only_relative_costs_matter(costs, scale):
    scaled = replace(costs, c=scale * costs.c, d=scale * costs.d, k=scale * costs.k)
    paths = [blanchard.impulse_response(each, 0.9, 12) for each in (costs, scaled)]
    assert_allclose(*paths, atol=1e-8)


@given(any_costs.filter(lambda costs: costs.k > 0))
def test_equation_8_inverts_the_roots(costs):
    first, second = blanchard.roots(costs)
    implied = blanchard.implied_costs((first + second).real, (first * second).real, costs.b)
    assert_allclose(implied["estimate"], [costs.c / costs.k, costs.d / costs.k], atol=1e-7)


def test_delta_method_agrees_with_simulation():
    point, covariance = [1.13, 0.29], 1e-6 * np.array([[4, 3], [3, 4]])
    s, p = np.random.default_rng(0).multivariate_normal(point, covariance, 50_000).T
    b = 0.98  # equation (8) in the paper's own form
    c = s * (b + 1 / p) - 2 * (b + 1)
    d = ((1 + b * s**2) / p + p * b**2 - (c + 2 * b + 1 + b * (c + b + 2))) / b
    implied = blanchard.implied_costs(*point, b, covariance)
    assert_allclose(implied["estimate"], [c.mean(), d.mean()], rtol=1e-3)
    assert_allclose(implied["std. error"], [c.std(), d.std()], rtol=0.02)


@given(any_costs, st.floats(-0.9, 0.95))
def test_volatility_ratio_sums_the_squared_responses(costs, rho):
    squares = (blanchard.impulse_response(costs, rho, 3000) ** 2).sum()
    expected = np.sqrt(squares["production"] / squares["sales"])
    assert blanchard.volatility_ratio(costs, rho) == pytest.approx(expected, rel=1e-6)


def test_map_has_a_row_for_each_target_and_a_column_for_each_persistence():
    table = blanchard.volatility_map(TRUTH, [0, 5], [0.1, 0.5, 0.9])
    assert table.loc[5, 0.5] == pytest.approx(blanchard.volatility_ratio(replace(TRUTH, a=5), 0.5))


@njit
def compiled_forecasts(weights, companion, first, second):
    return discounted_forecasts(weights, companion, first, second)


@given(st.integers(0, 1000), st.integers(1, 12))
def test_kernel_agrees_with_its_numpy_twin(seed, n):
    rng = np.random.default_rng(seed)
    weights, companion = rng.normal(size=n), rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6)
    twin = weights @ np.linalg.inv(np.eye(n) - 1.1 * companion + 0.3 * companion @ companion)
    assert_allclose(compiled_forecasts(weights, companion, 1.1, 0.3), twin, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *[({name: -0.1}, f"^{name}, .* cannot be negative") for name in "acdk"],
        *[({"b": b}, r"discount factor, must lie in \(0, 1\]") for b in (0, -1, 1.01, np.nan)],
        ({"c": np.inf}, "finite"),
        ({"a": "3"}, "finite number"),
    ],
)
def test_costs_check_their_domain(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(TRUTH, **changes)


def test_parameters_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        TRUTH.a = 1
    with pytest.raises(ValueError, match="read-only"):
        PROCESS.coefficients[0, 0, 0] = 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blanchard.impulse_response(replace(TRUTH, d=0), 0.9, 5), "d = 0"),
        (lambda: blanchard.decision_rule(TRUTH, SalesProcess([1.5])), "Sales explode"),
        (lambda: blanchard.volatility_ratio(TRUTH, 1), "no finite variance"),
    ],
)
def test_valid_parameters_without_a_solution_say_so(call, message):
    with pytest.raises(NoSolutionError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blanchard.impulse_response(TRUTH, 1.2, 5), "rho"),
        (lambda: blanchard.impulse_response(TRUTH, 0.5, 0), "periods"),
        (lambda: blanchard.implied_costs(0.8, 0, 0.98), "k = 0"),
        (lambda: blanchard.implied_costs(3, 2.5, 0.98), "explodes"),
        (lambda: blanchard.volatility_ratio(TRUTH, [0.5, 0.9]), "one number"),
        (lambda: blanchard.simulate(TRUTH, PROCESS, 168.5), "whole number"),
        (lambda: blanchard.monte_carlo(TRUTH, PROCESS, noise=0), "noise"),
        (lambda: SalesProcess(np.zeros((2, 3, 3))), "shape"),
        (lambda: SalesProcess([0.5], -1), "positive definite"),
        (lambda: blanchard.simulate(TRUTH, SalesProcess([1.0]), 60), "stationary"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("call", [blanchard.decision_rule, lambda *a: blanchard.simulate(*a, 60)])
def test_a_bare_persistence_is_not_taken_for_a_process(call):
    with pytest.raises(TypeError, match=r"SalesProcess\(\[0.9\]\)"):
        call(TRUTH, 0.9)
