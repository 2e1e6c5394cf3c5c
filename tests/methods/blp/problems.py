"""Problems for the tests and the benchmark, and the same problems put to PyBLP."""

import numpy as np
import pandas as pd
import pyblp

from lib.data import us_cars
from lib.methods import blp

pyblp.options.verbose = False

BETA = {"1": -1.0, "prices": -2.0, "x": 1.5, "y": 0.5}


def nevo():
    products = pd.read_csv(pyblp.data.NEVO_PRODUCTS_LOCATION)
    return {
        "products": products,
        "agents": pd.read_csv(pyblp.data.NEVO_AGENTS_LOCATION),
        "linear": ["prices"],
        "random": ["1", "prices", "sugar", "mushy"],
        "instruments": list(products.filter(like="demand_instruments")),
        "absorb": ["product_ids"],
        "demographics": ["income", "income_squared", "age", "child"],
        "sigma": np.diag([0.3302, 2.4526, 0.0163, 0.2441]),
        "pi": np.array(
            [
                [5.4819, 0, 0.2037, 0],
                [15.8935, -1.2, 0, 2.6342],
                [-0.2506, 0, 0.0511, 0],
                [1.2650, 0, -0.8091, 0],
            ]
        ),
    }


def cars_with_income():
    """The price coefficient is alpha / income, and the first column of sigma is skipped."""
    products, agents = us_cars()
    return {
        "products": products,
        "agents": agents,
        "linear": ["1", "hpwt", "air", "mpd", "space"],
        "random": ["prices", "space"],
        "instruments": list(products.filter(like="demand_instruments")),
        "demographics": ["1/income"],
        "sigma": np.diag([0, 1.0]),
        "pi": np.array([[-20.0], [0]]),
    }


def world(markets=30, sigma=(1.0, 0.4), rho=None, seed=0, nodes=5):
    """Bertrand prices, which rise with xi, in markets of different sizes and in shuffled rows."""
    rng = np.random.default_rng(seed)
    market = rng.permutation(np.repeat(np.arange(markets), rng.integers(6, 16, markets)))
    n = len(market)
    products = pd.DataFrame(
        {
            "market_ids": market,
            "firm_ids": rng.integers(4, size=n),
            "nesting_ids": rng.choice(["small", "large", "van"], n),
            "clustering_ids": rng.integers(60, size=n),
            "x": rng.normal(size=n),
            "y": rng.uniform(size=n),
            "wage": rng.uniform(size=n),
            "xi": 0.2 * rng.normal(size=n),
        },
        index=rng.permutation(n) + 100,
    )
    costs = 0.5 + products["wage"] + 0.2 * products["y"] + 0.3 * products["xi"].clip(-1)
    agents = blp.draw_agents(market, 2, nodes, "gauss-hermite")
    random = ["x", "prices"]
    demand = blp.simulate(products.assign(prices=costs), agents, BETA, random, sigma=sigma, rho=rho)
    products = demand.equilibrium(costs).products.assign(costs=costs)
    nests = products.assign(firm_ids=products["nesting_ids"])
    made = [
        blp.differentiation_instruments(products, ["x", "wage"], "quadratic"),
        blp.blp_instruments(nests, ["1", "x"]),
    ]
    return {
        "products": products.join(made),
        "agents": agents,
        "linear": list(BETA),
        "random": random,
        "instruments": ["wage", "wage:wage", "x:x", "x:wage", *made[0], *made[1]],
        "sigma": np.diag([0.5, 0.2]),
        "rho": None if rho is None else 0.2,
    }


def _formula(terms, **options):
    names = [f"I({term})" if "/" in term else term for term in terms if term != "1"]
    return pyblp.Formulation(" + ".join(["1" if "1" in terms else "0", *names]), **options)


def peer_problem(spec, **absorption):
    products = spec["products"].drop(columns=spec["products"].filter(like="demand_instr"))
    for k, term in enumerate(spec["instruments"]):
        products[f"demand_instruments{k}"] = spec["products"][term.split(":")].prod(axis=1)
    if spec.get("rho") is None:
        products = products.drop(columns="nesting_ids", errors="ignore")
    absorb = " + ".join(f"C({name})" for name in spec.get("absorb", ())) or None
    formulations = [_formula(spec["linear"], absorb=absorb, **absorption)]
    if not spec.get("random"):
        return pyblp.Problem(formulations, products)
    demographics = _formula(spec["demographics"]) if spec.get("demographics") else None
    formulations.append(_formula(spec["random"]))
    return pyblp.Problem(formulations, products, demographics, spec["agents"])


def peer(spec, steps=1, errors="robust", gtol=1e-6, **absorption):
    """PyBLP's own search from the same start, with no bounds and no closing Hessian."""
    kind = "unadjusted" if errors == "classical" else errors
    return peer_problem(spec, **absorption).solve(
        spec.get("sigma"),
        spec.get("pi"),
        spec.get("rho"),
        method=f"{steps}s",
        optimization=pyblp.Optimization("bfgs", {"gtol": gtol}),
        iteration=pyblp.Iteration("squarem", {"atol": 1e-12}),
        check_optimality="gradient",
        W_type=kind,
        se_type=kind,
    )


def peer_estimates(results):
    """In our order: beta, sigma, pi, rho."""
    free = [np.tril(results.sigma) != 0, results.pi != 0]

    def flat(beta, sigma, pi, rho):
        return np.concatenate([beta.ravel(), sigma[free[0]], pi[free[1]], rho.ravel()])

    r = results
    return flat(r.beta, r.sigma, r.pi, r.rho), flat(r.beta_se, r.sigma_se, r.pi_se, r.rho_se)


def assert_agrees(fit, results):
    params, std_errors = peer_estimates(results)
    assert fit.converged
    np.testing.assert_allclose(fit.params, params, rtol=1e-4)
    np.testing.assert_allclose(fit.std_errors, std_errors, rtol=1e-4)
    np.testing.assert_allclose(fit.objective, results.objective.item(), rtol=1e-4)
    own = results.extract_diagonals(results.compute_elasticities())
    np.testing.assert_allclose(fit.own_elasticities(), own.ravel(), rtol=1e-4)
