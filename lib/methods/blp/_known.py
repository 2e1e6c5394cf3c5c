"""Demand at parameters that are given, not estimated."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.methods.blp import _terms
from lib.methods.blp._absorb import FixedEffects
from lib.methods.blp._demand import Demand
from lib.methods.blp._markets import first_guess, invert, read_markets, read_shares
from lib.methods.blp._system import System
from lib.methods.blp._tastes import read_tastes


def calibrate(
    products: pd.DataFrame,
    agents: pd.DataFrame | None,
    beta: Mapping[str, float],
    random: Sequence[str] = (),
    absorb: Sequence[str] = (),
    demographics: Sequence[str] = (),
    sigma: ArrayLike | None = None,
    pi: ArrayLike | None = None,
    *,
    rho: float | None = None,
) -> Demand:
    """Demand at known parameters, with the mean utilities that reproduce the observed ``shares``.

    `beta` maps each linear term to its coefficient; the other arguments are those of `estimate`.
    The fixed effects are fitted by least squares to what `beta` leaves, and the rest is xi.
    """
    products = _terms.table(products, "products")
    agents = None if agents is None else _terms.table(agents, "agents")
    tastes = read_tastes(agents, random, demographics, sigma, pi, rho)
    absorb, slopes = _terms.names(absorb), _coefficients(beta)
    markets = read_markets(products, agents, tastes)
    shares = read_shares(products, markets)
    guess = first_guess(markets, shares, tastes.values)
    delta = markets.unsort(invert(markets, shares, tastes.values, guess, 1e-12)[0])
    unexplained = delta - slopes.to_numpy() @ _terms.matrix(products, list(slopes.index))
    xi = FixedEffects(products, absorb).remove(unexplained)
    prices = _terms.price_columns(products, [*slopes.index, *tastes.characteristics])
    return Demand(
        _system=System(products, markets, slopes, tastes.values, delta, xi, prices, absorb)
    )


def simulate(
    products: pd.DataFrame,
    agents: pd.DataFrame | None,
    beta: Mapping[str, float],
    random: Sequence[str] = (),
    demographics: Sequence[str] = (),
    sigma: ArrayLike | None = None,
    pi: ArrayLike | None = None,
    *,
    rho: float | None = None,
) -> Demand:
    """Demand at known parameters, with the unobserved quality in the products' column ``xi``.

    ``simulate(...).equilibrium(costs).products`` is a data set with endogenous prices.
    """
    products = _terms.table(products, "products")
    agents = None if agents is None else _terms.table(agents, "agents")
    tastes = read_tastes(agents, random, demographics, sigma, pi, rho)
    slopes = _coefficients(beta)
    markets, xi = read_markets(products, agents, tastes), _terms.numbers(products, "xi")
    delta = slopes.to_numpy() @ _terms.matrix(products, list(slopes.index)) + xi
    prices = _terms.price_columns(products, [*slopes.index, *tastes.characteristics])
    return Demand(_system=System(products, markets, slopes, tastes.values, delta, xi, prices, ()))


def _coefficients(beta: Mapping[str, float]) -> pd.Series:
    slopes = pd.Series(dict(beta), dtype=float)
    if (bad := ~np.isfinite(slopes)).any():
        raise ValueError(f"The coefficient of {bad.idxmax()!r} must be finite.")
    return slopes
