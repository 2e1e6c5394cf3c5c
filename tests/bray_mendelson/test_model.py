from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from lib import bray_mendelson as bm
from lib.bray_mendelson import published
from tests.bray_mendelson import twins

seeds = st.integers(0, 10**6)
firms = st.builds(
    replace,
    seeds.map(bm.random_firm),
    alpha=st.floats(0, 20),
    beta=st.floats(0, 20),
    phi=st.integers(0, 7),
    psi=st.integers(0, 7),
)


@given(firms)
def test_the_policy_is_appendix_bs_and_clears_the_market(firm):
    predictable = firm.gamma.T @ np.linalg.inv(firm.sigma)
    twin = twins.optimal_irf(firm.alpha, firm.beta, firm.phi, firm.psi, predictable)
    np.testing.assert_allclose(firm.irf(), twin, atol=1e-9)
    np.testing.assert_allclose(firm.irf().sum(axis=0), 1)


@given(firms, seeds, st.sampled_from([1e-3, 1.0]))
def test_no_feasible_change_lowers_the_objective(firm, seed, size):
    change = size * np.random.default_rng(seed).normal(size=(6, 6))
    assert firm.cost(firm.irf() + change - change.mean(axis=0)) > firm.cost()


@given(firms, st.sampled_from([1e-12, 1e12]))
def test_units_do_not_matter(firm, scale):
    scaled = replace(firm, **{n: scale * getattr(firm, n) for n in ("sigma", "gamma", "noise")})
    np.testing.assert_allclose(scaled.smoothing(), firm.smoothing(), atol=1e-8)


def test_a_numerical_optimiser_finds_the_same_policy():
    firm = bm.random_firm(1)

    def policy(x):
        return np.vstack([x.reshape(5, 6), 1 - x.reshape(5, 6).sum(axis=0)])

    found = minimize(lambda x: firm.cost(policy(x)), np.zeros(30))
    np.testing.assert_allclose(policy(found.x), firm.irf(), atol=1e-4)


@pytest.mark.parametrize("psi", [1, 2, 3])
def test_the_suppliers_rule_is_its_least_squares_optimum(psi):
    arrivals, departures, _, J, K = twins.matrices(6, psi, 1)
    best = J + K @ np.linalg.lstsq(arrivals @ K, departures - arrivals @ J)[0]
    np.testing.assert_allclose(bm.supplier_irf(psi, 6), best, atol=1e-12)


@pytest.mark.parametrize(("phi", "psi"), [(0, 1), (2, 3), (3, 2)])
def test_the_variances_are_those_of_a_simulated_chain(phi, psi):
    firm = replace(bm.random_firm(2), phi=phi, psi=psi)
    history = bm.simulate(firm, 90_000)[["sales", "finished", "production", "supplier_inventory"]]
    np.testing.assert_allclose(history.var(), firm.variances(), rtol=0.03)


@given(seeds)
def test_a_seed_gives_the_same_history_whatever_the_rounding(seed):
    # Equal variances leave the eigenvectors to rounding, which differs between processors.
    nudge = np.random.default_rng(seed).normal(size=(4, 4)) * 1e-13
    exact, rounded = (bm.Firm(1, 1, 1, 2, np.eye(4) + error) for error in (0, nudge + nudge.T))
    np.testing.assert_allclose(bm.simulate(rounded, 20), bm.simulate(exact, 20), atol=1e-9)


def test_unforecastable_production_has_psi_times_as_much_uncertainty_as_variability():
    variances = bm.Firm(0, 0, 0, 3, np.diag([2.0, 0, 0, 0])).variances()  # the paper's footnote 5
    np.testing.assert_allclose(variances, [2, 0, 2, 6], atol=1e-12)


def test_section_6_1s_firm_bullwhips_and_smooths():
    frontier = bm.frontier(bm.Firm(0, 0, 2, 2, bm.fading_news(0.9, 7)), [0, 10])
    np.testing.assert_allclose(frontier["PV"], published.example()["PV"], atol=0.01)
    assert (frontier["PV"] > frontier["DV"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": -1}, "alpha must be finite"),
        ({"beta": np.nan}, "beta must be finite"),
        ({"phi": 1.5}, "phi must be a whole number"),
        ({"psi": -1}, "psi must be a whole number"),
        ({"sigma": np.ones((2, 3))}, "sigma must be square"),
        ({"sigma": -np.eye(3)}, "sigma must be a covariance"),
        ({"gamma": np.eye(2)}, "gamma must be 3 by 3"),
        ({"sigma": np.ones((3, 3)), "gamma": np.eye(3)}, "gamma"),
    ],
)
@pytest.mark.parametrize("call", [bm.Firm, bm.optimal_irf])
def test_bad_primitives_are_named(call, change, message):
    with pytest.raises(ValueError, match=message):
        call(**{"alpha": 1, "beta": 1, "phi": 0, "psi": 1, "sigma": np.eye(3)} | change)


def test_noise_and_policies_must_clear_the_market():
    with pytest.raises(ValueError, match="sum to zero"):
        bm.Firm(1, 1, 0, 1, np.eye(3), noise=np.eye(3))
    with pytest.raises(ValueError, match="sum to one"):
        bm.Firm(1, 1, 0, 1, np.eye(3)).cost(2 * np.eye(3))
