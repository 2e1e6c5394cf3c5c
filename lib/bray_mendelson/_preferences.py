"""Steps 6 to 9, from signals to preferences, and the smoothing measures of section 6."""

from dataclasses import dataclass

import numpy as np

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.bray_mendelson import _formulas
from lib.bray_mendelson._operators import operators
from lib.bray_mendelson._search import Preferences, search

PARAMETERS = ["alpha", "beta", "phi", "psi"]
SCENARIOS = ["indifferent", "actual", "difference"]
STATISTICS = PARAMETERS + [f"{s} {m}" for s in SCENARIOS for m in _formulas.MEASURES]
_RANK_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Signals:
    """Step 5's matrices, each with a row for every period.

    Attributes:
        demand: E, the revisions to forecasts of demand 0 to H - 1 periods ahead.
        production: E^o, the same for production.
        instruments: Z.
    """

    demand: Array
    production: Array
    instruments: Array


@dataclass(frozen=True, eq=False)
class Point:
    """What one sample, or one bootstrap draw, gives. `statistics` follows `STATISTICS`."""

    preferences: Preferences
    irf: Array
    optimal_irf: Array
    sigma: Array
    gamma: Array
    noise: Array
    statistics: Array


def fit_signals(signals: Signals, upper: float) -> Point:
    demand, nobs = signals.demand, len(signals.demand)
    sold, made = demand.T @ signals.instruments, signals.production.T @ signals.instruments
    transposed, _, rank, _ = np.linalg.lstsq(sold.T, made.T, rcond=_RANK_TOLERANCE)  # (14)
    if rank < len(sold):
        raise NoSolutionError(
            f"The rank condition (12) fails: the instruments move the {len(sold)} demand signals "
            f"in only {rank} independent ways. Try a shorter horizon."
        )
    errors = signals.production - demand @ transposed
    sigma, gamma, noise = demand.T @ demand, demand.T @ errors, errors.T @ errors
    sigma, gamma, noise = sigma / nobs, gamma / nobs, noise / nobs  # (15)
    predictable = np.linalg.lstsq(demand, errors, rcond=None)[0].T.astype(float)
    found = search(made, sold, predictable, upper)  # (16)

    ops = operators(len(sold), found.phi, found.psi)
    policies = [
        _formulas.best_irf(*w, ops, predictable) for w in [(0, 0), (found.alpha, found.beta)]
    ]
    indifferent, actual = (
        _formulas.variances(irf, ops, sigma, gamma, noise) / np.trace(sigma) for irf in policies
    )
    parameters = [found.alpha, found.beta, found.phi, found.psi]
    statistics = np.concatenate([parameters, indifferent, actual, indifferent - actual])
    return Point(found, transposed.T.astype(float), policies[1], sigma, gamma, noise, statistics)
