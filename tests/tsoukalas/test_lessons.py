"""What the lessons compute by hand, against the library, a peer, or a known truth."""

from dataclasses import asdict, astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from statsmodels.regression.linear_model import OLS

from lib import tsoukalas as ts
from tests.notebooks import definitions
from tests.tsoukalas.worlds import AR, COSTS, STOCKS


@pytest.fixture(scope="module")
def likelihood():
    names = "matrices", "forecasting", "solve", "first_step", "recover", "log_likelihood"
    return definitions("tsoukalas/03_estimation", *names)


@pytest.fixture(scope="module")
def verdict():
    names = "effects_of_shocks", "likelihood_for", "best_fit", "direct_impact"
    return definitions("tsoukalas/07_verdict", *names)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.builds(ts.Costs, *[st.floats(0.05, 4)] * 8))
def test_the_likelihood_by_hand_is_the_librarys(likelihood, costs):
    history = ts.simulate(COSTS, AR, 116, euler="exact")[ts.variables()]
    data = likelihood.first_step(history)
    best = minimize_scalar(
        lambda start: -likelihood.log_likelihood(astuple(costs), start, data), (-0.01, 0.01)
    )
    fit = ts.estimate(history, logs=False, euler="exact", fixed=asdict(costs), starts=1)
    assert -best.fun == pytest.approx(fit.log_likelihood, abs=1e-4)


def test_a_lasting_shock_to_the_input_stocks_cost_acts_as_a_change_in_prices(verdict):
    """A price of materials V enters that stock's equation as V - beta E V, and the third as -V.
    A wage that moves with it undoes the second effect."""
    rho = 0.8
    price, wage = (
        ts.impulse_response(COSTS, name, [rho], 1, "exact").iloc[0, :3]
        for name in ("materials_price", "wage")
    )
    effects = verdict.effects_of_shocks(COSTS, [rho, rho])[1]
    both_costs = effects.sum(axis=1)  # which cancel in the second equation
    np.testing.assert_allclose(both_costs * (1 - 0.995 * rho), price + wage / COSTS.gamma4)


def test_the_likelihood_with_lasting_shocks_recovers_their_persistence(verdict):
    rho, quarters = np.array([0.8, 0.5]), 3000
    sizes = dict.fromkeys(ts.variables(), 0.01) | dict.fromkeys(STOCKS, 0)
    history = ts.simulate(COSTS, AR, quarters, std=sizes, euler="exact")[ts.variables()]
    P, L = verdict.effects_of_shocks(COSTS, rho)
    z, shocks, path = np.zeros(3), np.zeros(2), []
    for surprise in 0.003 * np.random.default_rng(1).normal(size=(quarters, 2)):
        shocks = rho * shocks + surprise
        z = P @ z + L @ shocks
        path.append(z[:2])
    history[STOCKS] += np.array(path)
    costs, found, _ = verdict.best_fit(verdict.likelihood_for(history), [COSTS], 0.99)["point"]
    np.testing.assert_allclose(found, rho, atol=0.07)
    np.testing.assert_allclose([costs.alpha, costs.theta], [COSTS.alpha, COSTS.theta], rtol=0.15)


def test_the_direct_regression_is_statsmodels_with_hc3(verdict):
    history = ts.simulate(COSTS, AR, 112, euler="exact")[ts.variables()]
    known = history.iloc[:, 2:].assign(constant=1, trend=range(112))
    for lag in (1, 2):
        known = known.join(history.shift(lag).add_suffix(str(lag)))
    peer = OLS(history["output_inventory"], known, missing="drop").fit(cov_type="HC3")
    np.testing.assert_allclose(
        verdict.direct_impact(history), [peer.params["sales"], *peer.conf_int().loc["sales"]]
    )
