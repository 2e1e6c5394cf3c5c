"""Estimating the first-order conditions of the costs, in which value added is not observed."""

from dataclasses import asdict, astuple, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from lib import tsoukalas as ts
from lib.tsoukalas.likelihood import Problem
from lib.tsoukalas.model import PARAMETERS
from lib.tsoukalas.search import DEFAULT_START, ParameterSpace, levenberg_marquardt
from tests.tsoukalas.test_estimation import assert_recovers
from tests.tsoukalas.twins import kalman_log_likelihood
from tests.tsoukalas.worlds import AR, COSTS, TRUTH

SHORT = ts.simulate(COSTS, AR, 116, euler="exact", seed=3)
NO_TRENDS = {"logs": False, "trend_until": "1970Q1"}
costs = st.builds(ts.Costs, *[st.floats(0.05, 5)] * 8)


def problem(data, model="joint", euler="exact"):
    return Problem(data, model, lags=None, beta=0.995, euler=euler, **NO_TRENDS)


@pytest.fixture(scope="module")
def long():
    return ts.simulate(COSTS, AR, 20_000, euler="exact")


@pytest.mark.parametrize("at", [COSTS, ts.Costs(0.3, 4, 0.1, 2, 1, 0.02, 30, 0.5)])
def test_the_likelihood_is_that_of_statsmodels_kalman_filter(at):
    fit = ts.estimate(SHORT, fixed=asdict(at), euler="exact", **NO_TRENDS)
    theirs = kalman_log_likelihood(SHORT, at, fit.processes)
    assert fit.log_likelihood == pytest.approx(theirs, abs=1e-5)


def test_it_recovers_the_costs_of_a_firm_that_minimises_them(long):
    fit = ts.estimate(long[ts.variables()], logs=False, starts=1, euler="exact")
    errors = (fit.params - TRUTH)[TRUTH.index].abs()
    assert fit.converged and not fit.warnings and "exact" in fit.title
    assert (errors < 3 * fit.std_errors[TRUTH.index]).all() and (errors < 0.25 * TRUTH).all()


def test_the_printed_equations_erase_its_cost_of_adjustment_and_say_so(long):
    fit = ts.estimate(long, logs=False, start=COSTS, starts=1)
    assert fit.params["varphi"] < 0.01 * COSTS.varphi
    assert any("erase the cost of adjustment" in warning for warning in fit.warnings)


def test_gmm_with_older_instruments_recovers_the_targets_and_the_cost_of_deliveries():
    """It says next to nothing about labour's costs, even here, so its moments are tested too."""
    data = ts.simulate(COSTS, AR, 100_000, euler="exact")
    fit = ts.estimate_gmm(data, logs=False, euler="exact", start=COSTS)
    assert_recovers(fit, TRUTH[["alpha", "theta", "phi"]])
    assert fit.overidentification.p_value > 0.01


@given(costs, st.sampled_from(["printed", "exact"]))
def test_the_quick_rule_is_that_of_the_general_solver(c, euler):
    arranged = problem(SHORT, euler=euler)
    ar = {name: arranged.first_step[name][:order] for name, order in arranged.orders.items()}
    solved, theirs = arranged.solve(np.array([*astuple(c), 0, 0])), ts.solve(c, ar, euler)
    n = len(solved.rule)
    np.testing.assert_allclose(
        solved.rule[:, : 2 * n], np.hstack(theirs.transition[:2, :n, :n]), atol=1e-7
    )
    np.testing.assert_allclose(-solved.minus_impact, theirs.impact[:n, :n], rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(arranged.sales_impacts(solved), theirs.impact[:2, n], atol=1e-7)


def test_value_added_is_recovered(long):
    value_added = problem(long).solve(np.array([*TRUTH, 0, 0])).value_added[0]
    assert np.corrcoef(value_added, long["value_added"][-len(value_added) :])[0, 1] > 0.999


def test_with_no_cost_of_adjustment_the_two_likelihoods_agree():
    values = np.array([*astuple(replace(COSTS, varphi=0)), 0, 0])
    exact, printed = (problem(SHORT, euler=e).log_likelihood(values) for e in ("exact", "printed"))
    assert exact == pytest.approx(printed, abs=1e-6)


def test_the_input_model_recovers_a_firm_that_holds_no_finished_goods():
    firm = replace(COSTS, alpha=0, delta=1e5)
    std = dict(zip(ts.variables(), [0.01, 0, 0.01, 0.01, 0.01], strict=True))
    data = ts.simulate(firm, AR, 20_000, std=std, euler="exact")
    fit = ts.estimate(data, "input", start=COSTS, starts=1, euler="exact", **NO_TRENDS)
    truth = TRUTH.drop(["alpha", "delta"])
    assert ((fit.params - truth).abs() < 3 * fit.std_errors).all()
    assert_recovers(fit, truth[["theta", "phi"]])


def test_the_output_model_has_one_set_of_equations():
    exact, printed = (
        ts.estimate(SHORT, "output", logs=False, euler=e) for e in ("exact", "printed")
    )
    pd.testing.assert_series_equal(exact.params, printed.params)
    assert not any("printed" in warning for warning in printed.warnings)


@pytest.mark.parametrize("euler", ["exact", "printed"])
def test_the_search_does_as_well_as_scipys(euler):
    arranged = Problem(
        SHORT, "joint", lags=None, logs=False, trend_until=None, beta=0.995, euler=euler
    )
    space = ParameterSpace(PARAMETERS, {}, arranged.nobs)
    ours = levenberg_marquardt(arranged.whitened, space, space.point(DEFAULT_START))
    theirs = least_squares(
        lambda point: 100 * arranged.whitened(space.values(point[None]))[0],
        space.point(DEFAULT_START),
        bounds=(space.lower, space.upper),
    )
    heights = [arranged.log_likelihood(space.values(point)) for point in (ours.point, theirs.x)]
    assert ours.converged and heights[0] > heights[1] - 1e-3
