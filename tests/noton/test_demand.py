"""The chapter's estimator and experiments, on a simulated market whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import root

from lib import NoSolutionError, noton
from lib.methods import blp
from lib.noton import published
from lib.noton.data import simulate_cars

TRUTH = published.table("1.9")["BLP"][noton.BY_COUNTRY]


@pytest.fixture(scope="module")
def cars():
    return simulate_cars()


def test_recovers_the_parameters_behind_the_stand_in(cars):
    fit = noton.estimate_demand(cars, [], "exchange rates")
    assert (abs(fit.params - TRUTH) < 3.5 * fit.std_errors).all()
    assert (fit.std_errors < abs(TRUTH) / 3).all()


def test_the_segment_instruments_are_sums_over_a_cars_own_segment(cars):
    columns, car = noton.build_instruments(cars, "segments"), cars.iloc[7]
    near = cars[(cars["market_ids"] == car["market_ids"]) & (cars["segment"] == car["segment"])]
    own = near["firm_ids"] == car["firm_ids"]
    for whose, rows in {"own": near[own], "rival": near[~own]}.items():
        counts = columns[f"{whose} count ^ 1"]
        assert counts.iloc[7] / np.diff(np.unique(counts)).min() == pytest.approx(len(rows))
        assert_allclose(columns[f"{whose} size ^ 3"], columns[f"{whose} size ^ 1"] ** 3)
    assert columns.shape[1] == 24
    assert len(noton.INSTRUMENTS) == 5  # a handed-out notebook has a marker for each


def test_logit_shares_without_home_bias_have_a_closed_form(cars):
    demand = blp.calibrate(cars, None, TRUTH)
    bias = sum(TRUTH[f"home:{c}"] * cars[c] for c in noton.COUNTRIES[1:]) * cars["home"]
    expected = noton.market_shares(cars.assign(shares=cars["shares"] * np.exp(-0.6 * bias)))
    assert_allclose(noton.shares_with_home_bias(demand, 0.4), expected)


def test_the_value_of_home_bias_agrees_with_the_logit_pricing_equations(cars):
    cars = cars[cars["market_ids"] == "Italy 1985"]
    alpha, gamma = -TRUTH["prices:Italy"], TRUTH["home:Italy"]
    demand = blp.calibrate(cars, None, {"prices": -alpha, "home": gamma})

    def margins(shares):
        return 1 / (alpha * (1 - shares.groupby(cars["firm_ids"]).transform("sum")))

    def shares(prices):
        odds = cars["shares"] / (1 - cars["shares"].sum())
        odds = odds * np.exp(-gamma * cars["home"] - alpha * (prices - cars["prices"]))
        return odds / (1 + odds.sum())

    costs = cars["prices"] - margins(cars["shares"])
    prices = root(lambda p: costs + margins(shares(p)) - p, cars["prices"]).x
    before = (margins(cars["shares"]) * cars["shares"]) @ cars["home"]
    after = ((prices - costs) * shares(prices)) @ cars["home"]
    row = noton.home_bias_value(demand).loc["Italy"]
    assert row["profit, prices respond"] == pytest.approx(100 * (after / before - 1))
    assert row["loss as share of GDP"] == pytest.approx(100 * (before - after) / 1.2 / 4)
    assert row["years"] == 1


def test_no_value_where_costs_are_negative(cars):
    with pytest.raises(NoSolutionError, match="impossible marginal cost"):
        noton.home_bias_value(blp.calibrate(cars, None, {"prices": -0.1, "home": 1}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cars: noton.estimate_demand(cars, instruments="his"), "instruments must be one of"),
        (lambda cars: noton.estimate_demand(cars, instruments=None), "need instruments"),
        (lambda cars: noton.estimate_demand(cars, instruments="exchange rates"), "too few"),
        (lambda cars: noton.build_products(cars.assign(brand="Tesla")), "Tesla"),
    ],
)
def test_bad_arguments_are_named(cars, call, message):
    with pytest.raises(ValueError, match=message):
        call(cars)
