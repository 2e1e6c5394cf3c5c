from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from lib import NoSolutionError, blanchard
from lib import tsoukalas as ts
from lib.tsoukalas import published
from tests.tsoukalas.twins import least_cost_path

COSTS, AR = published.costs(), published.autoregressions()
STOCKS = ["input_inventory", "output_inventory"]
costs = st.builds(ts.Costs, *[st.floats(0.05, 5)] * 8)
shocks = st.sampled_from(list(AR))


def gap_to_least_cost(c, shock, ar):
    ours = ts.impulse_response(c, shock, ar, 60, "exact")[[*STOCKS, "usage"]]
    return np.abs(ours - least_cost_path(c, shock, ar)[:60]).max(axis=None)


@pytest.mark.parametrize("shock", AR)
def test_the_exact_solution_minimises_costs_at_the_printed_parameters(shock):
    assert gap_to_least_cost(COSTS, shock, AR[shock]) < 1e-8


@settings(max_examples=20, phases=[Phase.generate])
@given(costs, shocks, st.floats(-0.9, 0.95))
def test_the_exact_solution_minimises_any_costs(c, shock, rho):
    assert gap_to_least_cost(c, shock, [rho]) < 1e-8


@given(costs, shocks)
def test_the_printed_solution_obeys_13_and_14_as_they_are_printed(c, shock):
    path = ts.impulse_response(c, shock, AR[shock], 30).reindex(range(-3, 30), fill_value=0.0)
    M, N, X, V, W = (path[name] for name in ts.variables())
    Y, b = X + N.diff(), 0.995
    m, n = M - c.theta * Y, N - c.alpha * X

    def Z(x, j=1):
        return Z(x - b * x.shift(-1), j - 1) if j else x

    def ahead(x):
        return (1 + c.theta) * x - c.theta * b * x.shift(-1)

    first = (
        c.gamma * c.phi * Z(M.diff())
        + c.phi * c.varphi * Z(M.diff(), 2)
        + c.gamma * Z(V)
        + c.phi * c.gamma4 * Z(W)
        + c.varphi * Z(V, 2).diff()
        + c.gamma * c.phi * Z(Y)
        + c.phi * c.varphi * Z(Y, 2).diff()
        + c.tau * (c.gamma + c.phi) * m
        + c.tau * c.varphi * (m.diff() - b * m.diff().shift(-1))
    )
    second = c.delta * (c.gamma + c.phi) * n + c.delta * c.varphi * n.diff()
    second -= c.tau * (c.gamma + c.phi) * ahead(m) + c.tau * c.varphi * ahead(m.diff())
    np.testing.assert_allclose([first.loc[0:25], second.loc[0:25]], 0, atol=1e-7)


def test_with_no_materials_it_is_blanchards_model():
    his, rho = blanchard.Costs(a=3, b=0.98, c=1, d=0.05), 0.9
    ours = ts.Costs(his.a * rho, 0, his.c, 0, his.b * his.d, tau=1e5, varphi=his.k, phi=1e5)
    path = ts.impulse_response(ours, "sales", [rho], 24, "exact", beta=his.b)
    expected = blanchard.impulse_response(his, rho, 24)["inventory"]
    np.testing.assert_allclose(path["output_inventory"], expected, atol=1e-4)


@pytest.mark.parametrize("euler", ["printed", "exact"])
def test_a_simulation_has_the_shocks_that_were_asked_for(euler):
    std = dict(zip(ts.variables(), [0.01, 0.02, 0, 0, 0], strict=True))
    history = ts.simulate(COSTS, AR, 5000, std=std, euler=euler)[ts.variables(euler)].to_numpy()
    rule = ts.solve(COSTS, AR, euler).transition
    errors = history[6:] - sum(history[5 - j : -1 - j] @ rule[j].T for j in range(6))
    np.testing.assert_allclose(np.cov(errors.T)[:2, :2], np.diag([1e-4, 4e-4]), atol=2e-5)


def test_the_printed_slopes_follow_from_the_printed_costs():
    for letter, with_work in {"F": True, "H": False}.items():
        slope = published.table(letter).loc["slope"].iloc[0]
        assert published.costs(with_work).marginal_cost_slope() == pytest.approx(slope, abs=0.005)


@pytest.mark.parametrize("euler", ["printed", "exact"])
@pytest.mark.parametrize(
    ("change", "ar"),
    [({"delta": 0, "tau": 0}, [0.5]), ({"tau": 0}, [0.5]), ({"phi": 1e9}, [0.5]), ({}, [1.1])],
)
def test_no_unique_stable_solution_is_named(change, ar, euler):
    with pytest.raises(NoSolutionError, match="stable solution"):
        ts.impulse_response(replace(COSTS, **change), "sales", ar, 5, euler)


def test_a_unit_root_in_sales_is_allowed():
    path = ts.impulse_response(COSTS, "sales", [1.0], 400, "exact")
    np.testing.assert_allclose(path[STOCKS].iloc[-1], [COSTS.theta, COSTS.alpha], rtol=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(COSTS, tau=-1), "tau must be"),
        (lambda: replace(COSTS, alpha=np.nan), "alpha must be"),
        (lambda: ts.impulse_response(COSTS, "oil", [0.5], 5), "not 'oil'"),
        (lambda: ts.impulse_response(COSTS, "sales", [np.nan], 5), "finite numbers"),
        (lambda: ts.impulse_response(COSTS, "sales", [0.5], 5, "true"), "euler must be"),
        (lambda: ts.impulse_response(COSTS, "sales", [0.5], 5, beta=0), "beta must be"),
        (lambda: ts.simulate(COSTS, AR, 9, std={"sales": 1}), "one for each"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
