import numpy as np
import pytest
import quantecon
from hypothesis import given, settings
from hypothesis import strategies as st

from lib.noton import supply
from lib.noton.supply import inaction


def test_the_band_is_the_policy_of_quantecons_solver(monkeypatch):
    monkeypatch.setattr(inaction, "_RATE_POINTS", 5)
    monkeypatch.setattr(inaction, "_PRICE_POINTS", 61)
    firm = supply.Exporter()
    band, (rates, chances) = firm.solve(), firm.rates()
    costs = firm.local * np.exp(rates) + firm.destination
    prices = np.linspace(np.log(2 * costs[0]) - 0.05, np.log(2 * costs[-1]) + 0.05, 61)
    profit = (np.exp(prices) - costs[:, None]) * np.exp(-2 * prices)
    rewards = (profit[:, None] - firm.psi * np.abs(prices[:, None] - prices)).reshape(-1, 61)
    moves = np.einsum("ab,cd->acbd", chances, np.eye(61)).reshape(5, 61, -1).repeat(61, axis=0)
    best = quantecon.markov.DiscreteDP(rewards, moves, firm.discount).solve().sigma
    expected = prices.clip(band.lower[:, None], band.upper[:, None])
    np.testing.assert_allclose(prices[best].reshape(5, 61), expected)


def test_with_no_adjustment_cost_the_price_is_a_constant_markup():
    band = supply.Exporter(psi=0).solve()
    np.testing.assert_allclose(
        [band.lower, band.upper] - np.log(2 * (0.35 * np.exp(band.rates) + 0.15)), 0, atol=1e-3
    )


@pytest.mark.slow
@settings(max_examples=6)
@given(st.floats(0.2, 0.4), st.floats(0.02, 0.1), st.integers(0, 99))
def test_bbl_recovers_the_costs_from_simulated_play(local, psi, seed):
    history = supply.Exporter(local, 0.5 - local, psi).solve().play(20_000, seed)
    fit = supply.estimate_exporter(history, seed=seed)
    np.testing.assert_allclose(fit.params[:2], [local, 0.5 - local], atol=0.02)
    assert fit.converged and fit.params["psi"] == pytest.approx(psi, rel=0.25)


def test_white_noise_sets_no_upper_bound_on_the_adjustment_cost():
    fit = supply.estimate_exporter(supply.Exporter().solve().play(2000), kinds=["noise"])
    assert "No deviation sets an upper bound on: psi." in fit.warnings
