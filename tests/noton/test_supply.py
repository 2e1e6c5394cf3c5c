from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.signal import lfilter

from lib import NoSolutionError, noton
from lib.noton import supply
from lib.noton.supply import _comparisons, _forward, _sample
from tests.noton import forward_twin


@pytest.fixture(scope="module")
def economy():
    """Simulated, so that these tests need no data."""
    return _sample._stand_in("")


@pytest.fixture(scope="module")
def game(economy):
    return supply.first_stage(economy)


@pytest.mark.parametrize("number", ["2.7", "2.9"])
def test_the_samples_match_in_every_cell(european_cars, number):
    comparison = _comparisons.fact(number, supply.load_sample().frame)
    assert comparison.cells == comparison.cells_matched == 42


def test_sur_recovers_exchange_rates_and_the_exact_yearly_process_is_that_of_their_means():
    rho, covariance = np.array([0.95, 0.7]), np.array([[1, 0.6], [0.6, 2]]) / 1e4
    shocks = np.random.default_rng(0).multivariate_normal([0.01, 0.02], covariance, 200_000)
    logs = np.column_stack([lfilter([1], [1, -r], u) for r, u in zip(rho, shocks.T, strict=True)])
    fit = supply.fit_rates(
        pd.DataFrame(np.exp(logs), pd.period_range(end="1998Q4", periods=len(logs), freq="Q"))
    )
    np.testing.assert_allclose(fit.rho, rho, atol=0.005)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=0.02)

    means, yearly = logs.reshape(-1, 4, 2).mean(axis=1), fit.yearly("exact")
    errors = means[1:] - yearly.alpha.to_numpy() - yearly.rho.to_numpy() * means[:-1]
    np.testing.assert_allclose(np.cov(errors.T), yearly.covariance, rtol=0.04)
    assert (
        np.abs([errors.mean(axis=0), np.corrcoef(errors.T, means[:-1].T).diagonal(2)]).max() < 0.015
    )


def test_a_rule_is_statsmodels_regression_and_predicts_as_it_does(economy):
    rule = supply.fit_rules(economy, restrict=False).rules["French", "UK"]
    states = economy.states() - economy.states().loc[1985]
    cars = economy.frame.query("in_sample and producer == 'French' and country == 'UK'")
    at = states.loc[cars["year"]].set_axis(cars.index)
    cars = cars.assign(
        r=at["rate", "UK"] - at["rate", "France"], w=at["wage", "France"], y=at["gdp", "UK"]
    )
    traits = "(np.log(size) + np.log(fuel) + np.log(inverse_power))"
    terms = f"np.log(last_price) + (r + w) * {traits} + I(r**2) + y + C(firm_ids) + C(segment)"
    peer = smf.ols(f"np.log(price) ~ {terms}", cars).fit()
    assert rule.inertia[0] == pytest.approx(peer.params["np.log(last_price)"], rel=1e-5)

    then = rule.cars.assign(last_price=rule.cars["price"], r=0.1, w=0.2, y=0.3)
    ours = np.array([1, 0.1, 0.01, 0.2, 0.3]) @ rule.slopes()[:, 0]
    np.testing.assert_allclose(ours, peer.predict(then) - np.log(rule.cars["price"]), atol=1e-5)


def test_his_rule_keeps_pass_through_between_zero_and_one(economy):
    free, held = (
        supply.fit_rules(economy, restrict=r).summary()[["exchange rate", "wage"]]
        for r in (False, True)
    )
    assert free.min(axis=None) < -0.1 and free.max(axis=None) > 1.1
    assert held.min(axis=None) > -1e-9 and held.max(axis=None) < 1 + 1e-9


def test_demand_is_that_of_the_first_essay(economy, game):
    market = game.markets["France"]
    first = noton.printed_demand(economy.frame).in_markets("France 1985")
    labels = [label for rule in market.rules.values() for label in rule.cars.index]
    changes = pd.Series(np.random.default_rng(0).normal(0, 0.1, len(labels)), labels)
    prices = first.prices * np.exp(changes.reindex(first.prices.index, fill_value=0))
    sales = first.counterfactual(prices=prices).shares * first.products["buyers"] / 1000
    np.testing.assert_allclose(
        market.demand(changes.to_numpy()[:, None])[0][:, 0], sales[labels], rtol=1e-4
    )


def test_forward_simulation_is_its_numpy_twin(game):
    states = game.transitions.simulate(150, 12, seed=0)
    for play in list(_forward.plan(game, supply.KINDS, 20, 12, seed=0).plays.values())[::3]:
        np.testing.assert_allclose(
            play.values(states), forward_twin.values(play, states), rtol=1e-9
        )


def test_a_rule_that_holds_bertrand_prices_gives_back_bertrand_costs(economy, game):
    """In a still world, small shifts give the first essay's first-order conditions."""
    play = _forward.plan(game, ["shift"], 1000, 5, seed=0).plays["French", "France"]
    rule = play.market.rules["French"]
    others = {
        who: replace(r, coefficients=0 * r.coefficients + np.eye(1, r.coefficients.shape[1]))
        for who, r in play.market.rules.items()
    }
    small = replace(play.deviations, schedules=1e-3 * play.deviations.schedules)
    play = replace(play, market=replace(play.market, rules=others), deviations=small)
    values = play.values(
        {name: 0 * path for name, path in game.transitions.simulate(1, 5, 0).items()}
    )
    more = values[1:] - values[0]
    costs = np.linalg.lstsq(more[:, :, 1], more[:, :, 0].sum(axis=1))[0]

    first = noton.printed_demand(economy.frame).in_markets("France 1985")
    owned = first.counterfactual(firm_ids=first.products.index.isin(rule.cars.index))
    np.testing.assert_allclose(
        1 - costs / play.net_prices, owned.markups()[rule.cars.index], rtol=0.01
    )


def test_the_second_stage_adds_up_and_does_not_depend_on_the_workers(game):
    runs = [
        supply.simulate_values(game, paths=20, years=10, deviations=300, jobs=jobs)
        for jobs in (1, 2)
    ]
    first, second = map(supply.estimate_costs, runs)
    pd.testing.assert_frame_equal(first.cars, second.cars)
    np.testing.assert_allclose(first.cost_shares().sum(axis=1), 100)
    assert first.cars.query("sold == 'at home'")["destination"].max() == 0
    assert (first.ranges("adjustment").diff(axis=1).min(axis=None)) > -1e-6


def test_a_response_is_the_difference_of_two_simulations(game):
    market, rest = game.markets["UK"], game.transitions.long_run()
    still = {name: np.full((9, 1), value * (name[0] == "rate")) for name, value in rest.items()}
    moved = still | {
        ("rate", "UK"): still["rate", "UK"]
        + np.log(1.1) * np.append(0, game.transitions.decay(("rate", "UK"), 8))[:, None]
    }
    own = market.places["German"]
    ratios = np.exp(market.prices(moved) - market.prices(still))[1:, own, 0]
    expected = 100 * np.average(ratios, axis=1, weights=market.rules["German"].cars["sales"]) - 100
    ours = supply.responses(game, "depreciation", "UK", "UK", years=8)[
        "German", "price", "estimate"
    ]
    np.testing.assert_allclose(ours, expected, atol=1e-8)


def test_explosive_first_stages_and_small_producers_are_named(economy):
    growing = np.exp(1.1 ** np.arange(30))
    with pytest.raises(NoSolutionError, match="explosive in Japan"):
        supply.first_stage(replace(economy, wages=economy.wages.assign(Japan=growing)))
    with pytest.raises(NoSolutionError, match="explosive for Italy"):
        supply.first_stage(
            replace(
                economy,
                rates=economy.rates.assign(
                    Italy=economy.rates["Italy"] * np.exp(1.04 ** np.arange(116))
                ),
            )
        )

    cars = economy.frame.copy()
    italian = cars["producer"] == "Italian"
    cars.loc[italian, "last_price"] = cars.loc[italian, "price"] ** 0.5
    cars.loc[cars["producer"] == "German", "in_sample"] = False
    game = supply.first_stage(replace(economy, frame=cars))
    assert "Explosive" in game.rules.skipped["Italian", "UK"]
    assert "Too few cars: 0" in game.rules.skipped["German", "UK"]
    assert (
        "Too few models"
        in supply.simulate_values(game, paths=2, years=2, deviations=5).skipped["German"]
    )


def test_prices_that_run_away_from_income_are_named(game):
    states = game.transitions.simulate(2, 5, 0)
    states["gdp", "UK"] += 1e3
    with pytest.raises(NoSolutionError, match="prices in UK are explosive"):
        game.markets["UK"].prices(states)
