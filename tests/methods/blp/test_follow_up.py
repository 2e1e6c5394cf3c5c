"""What follows a fit: optimal instruments, intervals, the absorbed effects, and the cap on rho."""

import numpy as np
import pandas as pd
import pyblp
import pytest
from numpy.testing import assert_allclose

from lib.methods import blp
from tests.methods.blp.problems import nevo, peer, peer_estimates, peer_problem, world

SEARCH = {"optimization": pyblp.Optimization("bfgs", {"gtol": 1e-6}), "method": "1s"}
EXACT = {"iteration": pyblp.Iteration("squarem", {"atol": 1e-13})}


def absorbing(spec):
    return spec | {"linear": ["prices", "x", "y"], "absorb": ["firm_ids"]}


@pytest.mark.parametrize("rho", [None, 0.4])
def test_optimal_instruments_and_their_estimates_are_pyblps(rho):
    spec = absorbing(world(rho=rho, nodes=3))
    fit, results = blp.estimate(**spec), peer(spec)
    ours, theirs = fit.optimal_instruments(), results.compute_optimal_instruments()
    assert_allclose(ours["optimal[prices]"], theirs.expected_prices.ravel(), rtol=1e-4)
    assert_allclose(ours.iloc[:, 1:], theirs.expected_xi_by_theta_jacobian, rtol=1e-4, atol=1e-6)

    again = spec | {"products": spec["products"].join(ours), "instruments": list(ours)}
    again |= {"sigma": results.sigma, "rho": rho and results.rho.item()}
    updated = theirs.to_problem().solve(results.sigma, rho=again["rho"], **SEARCH, **EXACT)
    better = blp.estimate(**again)
    assert_allclose(better.params[:3], updated.beta.ravel(), rtol=1e-4)
    assert_allclose(better.params[3:5], np.diag(updated.sigma), rtol=1e-4)
    assert_allclose(better.std_errors[3:5], np.diag(updated.sigma_se), rtol=1e-4)


def test_another_endogenous_term_gets_its_first_stage_fit():
    products = world()["products"].rename(columns={"prices": "cost", "y": "prices"})
    fit = blp.estimate(
        products, None, ["1", "prices", "cost"], [], ["prices", "wage"], endogenous=["cost"]
    )
    z = np.column_stack([np.ones(len(products)), products[["prices", "wage"]]])
    expected = z @ np.linalg.lstsq(z, products["cost"])[0]
    assert_allclose(fit.optimal_instruments()["optimal[cost]"], expected)


def test_intervals_are_the_delta_method_on_pyblps_own_elasticities():
    spec = absorbing(world(nodes=3))
    fit, results, problem = blp.estimate(**spec), peer(spec), peer_problem(spec)

    def mean_elasticity(point):
        sigma, alpha = np.diag(point[:2]), [point[2], np.nan, np.nan]
        fixed = pyblp.Optimization("return")
        there = problem.solve(sigma, beta=alpha, optimization=fixed, method="1s", **EXACT)
        return there.extract_diagonals(there.compute_elasticities()).mean()

    point = results.parameters.ravel()[:3]  # two sigmas and the price: nothing else matters
    slopes = [
        (mean_elasticity(point + h) - mean_elasticity(point - h)) / 2e-4 for h in 1e-4 * np.eye(3)
    ]
    variance = slopes @ results.parameter_covariances[:3, :3] @ slopes / problem.N
    found = fit.intervals(lambda demand: demand.own_elasticities().mean(), level=0.9).iloc[0]
    assert found["estimate"] == pytest.approx(mean_elasticity(point), rel=1e-4)
    assert found["high"] - found["low"] == pytest.approx(3.28971 * variance**0.5, rel=1e-4)


def test_a_parameter_is_its_own_statistic():
    fit = blp.estimate(**world(nodes=3))
    found = fit.intervals(lambda demand: demand.params)
    assert_allclose(found[["low", "high"]], fit.conf_int(), atol=1e-6)


def brands(seed):
    """Forty brands in twenty markets. Sugar is a brand's own, and so is some unseen quality."""
    rng = np.random.default_rng(seed)
    products = pd.DataFrame({"market_ids": np.repeat(range(20), 40), "brand": [*range(40)] * 20})
    sugar, quality = rng.uniform(size=40), rng.normal(0, 0.2, 40)
    wage, xi = rng.uniform(size=800), rng.normal(0, 0.3, 800)
    products = products.assign(
        firm_ids=products["brand"] // 5, sugar=sugar[products["brand"]], wage=wage
    )
    products["prices"] = 1 + wage + 0.5 * products["sugar"] + 0.3 * xi
    products["xi"] = xi + quality[products["brand"]]
    return blp.simulate(products, None, {"1": -1, "prices": -2, "sugar": 1})


@pytest.mark.slow
@pytest.mark.long
def test_intervals_cover_an_elasticity_a_counterfactual_and_an_absorbed_coefficient():
    def outcomes(demand):
        market = demand.in_markets(0)
        dearer = market.counterfactual(prices=1.2 * market.prices)
        lost = dearer.shares.sum() / market.shares.sum() - 1
        return pd.Series([market.own_elasticities().mean(), lost])

    covered = []
    for seed in range(200):
        truth = brands(seed)
        fit = blp.estimate(truth.products, None, ["prices"], [], ["wage"], ["brand"])
        sugar = fit.absorbed_coefficients("brand", ["1", "sugar"]).conf_int()
        ends, true = pd.concat([fit.intervals(outcomes), sugar]), [*outcomes(truth), -1, 1]
        covered.append((ends["low"] < true) & (true < ends["high"]))
    assert pd.DataFrame(covered).mean().between(0.9, 0.99).all()


def test_absorbed_effects_are_pyblps_and_those_of_explicit_dummies():
    spec = world(nodes=3) | {"linear": ["prices", "x"], "absorb": ["market_ids", "firm_ids"]}
    spec["instruments"] = spec["instruments"][:8]
    fit, products = blp.estimate(**spec), spec["products"]
    theirs = peer(spec, absorb_options={"tol": 1e-13}).xi_fe.ravel()
    assert_allclose(fit.absorbed_effects(), theirs, rtol=1e-4)
    assert_allclose(
        fit.absorbed_effects("firm_ids")[products["firm_ids"]].mean(), theirs.mean(), 1e-4
    )

    dummies = pd.get_dummies(products["firm_ids"], prefix="firm", drop_first=True, dtype=float)
    spec |= {"products": products.join(dummies), "linear": ["prices", "x", *dummies]}
    explicit = blp.estimate(**spec | {"absorb": ["market_ids"]})
    effects = fit.absorbed_effects("firm_ids")
    assert_allclose(effects[[1, 2, 3]] - effects[0], explicit.params[list(dummies)], atol=1e-6)


def test_a_nested_logit_on_nevos_data_is_stopped_by_name_and_then_reaches_pyblps_optimum():
    spec = nevo() | dict.fromkeys(["agents", "sigma", "pi"]) | {"random": [], "demographics": []}
    spec |= {"products": spec["products"].assign(nesting_ids=1), "absorb": [], "rho": 0.7}
    held, free = blp.estimate(**spec), blp.estimate(**spec, max_rho=0.9999)
    assert_allclose(free.params, peer_estimates(peer(spec, gtol=1e-4))[0], rtol=1e-4)

    # Berry's linear form gives the errors exactly. So near one, PyBLP's are 2% away from them.
    products = spec["products"]
    inside = products.groupby("market_ids")["shares"].transform("sum")
    x = np.column_stack([products["prices"], np.log(products["shares"] / inside)])
    z = products[spec["instruments"]].to_numpy()
    solver = np.linalg.pinv(z @ np.linalg.lstsq(z, x)[0])
    xi = np.log(products["shares"] / (1 - inside)) - x @ free.params.to_numpy()
    assert_allclose(free.std_errors, np.sqrt(solver**2 @ xi**2), rtol=1e-6)
    assert free.params["rho"] > 0.99 == pytest.approx(held.params["rho"])
    assert not held.converged and any("max_rho stopped it" in each for each in held.warnings)
    assert not any("max_rho" in each for each in free.warnings)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.absorbed_effects("sugar"), "not absorbed"),
        (lambda fit: fit.absorbed_coefficients("brand", ["wage"]), "varies within"),
        (lambda fit: fit.absorbed_coefficients("brand", ["sugar", "sugar:1"]), "collinear"),
        (lambda fit: fit.intervals(lambda demand: 0, level=95), "level"),
        (lambda fit: fit.optimal_instruments([1, 2]), "800 values"),
        (lambda fit: blp.estimate(fit.products, None, ["sugar"], max_rho=1), "max_rho"),
        (
            lambda fit: blp.calibrate(
                fit.products, None, {"prices": -2}, absorb=["brand", "firm_ids"]
            ).absorbed_effects("brand"),
            "cannot be told",
        ),
    ],
)
def test_a_question_without_an_answer_is_refused(ask, message):
    fit = blp.estimate(brands(0).products, None, ["prices"], [], ["wage"], ["brand"])
    with pytest.raises(ValueError, match=message):
        ask(fit)
