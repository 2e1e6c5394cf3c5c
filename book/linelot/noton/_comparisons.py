"""Each table of the first essay, recomputed, against the printed one.

A table of counterfactual shares is close within 0.1 points, and elasticities within 0.03. Those
allow for rounded parameters and for his unknown draws; they were set after a rough calculation of
Tables 1.12 and 1.14. An estimate is close within one printed standard error, which is about as far
as another sample would move it.
"""

from collections.abc import Mapping

import pandas as pd

from lib import noton
from lib.methods import blp
from lib.noton import CHARACTERISTICS, POOLED, published
from linelot.scorecard import Comparison

_SHARES, _ELASTICITIES, _ESTIMATES = 0.1, 0.03, 1.0

# The random coefficients behind each printed column.
COLUMNS: dict[str, dict[str, list[str]]] = {
    "1.6": {"logit": [], "IV": [], "BLP": POOLED},
    "1.7": {"logit": [], "IV": [], "BLP": POOLED},
    "1.8": {
        "all five": POOLED,
        "without home": ["prices", *CHARACTERISTICS],
        "price and home": ["prices", "home"],
    },
    "1.9": {"BLP": ["prices"]},
}


def fact(number: str, products: pd.DataFrame) -> Comparison:
    """Table 1.1, 1.3, 1.4 or 1.5. These should match to the last digit."""
    compute, decimals = {
        "1.1": (noton.market_shares, 1),
        "1.3": (noton.model_counts, 0),
        "1.4": (noton.origin_shares, 2),
        "1.5": (noton.mean_characteristics, 2),
    }[number]
    return Comparison(compute(products), published.table(number), decimals, 10.0**-decimals)


def prediction(number: str, demand: blp.Demand) -> Comparison:
    """One of Tables 1.10 to 1.14."""
    printed = published.table(number)
    if number == "1.14":
        means = noton.mean_elasticities(demand).to_frame("elasticity").T
        return Comparison(means, printed, 2, _ELASTICITIES)
    if number == "1.11":
        shares = noton.market_shares(demand.counterfactual(xi=0).products)
    else:
        shares = noton.shares_with_home_bias(demand, 1 if number == "1.10" else 0)
    if number == "1.13":
        shares -= noton.market_shares(demand.products)
    return Comparison(shares, printed, 1, _SHARES)


class Fits:
    """The printed columns, estimated on one sample. Those that are one model share a fit."""

    def __init__(self, products: pd.DataFrame) -> None:
        self._products = products
        self._made: dict[tuple, blp.Fit] = {}

    def column(self, number: str, column: str, instruments: str, starts: int) -> blp.Fit:
        if column not in COLUMNS[number]:
            raise ValueError(
                f"Table {number} has the columns {', '.join(COLUMNS[number])}; not {column!r}."
            )
        random, pooled = COLUMNS[number][column], number == "1.6"
        chosen = None if column == "logit" else instruments
        key = pooled, tuple(random), chosen, starts
        if key not in self._made:
            self._made[key] = noton.estimate_demand(
                self._products, random, chosen, pooled=pooled, starts=starts
            )
        return self._made[key]


def unsigned(params: pd.Series) -> pd.Series:
    """A sigma multiplies a symmetric draw, so its sign means nothing."""
    return params.mask(params.index.str.startswith("sigma"), params.abs())


def estimates(number: str, fits: Mapping[str, blp.Fit]) -> Comparison:
    """The estimates. Their errors are not counted: near a sigma of zero they have no meaning."""
    printed = published.table(number).drop(index="objective", errors="ignore")
    ours = pd.DataFrame({column: unsigned(fit.params) for column, fit in fits.items()})
    theirs = pd.DataFrame({column: unsigned(printed[column]) for column in fits})
    errors = pd.DataFrame({column: printed[f"{column} se"] for column in fits})
    return Comparison(ours, theirs, 2, _ESTIMATES, errors)
