"""The demand system against its definition, finite differences and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from lib import NoSolutionError
from lib.methods import blp
from lib.methods.blp._markets import invert_shares

seeds = st.integers(0, 10_000)
rhos = st.none() | st.floats(0.05, 0.9)
BETA = {"1": -1.0, "prices": -1.0}


def small(seed, sigma=1.0, rho=None, constant=-1.0):
    """One market, as the arguments of `simulate`."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 12)
    products = pd.DataFrame(
        {
            "market_ids": "here",
            "firm_ids": rng.integers(3, size=n),
            "nesting_ids": rng.integers(3, size=n),
            "prices": rng.uniform(0.5, 2, n),
            "x": rng.normal(size=n),
            "xi": rng.normal(size=n),
        }
    )
    return {
        "products": products,
        "agents": blp.draw_agents(["here"], 2, 30, seed=seed),
        "beta": BETA | {"1": constant},
        "random": ["x", "prices"],
        "sigma": [sigma, 0.2],
        "rho": rho,
    }


def plain_shares(spec):
    products, agents, scale = spec["products"], spec["agents"], 1 - (spec["rho"] or 0)
    delta = spec["beta"]["1"] - products["prices"] + products["xi"]
    shares = np.zeros(len(products))
    for agent in agents.itertuples():
        utility = delta + products[spec["random"]] @ (np.array(agent[3:]) * spec["sigma"])
        values = scale * (utility / scale).groupby(products["nesting_ids"]).agg(logsumexp)
        own = values[products["nesting_ids"]].to_numpy()
        shares += agent.weights * np.exp((utility - own) / scale + own - logsumexp([0, *values]))
    return shares


@pytest.mark.parametrize("rho", [None, 0.7])
@pytest.mark.parametrize(("sigma", "constant"), [(1, -1), (900, -1), (1, 900), (1, -300)])
def test_shares_follow_their_definition_even_where_exponentials_overflow(rho, sigma, constant):
    spec = small(4, sigma, rho, constant)
    assert_allclose(blp.simulate(**spec).shares, plain_shares(spec), rtol=1e-9, atol=1e-290)


@given(seeds, st.floats(0.1, 12), rhos, st.floats(-25, 5))
def test_inversion_finds_the_mean_utilities_behind_any_shares(seed, sigma, rho, constant):
    spec = small(seed, sigma, rho, constant)
    truth = blp.simulate(**spec)
    found = blp.calibrate(**spec | {"products": truth.products})
    assert_allclose(found.shares, truth.shares, rtol=1e-10)
    assert_allclose(found.xi, truth.xi, atol=1e-5)


def test_inversion_survives_utilities_in_the_thousands():
    spec = small(4, sigma=1000)
    spec["products"]["shares"] = 0.5 / len(spec["products"])
    found = blp.calibrate(**spec)
    assert found.delta.abs().max() > 710
    assert_allclose(found.shares, spec["products"]["shares"], rtol=1e-9)


@given(seeds, rhos)
def test_slopes_of_the_mean_utilities_agree_with_finite_differences(seed, rho):
    demand = blp.simulate(**small(seed, rho=rho))
    system, shares = demand._system, demand.shares.to_numpy(copy=True)

    def at(values):
        return invert_shares(system.markets, shares, values, system.delta, 1e-14)

    steps = 1e-5 * np.eye(len(system.values))
    numerical = [(at(system.values + h)[0] - at(system.values - h)[0]) / 2e-5 for h in steps]
    assert_allclose(at(system.values)[1], numerical, atol=1e-6)


@given(seeds, rhos, st.sampled_from(["prices", "log(prices)", "prices:x", "prices:prices"]))
def test_elasticities_agree_with_finite_differences(seed, rho, term):
    demand = blp.simulate(**small(seed, rho=rho) | {"beta": {term: -1.0}})
    nudge = np.exp(1e-6 * np.eye(len(demand.prices))[0])
    up, down = (demand.counterfactual(prices=demand.prices * n).shares for n in (nudge, 1 / nudge))
    matrix = demand.elasticities("here")
    assert_allclose(matrix[0], np.log(up / down) / 2e-6, atol=1e-6)
    assert_allclose(np.diag(matrix), demand.own_elasticities(), atol=1e-12)


def test_logit_closed_forms():
    products = small(4)["products"]
    demand = blp.simulate(products.assign(firm_ids=products.index), None, {"prices": -2.0})
    s, p = demand.shares, demand.prices
    assert_allclose(demand.own_elasticities(), -2 * p * (1 - s))
    assert_allclose(demand.diversion("here")["outside"], (1 - s.sum()) / (1 - s))
    assert_allclose(demand.markups(), 1 / (2 * p * (1 - s)))
    assert_allclose(demand.consumer_surplus(), -np.log(1 - s.sum()) / 2)


@pytest.mark.slow
@given(seeds, rhos)
def test_no_firm_gains_by_leaving_the_equilibrium(seed, rho):
    settled = blp.simulate(**small(seed, rho=rho)).equilibrium(0.5)
    assert_allclose(settled.costs(), 0.5, atol=1e-7)
    own = settled.products["firm_ids"] == settled.products["firm_ids"][0]
    change = np.random.default_rng(seed).normal(0, 0.2, len(own)) * own

    def profit(demand):
        return ((demand.prices - 0.5) * demand.shares)[own].sum()

    assert profit(settled.counterfactual(prices=settled.prices + change)) < profit(settled)


def test_buyers_who_like_high_prices_leave_no_equilibrium_and_no_surplus():
    demand = blp.simulate(**small(4) | {"beta": {"prices": -0.05}})
    assert demand.consumer_surplus().isna().all()
    with pytest.raises(NoSolutionError, match="market here"):
        demand.equilibrium(0.5)


def test_a_counterfactual_is_the_demand_for_the_changed_products():
    spec = small(4, rho=0.3)
    before = blp.simulate(**spec)
    prices = 2 * before.prices
    after = blp.simulate(**spec | {"products": spec["products"].assign(x=1, xi=0, prices=prices)})
    assert_allclose(before.counterfactual(x=1, xi=0, prices=prices[::-1]).shares, after.shares)
    assert_allclose(before.shares, plain_shares(spec))  # and the original is untouched


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.counterfactual(price=1), "'price' is not in the utility"),
        (lambda d: d.counterfactual(prices=[1, 2]), "'prices' needs 1 or"),
        (lambda d: d.counterfactual(prices=d.prices[1:]), "index of 'prices'"),
        (lambda d: d.counterfactual(x=np.nan), "'x' is missing in row 0 of market here"),
        (lambda d: d.equilibrium(np.nan), "'costs' is missing"),
        (lambda d: d.elasticities("there"), "no market 'there'"),
    ],
)
def test_bad_questions_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(blp.simulate(**small(4)))


def test_elasticities_need_a_price():
    with pytest.raises(ValueError, match="depends on the column 'prices'"):
        blp.simulate(small(4)["products"], None, {"x": 1.0}).own_elasticities()


@pytest.mark.parametrize(
    ("method", "size", "error"),
    [("gauss-hermite", 12, 1e-8), ("halton", 4000, 0.005), ("monte-carlo", 4000, 0.05)],
)
def test_agents_integrate_a_lognormal(method, size, error):
    agents = blp.draw_agents(["a", "b", "a"], 2, size, method)
    values = agents["weights"] * np.exp(0.5 * agents["nodes0"] - 0.5 * agents["nodes1"])
    assert_allclose(values.groupby(agents["market_ids"]).sum(), [np.exp(0.25)] * 2, rtol=error)
    assert agents.equals(blp.draw_agents(["a", "b"], 2, size, method))
