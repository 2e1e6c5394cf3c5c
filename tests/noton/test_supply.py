from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import minimize
from scipy.signal import lfilter

from lib import NoSolutionError, noton
from lib.noton import supply
from lib.noton.supply import data, estimation, policy
from linelot.noton.supply import _comparisons, tables
from tests.noton import forward_twin


@pytest.fixture(scope="module")
def economy():
    """Simulated, so that these tests need no data."""
    return data._simulate_economy("")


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


def test_every_car_can_be_held_within_the_bounds_with_the_square_kept(economy):
    def extremes(rules):
        shares = []
        for rule in rules.rules.values():
            _, rate, square, wage, _ = rule.slopes() / (1 - rule.inertia[:, None])
            shares += [*(rate - 0.6 * square).flat, *(rate + 0.6 * square).flat, *wage.flat]
        return min(shares), max(shares)

    held = supply.fit_rules(economy, each_car=True, draws=3)
    assert extremes(held) == pytest.approx((0, 1), abs=1e-6)
    assert extremes(supply.fit_rules(economy))[0] < -0.1
    assert held.rules["French", "UK"].slopes()[2].all()


@pytest.mark.parametrize("seed", range(5))
def test_the_bounded_regression_is_scipys(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(40, 12)), 3 * rng.normal(size=40)
    rows, labels = policy._constraints(np.column_stack([np.ones(5), rng.normal(size=(5, 3))]), 12)
    inside = {"type": "ineq", "fun": lambda b: rows @ b + [bound for _, bound in labels]}
    peer = minimize(
        lambda b: np.mean((y - x @ b) ** 2), np.zeros(12), constraints=inside, tol=1e-12
    )
    ours, binding = policy._fit_each_car(x.T @ x, x.T @ y, rows, labels)
    assert binding and ours == pytest.approx(peer.x, abs=1e-4)


@pytest.mark.slow
@pytest.mark.long
def test_a_90_per_cent_band_from_resampled_years_covers_about_four_times_in_five(economy):
    """The lesson and the manual say so."""
    states = economy.states() - economy.states().loc[1985]
    cars = economy.frame.query("producer == 'German' and country == 'UK' and year > 1970")
    incomes = economy.frame.drop_duplicates("market_ids").assign(in_sample=False)
    rate = states["rate", "UK"] - states["rate", "Germany"]
    line, lines = pd.factorize(cars["lineage_id"])
    rng, covered = np.random.default_rng(0), []
    for seed in range(100):
        pushes = 0.25 * rate.to_numpy()[:, None] + rng.normal(0, 0.02, (29, 1))
        logs = lfilter([1], [1, -0.5], pushes + rng.normal(0, 0.05, (29, len(lines))), axis=0)
        prices, year = np.exp(np.vstack([0 * logs[0], logs])), cars["year"] - 1970
        priced = cars.assign(price=prices[year, line], last_price=prices[year - 1, line])
        world = replace(economy, frame=pd.concat([priced, incomes]))
        rule = supply.fit_rules(world, restrict=False, draws=100, seed=seed).rules["German", "UK"]
        low, high = np.percentile(rule.coefficients[:, 1] / (1 - rule.inertia), [5, 95])
        covered.append(low < 0.5 < high)
    assert 0.7 <= np.mean(covered) < 0.9


def test_dollars_change_american_payoffs_by_the_dollars_price(economy, game, monkeypatch):
    monkeypatch.setattr(estimation, "_MIN_MODELS", 1)
    states = game.transitions.simulate(1, 1, seed=0)
    marks, dollars = (
        estimation.plan_simulation(each, ["noise"], 5, 1, seed=0).plays["American", "France"]
        for each in (game, supply.first_stage(economy, dollars=True))
    )
    ratios = marks.values(states)[0, 0] / dollars.values(states)[0, 0]
    in_money = [1, 0, 0, 1, 1, 1, 1, 1, 0]
    np.testing.assert_allclose(np.log(ratios), states["rate", "Germany"][1] * in_money, atol=1e-9)
    assert dollars.discount / marks.discount == pytest.approx(
        np.exp(np.polyfit([1971, 1999], economy.states()["rate", "Germany"].iloc[[0, -1]], 1)[0])
    )


def test_the_noise_has_the_size_asked_for_and_a_producer_can_be_simulated_alone(game):
    everyone = estimation.plan_simulation(game, ["noise"], 50, 40, seed=0)
    alone = estimation.plan_simulation(
        game, ["noise"], 50, 40, seed=0, noise=0.03, producers=["German"]
    )
    small, large = (each.plays["German", "UK"].deviations.schedules for each in (everyone, alone))
    np.testing.assert_allclose(large, 3 * small)
    assert large[large != 0].std() == pytest.approx(0.03, rel=0.05)
    assert {who for who, _ in alone.plays} == {"German"}
    for options in [{"noise": 0}, {"noise": 5}, {"producers": "German"}]:
        with pytest.raises(ValueError, match=next(iter(options))):
            supply.simulate_values(game, **options)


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
    for play in list(estimation.plan_simulation(game, supply.KINDS, 20, 12, seed=0).plays.values())[
        ::3
    ]:
        np.testing.assert_allclose(
            play.values(states), forward_twin.values(play, states), rtol=1e-9
        )


def test_a_rule_that_holds_bertrand_prices_gives_back_bertrand_costs(economy, game):
    """In a still world, small shifts give the first essay's first-order conditions."""
    play = estimation.plan_simulation(game, ["shift"], 1000, 5, seed=0).plays["French", "France"]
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
    assert game.rules.skipped["Italian", "UK"].facts["inertia"] > 1
    assert game.rules.skipped["German", "UK"].facts == {"cars": 0, "needed": 60}
    assert (
        "Too few models"
        in supply.simulate_values(game, paths=2, years=2, deviations=5).skipped["German"]
    )


def test_a_tables_note_follows_the_facts_of_a_skipped_producer(economy, game):
    simulation = supply.simulate_values(
        game, paths=2, years=2, deviations=5, producers=["American", "German"]
    )
    reason = simulation.skipped["American"]
    models = sum(len(r.cars) for (who, _), r in game.rules.rules.items() if who == "American")
    assert isinstance(reason, estimation.TooFewModels)
    assert reason.facts == {"models": models, "needed": 30}

    reworded = estimation.TooFewModels("Other words.", models=7, needed=9)
    skipped = {"American": reworded, "French": "Another reason."}
    costs = replace(supply.estimate_costs(simulation), skipped=skipped)
    assert tables.second_stage("2.10", costs, economy).note.endswith(
        "American makers are left out. They have only 7 models to simulate, and the estimator "
        "needs 9. French makers are left out. Another reason."
    )


def test_prices_that_run_away_from_income_are_named(game):
    states = game.transitions.simulate(2, 5, 0)
    states["gdp", "UK"] += 1e3
    with pytest.raises(NoSolutionError, match="prices in UK are explosive"):
        game.markets["UK"].prices(states)
