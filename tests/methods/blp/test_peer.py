"""The same answers as PyBLP, which runs its own search from the same start."""

import numpy as np
import pyblp
import pytest
from numpy.testing import assert_allclose

from lib.methods import blp
from tests.methods.blp.problems import assert_agrees, cars_with_income, nevo, peer, world


@pytest.mark.slow
def test_nevos_cereals():
    fit = blp.estimate(**nevo())
    assert fit.objective == pytest.approx(4.5615, abs=1e-4)
    assert fit.params["prices"] == pytest.approx(-62.73, abs=0.005)
    assert_agrees(fit, peer(nevo()))


@pytest.mark.filterwarnings("ignore:Integration weights")
@pytest.mark.parametrize("spare_nodes", [[], ["nodes1", "nodes2", "nodes3", "nodes4"]])
def test_a_price_coefficient_of_alpha_over_income(spare_nodes):
    spec = cars_with_income()
    spec["agents"] = spec["agents"].drop(columns=spare_nodes)
    fit = blp.estimate(**spec)
    assert_agrees(fit, peer(spec, gtol=1e-4))
    assert list(fit.params.index[-2:]) == ["sigma[space]", "pi[prices, 1/income]"]
    assert any("importance sampling" in warning for warning in fit.warnings)


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("errors", ["classical", "robust", "clustered"])
def test_steps_and_kinds_of_error(steps, errors):
    spec = world(15, nodes=3)
    assert_agrees(blp.estimate(**spec, steps=steps, errors=errors), peer(spec, steps, errors))


def test_correlated_tastes():
    spec = world(nodes=3) | {"random": ["x", "y"], "sigma": np.array([[1, 0], [0.2, 0.5]])}
    agents = blp.draw_agents(spec["products"]["market_ids"], 2, 20, "monte-carlo")
    spec["agents"] = agents
    assert_agrees(blp.estimate(**spec), peer(spec))


@pytest.mark.parametrize("rho", [None, 0.3])
def test_logit_and_nested_logit_with_two_fixed_effects(rho):
    spec = world(rho=rho) | {"random": [], "sigma": None, "agents": None}
    spec |= {"linear": ["prices", "x"], "absorb": ["market_ids", "firm_ids"]}
    spec["instruments"] = ["wage", "x:x", "own[1]", "own[x]"]
    assert_agrees(blp.estimate(**spec), peer(spec, absorb_options={"tol": 1e-13}))


@pytest.fixture(scope="module", params=[None, 0.4], ids=["plain", "nested"])
def pair(request):
    spec = world(rho=request.param, nodes=3)
    return blp.estimate(**spec), peer(spec)


def test_random_coefficients_with_and_without_a_nest(pair):
    assert_agrees(*pair)


def test_substitution(pair):
    fit, results = pair
    assert_allclose(fit.elasticities(3), results.compute_elasticities(market_id=3), rtol=1e-4)
    ours = fit.diversion(3)
    ratios = ours.drop(columns="outside") + np.diag(ours["outside"])
    assert_allclose(ratios, results.compute_diversion_ratios(market_id=3), rtol=1e-4)


def test_markups_a_merger_and_its_cost_to_buyers(pair):
    fit, results = pair
    assert_allclose(fit.markups(), results.compute_markups().ravel(), rtol=1e-4)
    firms = fit.products["firm_ids"].replace(1, 0)
    merged = fit.counterfactual(firm_ids=firms).equilibrium(fit.costs())
    prices = results.compute_prices(firm_ids=firms.to_numpy())
    assert_allclose(merged.prices, prices.ravel(), rtol=1e-4)
    assert_allclose(merged.shares, results.compute_shares(prices).ravel(), rtol=1e-4)
    surplus = results.compute_consumer_surpluses(prices).ravel()
    assert_allclose(merged.consumer_surplus().sort_index(), surplus, rtol=1e-4)


def test_instruments():
    products = world()["products"]
    theirs = pyblp.build_blp_instruments(pyblp.Formulation("1 + x + y"), products)
    assert_allclose(blp.blp_instruments(products, ["1", "x", "y"]), theirs, atol=1e-12)
    for version in ("local", "quadratic"):
        formulation = pyblp.Formulation("0 + x + y")
        theirs = pyblp.build_differentiation_instruments(formulation, products, version)
        assert_allclose(blp.differentiation_instruments(products, ["x", "y"], version), theirs)
