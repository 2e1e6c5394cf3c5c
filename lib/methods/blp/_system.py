"""Products, agents and parameters together: the state behind a `Demand`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.methods.blp import _terms
from lib.methods.blp._market import Market
from lib.methods.blp._markets import Markets


@dataclass(frozen=True, eq=False)
class System:
    """Everything that fixes demand. `delta` and `xi` are in the order of `products`.

    Attributes:
        values: of the non-linear parameters, as `Tastes` lists them.
        prices: the columns that move with the price.
    """

    products: pd.DataFrame
    markets: Markets
    beta: pd.Series
    values: Array
    delta: Array
    xi: Array
    prices: tuple[str, ...]
    absorbed: tuple[str, ...]

    def linear_part(self, products: pd.DataFrame) -> Array:
        return self.beta.to_numpy() @ _terms.matrix(products, list(self.beta.index))

    def changed(self, columns: Mapping[str, object], xi: Array) -> "System":
        products = self.products.assign(**columns)
        if "xi" in products.columns:
            products["xi"] = xi
        if "prices" in columns:
            groups = [name for name in self.prices if name not in columns]
            products[groups] = (products[groups] != 0).mul(products["prices"], axis=0)
        moved = {*columns, "xi", *(self.prices if "prices" in columns else ())}
        terms = [term for term in self.beta.index if _terms.sources(products, term) & moved]
        change = _terms.matrix(products, terms) - _terms.matrix(self.products, terms)
        shift = self.beta[terms].to_numpy() @ change + xi - self.xi
        markets = self.markets.with_products(products)
        return replace(self, products=products, markets=markets, delta=self.delta + shift, xi=xi)

    def only(self, kept: np.ndarray) -> "System":
        """The markets for which `kept` is true."""
        rows = self.markets.unsort(self.markets.spread(kept))
        products, markets = self.products[rows], self.markets.only(kept)
        return replace(
            self, products=products, markets=markets, delta=self.delta[rows], xi=self.xi[rows]
        )

    @cached_property
    def price_slopes(self) -> tuple[Array, Array]:
        """Of mean utilities, and of each random characteristic; sorted by market."""
        linear = _terms.price_slopes(self.products, list(self.beta.index), self.prices)
        random = _terms.price_slopes(
            self.products, self.markets.tastes.characteristics, self.prices
        )
        return (self.beta.to_numpy() @ linear)[self.markets.order], random[:, self.markets.order]

    def market(self, t: int) -> Market:
        markets = self.markets
        j, i = markets.products_of(t), markets.agents_of(t)
        theta, rho = markets.tastes.split(self.values)
        tastes = theta[:, None] * markets.traits[:, i]
        mean_slope, slopes = self.price_slopes
        return Market(
            delta=self.delta[markets.order[j]],
            mu=markets.characteristics[:, j].T @ tastes,
            alpha=mean_slope[j, None] + slopes[:, j].T @ tastes,
            weights=markets.weights[i],
            nests=markets.nests[j],
            rho=rho,
        )

    def rows(self, t: int) -> np.ndarray:
        """The positions in `products` of a market's products."""
        return self.markets.order[self.markets.products_of(t)]
