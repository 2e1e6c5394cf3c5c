"""A demand system at known parameters, and the questions that can be put to it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import is_list_like

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.blp import _terms
from lib.methods.blp._absorb import effects_of
from lib.methods.blp._market import Market
from lib.methods.blp._system import System

_PRICE_TOLERANCE, _PRICE_ITERATIONS = 1e-11, 1000


class UnsettledPricesError(NoSolutionError):
    """No equilibrium was found in the `market`."""

    market: Hashable = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demand:
    """Demand in every market. Get one from `estimate`, `calibrate` or `simulate`.

    A result for each product is a Series with the index of `products`.
    """

    _system: System

    def __repr__(self) -> str:
        markets = self._system.markets
        return f"Demand for {len(markets.order)} products in {len(markets.labels)} markets"

    @property
    def products(self) -> pd.DataFrame:
        """The products, with the shares and prices of this demand system."""
        return self._system.products.assign(shares=self.shares.to_numpy())

    @property
    def delta(self) -> pd.Series:
        """Mean utilities."""
        return self._series(self._system.delta, "delta")

    @property
    def xi(self) -> pd.Series:
        """The part of mean utilities that the linear terms and fixed effects leave unexplained."""
        return self._series(self._system.xi, "xi")

    @property
    def shares(self) -> pd.Series:
        return self._series(self._each(lambda market, _: market.shares), "shares")

    @property
    def prices(self) -> pd.Series:
        return self._series(_terms.numbers(self._system.products, "prices"), "prices")

    def absorbed_effects(self, column: str | None = None) -> pd.Series:
        """The sum of each product's fixed effects, or those of one absorbed `column` by level.

        The other columns' effects are then taken to average zero over the products.
        """
        system = self._system
        total = system.delta - system.linear_part(system.products) - system.xi
        if column is None:
            return self._series(total, "absorbed effects")
        return effects_of(system.products, system.absorbed, column, total)

    def counterfactual(self, *, xi: ArrayLike | None = None, **columns: ArrayLike) -> "Demand":
        """Demand after `xi` or columns of the products change, each to a number or one a product.

        For example ``counterfactual(prices=1.1 * demand.prices)``, or ``firm_ids=`` for a merger.
        Prices do not respond until `equilibrium` is called.
        """
        system = self._system
        terms = [*system.beta.index, *system.markets.tastes.characteristics]
        used = set().union(*(_terms.sources(system.products, term) for term in terms))
        used |= {"firm_ids", *system.prices, *(["nesting_ids"] * system.markets.tastes.nested)}
        if unused := [name for name in columns if name not in used]:
            why = "is absorbed" if unused[0] in system.absorbed else "is not in the utility"
            raise ValueError(
                f"{unused[0]!r} {why}. These can change: xi, {', '.join(sorted(used))}."
            )
        columns = {name: self._aligned(name, values) for name, values in columns.items()}
        return Demand(
            _system=system.changed(columns, self._numbers("xi", system.xi if xi is None else xi))
        )

    def in_markets(self, markets: Iterable[Hashable]) -> "Demand":
        """The same demand, in some of the markets only."""
        kept = np.zeros(len(self._system.markets.labels), dtype=bool)
        chosen: Iterable[Any] = markets if is_list_like(markets) else [markets]
        kept[[self._position(market) for market in chosen]] = True
        if not kept.any():
            raise ValueError("Name at least one market.")
        return Demand(_system=self._system.only(kept))

    def own_elasticities(self) -> pd.Series:
        self._require_prices()
        slopes = self._each(lambda market, _: market.own_derivatives() / market.shares)
        return (slopes * self.prices).rename("elasticity")

    def elasticities(self, market: Hashable) -> pd.DataFrame:
        """The percentage change in each row's share when a column's price rises by 1%."""
        here, rows = self._priced_market(market)
        values = here.derivatives * self.prices.to_numpy()[rows] / here.shares[:, None]
        return self._square(values, rows)

    def diversion(self, market: Hashable) -> pd.DataFrame:
        """Where the buyers go who leave a row's product when its price rises. Rows sum to one."""
        here, rows = self._priced_market(market)
        ratios = -here.derivatives.T / np.diag(here.derivatives)[:, None]
        np.fill_diagonal(ratios, 0)
        return self._square(ratios, rows).assign(outside=1 - ratios.sum(axis=1))

    def costs(self) -> pd.Series:
        """The marginal costs that make these prices a Bertrand equilibrium among ``firm_ids``.

        They are returned as they come. One below zero, or above its price, says that static
        profit maximisation cannot explain that price.
        """
        self._require_prices()
        firms = _terms.codes(self._system.products, "firm_ids")
        margins = self._each(lambda market, rows: market.margins(firms[rows]))
        return (self.prices - margins).rename("costs")

    def markups(self) -> pd.Series:
        """Price less `costs`, as a share of price."""
        return (1 - self.costs() / self.prices.to_numpy()).rename("markups")

    def equilibrium(self, costs: ArrayLike) -> "Demand":
        """Demand at the prices that satisfy every firm's first-order conditions at these `costs`.

        The search starts at the present prices. It raises `lib.NoSolutionError` if they do not
        settle, as when agents who like high prices let profits rise without end.
        """
        self._require_prices()
        system, marginal = self._system, self._numbers("costs", costs)
        firms = _terms.codes(system.products, "firm_ids")
        prices = self.prices.to_numpy(copy=True)
        moving, dearest = list(range(len(system.markets.labels))), np.abs(prices).max()
        for _ in range(_PRICE_ITERATIONS):
            for t in list(moving):
                rows, market = system.rows(t), system.market(t)
                with np.errstate(all="ignore"):
                    step = market.price_step(firms[rows], prices[rows] - marginal[rows])
                    # A huge price whose buyers like high prices will climb for ever.
                    huge = prices[rows] > 100 * dearest
                    climbing = huge.any() and (market.own_derivatives()[huge] > 0).any()
                if climbing or not np.abs(step).max() < 1e6 * dearest:
                    raise self._unsettled(t)
                if np.abs(step).max() <= _PRICE_TOLERANCE * np.abs(prices[rows]).max():
                    moving.remove(t)
                prices[rows] += step
            if not moving:
                return Demand(_system=system)
            system = self._system.changed({"prices": prices.copy()}, system.xi)
        raise self._unsettled(moving[0])

    def consumer_surplus(self) -> pd.Series:
        """In each market, for each potential buyer, in the units of the prices.

        NaN where it has no money measure: where some agent does not dislike paying, or an agent's
        price coefficient differs between products.
        """
        self._require_prices()
        labels = self._system.markets.labels
        surplus = np.full(len(labels), np.nan)
        for t in range(len(labels)):
            market = self._system.market(t)
            alpha = market.alpha[0]
            if (alpha < 0).all() and np.allclose(market.alpha, alpha, rtol=1e-10, atol=0):
                surplus[t] = market.weights @ (market.best_utilities / -alpha)
        return pd.Series(surplus, labels, name="consumer surplus")

    def _unsettled(self, t: int) -> UnsettledPricesError:
        label = self._system.markets.labels[t]
        error = UnsettledPricesError(f"Prices do not settle at an equilibrium in market {label}.")
        error.market = label
        return error

    def _each(self, compute: Callable[[Market, np.ndarray], Array]) -> Array:
        system, result = self._system, np.empty(len(self._system.delta))
        for t in range(len(system.markets.labels)):
            result[system.rows(t)] = compute(system.market(t), system.rows(t))
        return result

    def _require_prices(self) -> None:
        if not any(slopes.any() for slopes in self._system.price_slopes):
            raise ValueError("No term of the utility depends on the column 'prices'.")

    def _priced_market(self, label: Hashable) -> tuple[Market, np.ndarray]:
        self._require_prices()
        t = self._position(label)
        return self._system.market(t), self._system.rows(t)

    def _position(self, label: Hashable) -> int:
        labels = self._system.markets.labels
        if label not in labels:
            raise ValueError(f"There is no market {label!r}. The first is {labels.tolist()[0]!r}.")
        return int(labels.get_loc(label))

    def _aligned(self, name: str, values: ArrayLike) -> np.ndarray:
        """A Series is matched by its index, and anything else by position."""
        index = self._system.products.index
        if isinstance(values, pd.Series) and not values.index.equals(index):
            if not (values.index.is_unique and index.is_unique and index.isin(values.index).all()):
                raise ValueError(f"The index of {name!r} does not match that of the products.")
            values = values.loc[index]
        array = np.squeeze(values) if np.ndim(values) > 1 else np.asarray(values)
        if array.shape not in ((), (len(index),)):
            raise ValueError(f"{name!r} needs 1 or {len(index)} values, not {array.size}.")
        return np.array(np.broadcast_to(array, len(index)))

    def _numbers(self, name: str, values: ArrayLike) -> Array:
        frame = self._system.products[["market_ids"]].assign(**{name: self._aligned(name, values)})
        return _terms.numbers(frame, name)

    def _series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._system.products.index, name=name, copy=True)

    def _square(self, values: Array, rows: np.ndarray) -> pd.DataFrame:
        labels = self._system.products.index[rows]
        return pd.DataFrame(values, labels, labels)
