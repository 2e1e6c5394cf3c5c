"""Section 2.4.3: what follows a depreciation or a rise in wages, under the estimated rules."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.noton.supply._cars import CURRENCIES, plant_for
from lib.noton.supply._game import Game, Market

Responses = Callable[[str, str, str], pd.DataFrame]  # `responses`, for one game

_SHOCK = np.log(1.1)
_STATES = {"depreciation": "rate", "wage": "wage"}


def _prices(game: Game, here: Market, shock: str, country: str, years: int) -> Array:
    """Changes in log prices, by year, car and draw."""
    path = _SHOCK * game.transitions.decay((_STATES[shock], country), years)
    rest = game.transitions.long_run()
    changes = []
    for producer, rule in here.rules.items():
        plant, (_, on_rate, on_square, on_wage, _) = plant_for(producer, here.name), rule.slopes()
        if shock == "wage":
            push = np.multiply.outer(path * (plant == country), on_wage)
        else:
            rate = path * ((here.name == country) - (plant == country))
            square = rate * (rate + 2 * (rest["rate", here.name] - rest["rate", plant]))
            push = np.multiply.outer(rate, on_rate) + np.multiply.outer(square, on_square)
        for year in range(1, years):
            push[year] += rule.inertia[:, None] * push[year - 1]
        changes.append(push.transpose(0, 2, 1))
    return np.concatenate(changes, axis=1)


def responses(game: Game, shock: str, country: str, market: str, years: int = 40) -> pd.DataFrame:
    """Per cent changes in each producer's ``price``, ``demand`` and ``revenue`` in `market`.

    The shock is 10%, in year 0, and then follows its own process. Exchange rates are otherwise at
    their long-run values, and incomes and the cars on sale are those of 1985. Prices are means
    weighted by sales, and revenue is in the market's currency.

    Args:
        shock: a ``"depreciation"`` of the currency of `country`, or a rise in its ``"wage"``.

    Returns:
        Columns by producer, outcome and ``estimate``; and if the game has bootstrap draws, also
        the ``low`` and ``high`` ends of a 90% band.
    """
    choices = [
        ("shock", shock, list(_STATES)),
        ("country", country, CURRENCIES),
        ("market", market, list(game.markets)),
    ]
    for name, given, allowed in choices:
        if given not in allowed:
            raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {given!r}.")
    here = game.markets[market]
    logs = _prices(game, here, shock, country, years)
    before = here.demand(np.zeros((len(here.ratios), 1)))[0][:, 0]
    after, prices = np.array([here.demand(year)[0] for year in logs]), np.exp(logs)
    columns = {}
    for producer, own in here.places.items():
        sold, value = before[own], here.ratios[own]
        outcomes = {
            "price": sold @ prices[:, own] / sold.sum(),
            "demand": after[:, own].sum(axis=1) / sold.sum(),
            "revenue": value @ (prices[:, own] * after[:, own]) / (value @ sold),
        }
        for outcome, ratios in outcomes.items():
            columns[producer, outcome, "estimate"] = ratios[:, 0]
            if ratios.shape[1] > 1:
                band = np.percentile(ratios[:, 1:], [5, 95], axis=1)
                columns[producer, outcome, "low"], columns[producer, outcome, "high"] = band
    return 100 * (pd.DataFrame(columns).rename_axis("year").sort_index(axis=1) - 1)
