"""The printed tables of the first essay, from the paper's own data."""

import numpy as np
import pytest

from lib import noton
from lib.methods import blp
from lib.noton import published
from linelot.noton import _comparisons, exhibits, tables
from linelot.scorecard import Status
from tests.methods.blp.problems import assert_agrees, peer
from tests.noton.peers import LSMR, european_problem


@pytest.fixture(scope="module")
def demand(european_cars):
    return noton.printed_demand(european_cars.frame)


@pytest.mark.parametrize(("number", "cells"), [("1.1", 35), ("1.3", 48), ("1.4", 24), ("1.5", 36)])
def test_the_facts_match_in_every_cell(european_cars, number, cells):
    assert _comparisons.fact(number, european_cars.frame).cells_matched == cells


@pytest.mark.parametrize(("number", "cells"), [("1.6", 5), ("1.7", 12)])
def test_the_logit_columns_match_in_every_cell(european_cars, number, cells):
    fit = noton.estimate_demand(european_cars.frame, [], None, pooled=number == "1.6")
    comparison = _comparisons.estimates(number, {"logit": fit})
    assert (comparison.status, comparison.cells) == (Status.MATCHES, cells)
    printed = published.table(number)["logit se"].dropna()
    np.testing.assert_allclose(fit.std_errors[printed.index], printed, atol=0.005)


def test_the_segment_instruments_give_what_the_search_did_not_see(european_cars):
    fit = noton.estimate_demand(european_cars.frame, instruments="segments")
    assert _comparisons.estimates("1.9", {"BLP": fit}).status == Status.CLOSE
    assert abs(fit.params["sigma[prices]"]) == pytest.approx(0.71, abs=0.005)
    assert fit.objective == pytest.approx(289.4, abs=0.05)
    literal = noton.estimate_demand(european_cars.frame, instruments="as described")
    assert _comparisons.estimates("1.9", {"BLP": literal}).status == Status.DIFFERS


def test_a_market_whose_prices_do_not_settle_is_left_out(european_cars):
    fit = noton.estimate_demand(european_cars.frame, instruments="segments")
    with pytest.raises(blp.UnsettledPricesError, match="Italy 1976"):
        noton.home_bias_value(fit.in_markets("Italy 1976"))
    value = noton.home_bias_value(fit.in_markets(["Italy 1976", "France 1985"]))
    assert value["years"].to_dict() == {"France": 1}


@pytest.mark.parametrize(("number", "gap"), [("1.10", 0.05), ("1.12", 0.1), ("1.14", 0.03)])
def test_predictions_at_the_printed_parameters(demand, number, gap):
    assert _comparisons.prediction(number, demand).largest_gap <= gap


def test_other_draws_move_table_1_11_by_as_much_as_it_misses(european_cars, demand):
    exact = _comparisons.prediction("1.11", demand)
    moves = []
    for seed in range(5):
        agents = blp.draw_agents(european_cars.frame["market_ids"], 1, 50, "monte-carlo", seed)
        drawn = _comparisons.prediction("1.11", noton.printed_demand(european_cars.frame, agents))
        moves.append((drawn.ours - exact.ours).abs().max(axis=None))
    assert np.median(moves) > exact.largest_gap


@pytest.mark.slow
def test_agrees_with_pyblp_on_the_european_cars(european_cars):
    spec = european_problem(european_cars.frame)
    assert_agrees(
        blp.estimate(**spec),
        peer(spec, gtol=1e-5, **LSMR),
    )


def test_transcribed_tables_are_consistent_with_each_other():
    table = published.table
    assert table("1.10").equals(table("1.1"))
    assert (table("1.12") - table("1.1") - table("1.13")).abs().max(axis=None) < 0.11
    assert table("1.8")["all five"].drop("objective").equals(table("1.7")["BLP"].rename("all five"))
    for number in ("1.1", "1.4", "1.11", "1.12"):
        np.testing.assert_allclose(table(number).sum(), 100, atol=0.21)


def test_a_table_number_must_be_text():
    with pytest.raises(ValueError, match="as text"):
        published.table(1.10)


@pytest.mark.slow
@pytest.mark.long
def test_every_exhibit_is_scored_and_a_simulation_earns_no_match(no_data, monkeypatch):
    """Neither claim depends on the searches' size. `test_scorecard` runs them whole."""
    monkeypatch.setattr("linelot.noton.exhibits._STARTS", 1)
    monkeypatch.setattr("linelot.noton.supply.exhibits._DEVIATIONS", 40)
    sample = noton.load_sample()
    scores = exhibits.scores(*exhibits.load_samples())
    expected = [f"Table 1.{n}" for n in range(1, 15)] + [f"Figure 1.{n}" for n in range(1, 7)]
    second_essay = {"Table 2": 13, "Figure 2": 8, "Figure B": 6, "Figure C": 5, "Figure D": 11}
    for prefix, count in (second_essay | {"Figure E": 5, "Table G": 4}).items():
        expected += [f"{prefix}.{n}" for n in range(1, count + 1)]
    assert [score.exhibit for score in scores] == expected
    assert {score.status for score in scores} == {Status.ANALOGUE}
    assert "simulated" in tables.fact("1.1", sample).to_csv()
