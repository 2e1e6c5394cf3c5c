"""Each table of the second essay, recomputed, against the printed one.

A table of counts is close within one, of percentages in the data within 0.1, of first-stage
estimates within 0.05, and of the second stage within 5 points, or 0.5 for a ratio.
"""

import numpy as np
import pandas as pd

from lib.noton import published
from lib.noton.data import origin_shares
from lib.noton.supply.data import BASE_YEAR, CURRENCIES
from lib.noton.supply.estimation import CostEstimates
from lib.noton.supply.policy import Game, RateProcess, Transitions, fit_rates
from linelot.scorecard import Comparison

SECOND_STAGE = {
    "absolute": ["2.10", "2.11", "2.12", "2.13"],
    "log": ["G.1", "G.2", "G.3", "G.4"],
}


def _comparison(number: str, ours: pd.DataFrame, decimals: int, tolerance: float) -> Comparison:
    """A printed cell for which we have no value is left out of the count."""
    printed = published.table(number)
    ours = ours.reindex_like(printed).astype(float)
    return Comparison(ours, printed.where(ours.notna()), decimals, tolerance)


def fact(number: str, cars: pd.DataFrame) -> Comparison:
    if number == "2.3":  # Table 1.4, by the maker's country and not the brand's
        return _comparison(number, origin_shares(cars.assign(origin=cars["headquarters"])), 2, 0.1)
    sample = cars[cars["in_sample"]]
    chosen = {"2.2": cars, "2.7": sample, "2.9": sample[sample["year"] == BASE_YEAR]}
    rows = chosen[number]
    counts = pd.crosstab(rows["producer"], rows["country"], margins=True, margins_name="Total")
    return _comparison(number, counts, 0, 1)


def _rates(quarterly: RateProcess) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    for name, process in {"quarterly": quarterly, "yearly": quarterly.yearly()}.items():
        columns |= {f"{name} rho": process.rho, f"{name} alpha": process.alpha}
    return pd.DataFrame(columns)


def _wages(transitions: Transitions) -> pd.DataFrame:
    step, covariance, rows = transitions.step, transitions.covariance, {}
    for country in CURRENCIES:
        own = {name: (name, country) for name in ("gdp", "wage") if (name, country) in step}
        rows[country] = {f"{a} on {b}": step[own[b]][own[a]] for a in own for b in own}
        if len(own) == 2:
            block = covariance.loc[list(own.values()), list(own.values())].to_numpy()
            rows[country]["correlation"] = block[0, 1] / np.sqrt(block.diagonal().prod())
    return pd.DataFrame(rows).T


def first_stage(number: str, game: Game) -> Comparison:
    """Table 2.4, 2.5, 2.6 or 2.8. The years of Table 2.4, which restate rho, are left out."""
    rates = fit_rates(game.economy.rates)
    ours = {
        "2.4": _rates(rates),
        "2.5": rates.correlation(),
        "2.6": _wages(game.transitions),
        "2.8": game.rules.summary()["lag"].unstack(),
    }
    return _comparison(number, ours[number], 2, 0.05)


def second_stage(number: str, costs: CostEstimates) -> Comparison:
    place = next(numbers.index(number) for numbers in SECOND_STAGE.values() if number in numbers)
    table, decimals = [
        (costs.cost_shares, 2),
        (costs.adjustment_shares, 1),
        (costs.adjustment_ratios, 2),
        (costs.markups, 0),
    ][place]
    return _comparison(number, table(), decimals, 0.5 if place == 2 else 5)
