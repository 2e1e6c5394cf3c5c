"""Nodes and weights for integrating over standard normal tastes."""

from collections.abc import Hashable, Iterable
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri, roots_hermitenorm
from scipy.stats import qmc

_METHODS = ("halton", "monte-carlo", "gauss-hermite")
_MOST_ROWS = 50_000_000


def draw_agents(
    market_ids: Iterable[Hashable],
    dimensions: int,
    size: int,
    method: str = "halton",
    seed: int = 0,
) -> pd.DataFrame:
    """Agents for each distinct market: ``market_ids``, ``weights``, ``nodes0``, ``nodes1``...

    Args:
        size: agents in each market; for "gauss-hermite", nodes in each dimension, which integrate
            polynomials of degree ``2 * size - 1`` exactly.
        method: "halton" (scrambled), "monte-carlo" or "gauss-hermite". The first two give each
            market its own draws.
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}.")
    for name, value in {"dimensions": dimensions, "size": size}.items():
        if not isinstance(value, int | np.integer) or value < 1:
            raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")
    markets = pd.Series(list(market_ids)).drop_duplicates()
    each = int(size) ** int(dimensions) if method == "gauss-hermite" else size
    if (rows := each * len(markets)) > _MOST_ROWS:
        raise ValueError(f"That makes {rows:,} agents in all; the limit is {_MOST_ROWS:,}.")

    weights = np.full(each, 1 / each)
    if method == "gauss-hermite":
        points, masses = roots_hermitenorm(size)
        grid = np.array(list(product(range(size), repeat=dimensions)))
        nodes = np.tile(points[grid], (len(markets), 1))
        weights = (masses / masses.sum())[grid].prod(axis=1)
    elif method == "halton":
        nodes = ndtri(qmc.Halton(dimensions, seed=seed).random(rows))
    else:
        nodes = np.random.default_rng(seed).standard_normal((rows, dimensions))
    agents = {"market_ids": markets.repeat(each).array, "weights": np.tile(weights, len(markets))}
    return pd.DataFrame(agents | {f"nodes{k}": nodes[:, k] for k in range(dimensions)})
