"""Products and agents, checked and laid out market by market for the kernels."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib._jit import on_threads
from lib.methods.blp import _kernels, _terms
from lib.methods.blp._kernels import Codes
from lib.methods.blp._tastes import Tastes

_ITERATIONS = 500


@dataclass(frozen=True, eq=False)
class Markets:
    """Arrays sorted by market. `order` holds the position in the user's table of each product.

    Attributes:
        product_bounds, agent_bounds: where each market starts, and the last one ends.
        characteristics, traits: a row for each of the tastes' weights.
    """

    labels: pd.Index
    order: Codes
    product_bounds: Codes
    agent_bounds: Codes
    nests: Codes
    weights: Array
    characteristics: Array
    traits: Array
    tastes: Tastes

    def with_products(self, products: pd.DataFrame) -> "Markets":
        """The same markets and agents, after columns of the products have changed."""
        nests, characteristics = _read_products(products, self.order, self.tastes)
        return replace(self, nests=nests, characteristics=characteristics)

    def only(self, kept: np.ndarray) -> "Markets":
        """The markets for which `kept` is true, for a table that has lost the others' rows."""
        products, agents = np.diff(self.product_bounds), np.diff(self.agent_bounds)
        j, i = np.repeat(kept, products), np.repeat(kept, agents)
        return Markets(
            labels=self.labels[kept],
            order=self.order[j].argsort().argsort(),
            product_bounds=np.append(0, np.cumsum(products[kept])),
            agent_bounds=np.append(0, np.cumsum(agents[kept])),
            nests=self.nests[j],
            weights=self.weights[i],
            characteristics=self.characteristics[:, j],
            traits=self.traits[:, i],
            tastes=self.tastes,
        )

    def products_of(self, t: int) -> slice:
        return slice(self.product_bounds[t], self.product_bounds[t + 1])

    def agents_of(self, t: int) -> slice:
        return slice(self.agent_bounds[t], self.agent_bounds[t + 1])

    def unsort(self, values: np.ndarray) -> np.ndarray:
        """Back in the order of the user's table."""
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def mass(self) -> Array:
        """The sum of the agents' weights in each market."""
        return np.add.reduceat(self.weights, self.agent_bounds[:-1])

    def spread(self, by_market: np.ndarray) -> np.ndarray:
        """A market's value for each of its products, along the last axis."""
        return np.repeat(by_market, np.diff(self.product_bounds), axis=-1)

    def mean_traits(self, power: int = 1) -> Array:
        """For each weight and product, the mean over the market's agents of a trait's power."""
        sums = np.add.reduceat(self.traits**power * self.weights, self.agent_bounds[:-1], axis=1)
        return self.spread(sums / self.mass())

    def units(self) -> Array:
        """For each non-linear parameter, a change that moves utilities by about one."""
        sizes = np.sqrt((self.characteristics**2 * self.mean_traits(2)).mean(axis=1))
        if not sizes.all():
            name = self.tastes.names[sizes.argmin()]
            raise ValueError(f"{name} has no effect: its characteristic or its trait is all zero.")
        return np.append(1 / sizes, [0.25] * self.tastes.nested)


def read_markets(products: pd.DataFrame, agents: pd.DataFrame | None, tastes: Tastes) -> Markets:
    if products.empty:
        raise ValueError("There are no products.")
    market, labels = pd.factorize(_terms.column(products, "market_ids"))
    order = np.argsort(market, kind="stable")
    if not tastes.traits:
        agents = pd.DataFrame({"market_ids": labels, "weights": 1.0})
    elif agents is None:
        raise ValueError("Random coefficients need agents: see blp.draw_agents.")

    home = labels.get_indexer(_terms.column(agents, "market_ids"))
    agents, home = agents[home >= 0], home[home >= 0]
    counts = np.bincount(home, minlength=len(labels))
    if not counts.all():
        raise ValueError(f"Market {labels[counts.argmin()]} has products but no agents.")
    agents = agents.iloc[np.argsort(home, kind="stable")]
    weights = np.array(_terms.numbers(agents, "weights"))
    if (weights < 0).any():
        raise ValueError(
            f"The agents' 'weights' are negative in {_terms.place(agents, weights < 0)}."
        )

    nests, characteristics = _read_products(products, order, tastes)
    return Markets(
        labels=pd.Index(labels, name="market_ids"),
        order=order,
        product_bounds=np.append(0, np.cumsum(np.bincount(market))),
        agent_bounds=np.append(0, np.cumsum(counts)),
        nests=nests,
        weights=weights,
        characteristics=characteristics,
        traits=_terms.matrix(agents, tastes.traits),
        tastes=tastes,
    )


def _read_products(products: pd.DataFrame, order: Codes, tastes: Tastes) -> tuple[Codes, Array]:
    nests = np.zeros(len(products), dtype=np.int64)
    if tastes.nested:
        ids = pd.Series(_terms.codes(products, "nesting_ids"))
        ranks = ids.groupby(_terms.codes(products, "market_ids")).rank(method="dense")
        nests = ranks.to_numpy(dtype=np.int64) - 1
    characteristics = _terms.matrix(products, tastes.characteristics)
    return nests[order], np.ascontiguousarray(characteristics[:, order])


def read_shares(products: pd.DataFrame, markets: Markets) -> Array:
    """The observed shares, sorted, provided that some mean utilities can produce them."""
    shares = _terms.numbers(products, "shares")
    if (shares <= 0).any():
        raise ValueError(
            f"'shares' is zero or negative in {_terms.place(products, shares <= 0)}. "
            "Logit demand gives every product some buyers."
        )
    shares = shares[markets.order]
    totals, mass = np.add.reduceat(shares, markets.product_bounds[:-1]), markets.mass()
    if (full := totals >= np.minimum(mass, 1) - 1e-12).any():
        t = full.argmax()
        limit = "one" if totals[t] >= 1 - 1e-12 else f"the agents' total weight, {mass[t]:.6g}"
        raise ValueError(
            f"'shares' sum to {totals[t]:.6g} in market {markets.labels[t]}. They must sum to "
            f"less than {limit}, to leave room for the outside good."
        )
    return shares


def first_guess(markets: Markets, shares: Array, values: Array) -> Array:
    """Berry's (1994) closed form for the nested logit, less the average agent's own tastes."""
    theta, rho = markets.tastes.split(values)
    outside = markets.mass() - np.add.reduceat(shares, markets.product_bounds[:-1])
    nest = markets.spread(markets.product_bounds[:-1]) + markets.nests
    within = shares / np.bincount(nest, shares)[nest]
    average = theta @ (markets.characteristics * markets.mean_traits())
    return np.log(shares / markets.spread(outside)) - rho * np.log(within) - average


def invert(
    markets: Markets, shares: Array, values: Array, guess: Array, tolerance: float
) -> tuple[Array, Array]:
    """The mean utilities that give `shares`, and their derivatives: a row for each of `values`."""
    delta, slopes = guess.copy(), np.empty((len(values), len(guess)))
    solved = np.empty(len(markets.labels), dtype=np.bool_)
    on_threads(
        _kernels.solve_markets,
        len(solved),
        delta,
        slopes,
        solved,
        markets.product_bounds,
        markets.agent_bounds,
        shares,
        markets.nests,
        markets.weights,
        markets.characteristics,
        markets.traits,
        *markets.tastes.split(values),
        tolerance,
        _ITERATIONS,
    )
    if not solved.all():
        sizes, hint = np.abs(values / markets.units()), ""
        if sizes.max(initial=0) > 10:
            name = markets.tastes.names[sizes.argmax()]
            hint = f" {name} moves utilities by about {sizes.max():.3g}: try a smaller value."
        raise NoSolutionError(
            f"The shares could not be inverted in market {markets.labels[solved.argmin()]} "
            f"({(~solved).sum()} of {len(solved)} markets failed).{hint}"
        )
    return delta, slopes
