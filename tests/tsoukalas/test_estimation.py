from dataclasses import asdict, astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import root

from lib import NoSolutionError
from lib import tsoukalas as ts
from lib.tsoukalas import published, search
from lib.tsoukalas.kernels import PRINTED, euler_equations
from lib.tsoukalas.likelihood import Problem
from tests.tsoukalas.twins import qz_log_likelihood

COSTS, AR = published.costs(), published.autoregressions()
TRUTH = pd.Series(asdict(COSTS))
STOCKS = ["input_inventory", "output_inventory"]
DATA = ts.simulate(COSTS, AR, 400, seed=1)
PROBLEM = Problem(DATA, "joint", lags=None, logs=False, trend_until=None, beta=0.995)


@pytest.fixture(scope="module")
def fit():
    return ts.estimate(np.exp(DATA), starts=2)


def residuals(problem, values):
    errors = problem.solve(values).errors
    return errors - errors @ problem.controls.T @ problem.controls


def assert_recovers(fit, truth):
    errors = fit.std_errors[truth.index]
    assert fit.converged and (errors < 0.2 * truth.abs()).all()
    assert ((fit.params[truth.index] - truth).abs() < 3 * errors).all()


def test_maximum_likelihood_recovers_the_costs_from_a_long_sample():
    fit = ts.estimate(ts.simulate(COSTS, AR, 10_000), logs=False, starts=1)
    assert_recovers(fit, TRUTH)
    assert fit.restrictions.df == 26 and fit.restrictions.p_value > 0.01


def test_gmm_recovers_the_costs_from_a_longer_one():
    fit = ts.estimate_gmm(ts.simulate(COSTS, AR, 50_000), logs=False)
    assert_recovers(fit, TRUTH)
    assert fit.overidentification.p_value > 0.01


def test_the_output_model_recovers_a_firm_that_uses_no_materials():
    firm = ts.Costs(1.4, 0, 0.5, 0, 0.1, tau=1e5, varphi=1, phi=1e5)
    std = dict(zip(ts.variables(), [0, 0.01, 0.01, 0, 0], strict=True))
    data = ts.simulate(firm, AR, 10_000, std=std, euler="exact")[["output_inventory", "sales"]]
    fit = ts.estimate(data, "output", logs=False, starts=1)
    assert_recovers(fit, pd.Series({"alpha": 1.4, "gamma": 0.5, "delta": 0.1}))

    unscaled = ts.estimate(data, "output", logs=False, starts=1, normalise=False)
    assert unscaled.std_errors.isna().all() and unscaled.covariance.isna().all(axis=None)
    assert "singular" in unscaled.warnings[0] and "gamma, delta, varphi" in unscaled.warnings[0]


def test_the_input_model_is_the_joint_one_when_output_stocks_do_not_move():
    values = np.array([0, *astuple(COSTS)[1:4], 1e9, *astuple(COSTS)[5:], 0, 0])
    alone = Problem(DATA, "input", lags=None, logs=False, trend_until=None, beta=0.995)
    still = Problem(DATA, "joint", lags=None, logs=False, trend_until=None, beta=0.995)
    still.stocks[1] = 0
    np.testing.assert_allclose(residuals(alone, values)[0], residuals(still, values)[0], atol=1e-7)


@given(st.lists(st.floats(0.05, 5), min_size=8, max_size=8), st.floats(-0.01, 0.01))
def test_the_likelihood_is_that_of_scipys_qz(costs, trend):
    values = np.array([*costs, trend, -trend / 2])
    assert PROBLEM.log_likelihood(values) == pytest.approx(
        qz_log_likelihood(PROBLEM, values), rel=1e-7
    )


@pytest.mark.slow
def test_a_broken_trend_is_recovered():
    """The stocks get the perfect-foresight response to it, found as one big system."""
    rows = euler_equations(np.array([[*astuple(COSTS), -0.01, -0.02]]), 0.995, PRINTED)[0, :, :2]
    trend = np.minimum(np.arange(-202, 602), 200) - 200.0

    def euler(path):
        y = np.pad(path.reshape(-1, 2), [(2, 2), (0, 0)])
        terms = (
            y[j : j + 800] @ rows[j, :, :2].T + np.outer(trend[j : j + 800], rows[j, :, -1])
            for j in range(5)
        )
        return sum(terms).ravel()

    data = DATA.copy()
    data[STOCKS] += root(euler, np.zeros(1600), method="hybr").x.reshape(-1, 2)[200:600]
    options = {"logs": False, "trend_until": data.index[200], "start": COSTS, "starts": 1}
    fit = ts.estimate(data, **options)
    assert_recovers(fit, pd.Series({"theta_m": -0.01, "theta_n": -0.02}))
    found = residuals(fit._problem, np.array([*astuple(COSTS), -0.01, -0.02]))
    np.testing.assert_allclose(
        found, residuals(PROBLEM, np.array([*astuple(COSTS), 0, 0])), atol=1e-7
    )


def test_a_trend_that_ends_before_the_sample_is_left_out():
    assert list(ts.estimate(DATA, logs=False, trend_until="1970Q1", starts=1).params.index) == list(
        TRUTH.index
    )


def test_units_dates_order_and_workers_do_not_matter(fit):
    data = (np.exp(DATA) * np.arange(1, 7) ** 3).to_timestamp()[::-1]
    again = ts.estimate(data, starts=2, jobs=2)
    np.testing.assert_allclose(again.params, fit.params, rtol=0.01, atol=1e-6)
    np.testing.assert_allclose(again.std_errors, fit.std_errors, rtol=0.02)


def test_the_profile_curves_as_the_hessian_says(fit):
    step = 0.2 * fit.std_errors["delta"]
    losses = fit.profile("delta", fit.params["delta"] + np.array([-step, step]))["loss"]
    assert losses.mean() == pytest.approx(0.2**2, rel=0.1)


def test_the_residuals_are_those_of_the_observable_structure():
    flat = ts.estimate(DATA, logs=False, trend_until="1970Q1", starts=1)
    ar = {name: process.ar for name, process in flat.processes.items()}
    structure, series = ts.solve(flat.costs, ar).structure, DATA[ts.variables()]
    shocks = sum(series.shift(lag).to_numpy() @ block[:2].T for lag, block in enumerate(structure))[
        6:
    ]
    # The system leaves out the prices' constants and trends, which add a straight line.
    np.testing.assert_allclose(np.diff(flat.residuals - shocks, 2, axis=0), 0, atol=1e-9)


def test_the_search_steps_back_from_parameters_with_no_solution():
    space, refused = search.ParameterSpace(["alpha"], {}, 1), []

    def errors(values):
        alpha = values[:, 0]
        refused.extend(alpha[alpha > 3.2])
        miss = np.where(alpha > 3.2, np.nan, np.exp(alpha) - np.exp(3))
        return np.column_stack([miss, np.full(len(alpha), 0.1)])

    outcomes = [
        search.levenberg_marquardt(errors, space, space.point({"alpha": x})) for x in (5.0, 2.0)
    ]
    best = space.values(search.best_result(outcomes).point)[0]
    assert len(refused) > 1 and best == pytest.approx(3, abs=1e-3)
    with pytest.raises(NoSolutionError, match="No starting point"):
        search.best_result(outcomes[:1])


def test_the_monte_carlo_does_not_depend_on_the_workers():
    first, second = (ts.monte_carlo(COSTS, AR, draws=2, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda d: d.drop(columns="wage"), {}, "one column named 'wage'"),
        (lambda d: d.drop(d.index[9]), {}, "1977Q2 is missing"),
        (lambda d: d[:20], {}, "20 quarters"),
        (lambda d: d - 1, {}, "has no log"),
        (lambda d: d.assign(wage=1.0), {}, "'wage' is constant"),
        (lambda d: d.assign(wage=d["materials_price"]), {"lags": {"wage": 6}}, "independently"),
        (lambda d: d.reset_index(drop=True), {}, "quarterly index"),
        (lambda d: d, {"model": "both"}, "model must be"),
        (lambda d: d, {"fixed": {"rho": 1}}, "cannot be fixed"),
        (lambda d: d, {"trend_until": "soon"}, "must be a quarter"),
        (lambda d: d, {"lags": {"sales": 0}}, "lags must"),
        (lambda d: d, {"euler": "true"}, "euler must be"),
        (lambda d: d, {"draws": 5}, "at least 19 draws"),
    ],
)
def test_bad_input_is_named(spoil, options, message):
    with pytest.raises(ValueError, match=message):
        ts.estimate(spoil(np.exp(DATA)), **options)
