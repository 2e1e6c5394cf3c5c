"""A bounded search over the free parameters from several starts, for ML and GMM alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import least_squares, minimize

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.tsoukalas._costs import PARAMETERS

# The curvatures are sought in logs, over six orders of magnitude around the materials price's 1.
_CURVATURES = ["gamma", "delta", "tau", "varphi", "phi"]
_RANGES = dict.fromkeys(_CURVATURES, (1e-3, 1e3)) | {
    "alpha": (0, 20),
    "theta": (0, 20),
    "gamma4": (0, 1e3),
    "theta_m": (-np.inf, np.inf),
    "theta_n": (-np.inf, np.inf),
}


class Space:
    """The free parameters, in coordinates in which a step of one is large but not absurd."""

    def __init__(self, names: list[str], fixed: Mapping[str, float], nobs: int) -> None:
        for name, value in fixed.items():
            if name not in names:
                raise ValueError(f"{name!r} cannot be fixed: the parameters are {names}.")
            if not np.isfinite(value) or (value < 0 and _RANGES[name][0] >= 0):
                raise ValueError(f"{name} cannot be fixed at {value}.")
        self.free = [name for name in names if name not in fixed]
        self._base = np.array([fixed.get(name, 0.0) for name in PARAMETERS], dtype=float)
        self._places = np.array([PARAMETERS.index(name) for name in self.free], dtype=int)
        self._logs = np.isin(self.free, _CURVATURES)
        self._units = np.where(np.isin(self.free, ["theta_m", "theta_n"]), 1 / nobs, 1.0)
        self.lower, self.upper = (
            self._coordinates(np.array([_RANGES[name][end] for name in self.free], dtype=float))
            for end in (0, 1)
        )

    def _coordinates(self, values: Array) -> Array:
        return np.log(values, where=self._logs, out=values / self._units)

    def point(self, values: Mapping[str, float]) -> Array:
        """The nearest point within the bounds. A trend that is not given is zero."""
        inside = [np.clip(values.get(name, 0.0), *_RANGES[name]) for name in self.free]
        return self._coordinates(np.array(inside, dtype=float))

    def values(self, point: Array) -> Array:
        """All of `PARAMETERS`, with zero for those that the model lacks."""
        values = self._base.copy()
        values[self._places] = np.exp(point, where=self._logs, out=point * self._units)
        return values

    def slopes(self, point: Array) -> Array:
        return np.where(self._logs, self.values(point)[self._places], self._units)

    def at_bound(self, point: Array) -> NDArray[np.bool_]:
        return np.asarray((point < self.lower + 1e-2) | (point > self.upper - 1e-2))

    def starts(self, first: Mapping[str, float], count: int, seed: int) -> list[Array]:
        """`first`, and then points at which each cost is lognormal around one."""
        if count < 1:
            raise ValueError(f"starts must be at least 1, not {count}.")
        spread = np.where(self._logs, 2.0, 0.5) * (self._units == 1)
        draws = np.exp(
            spread * np.random.default_rng(seed).normal(size=(count - 1, len(self.free)))
        )
        guesses = [dict(zip(self.free, draw * (self._units == 1), strict=True)) for draw in draws]
        return [self.point(guess) for guess in [first, *guesses]]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where one search ended. `objective` is the log of the sum of squares."""

    point: Array
    objective: float
    converged: bool


def descend(residuals: Callable[[Array], Array], space: Space, start: Array) -> Outcome:
    """Gauss and Newton's method to come near, and a quasi-Newton one to finish along flat valleys.

    Parameters with no unique stable solution count as a very bad fit, so both step back from them.
    """
    try:
        first = residuals(space.values(start))
    except NoSolutionError:
        return Outcome(start, np.inf, converged=False)
    scale = np.linalg.norm(first)

    def scaled(point: Array) -> Array:
        try:
            return residuals(space.values(point)) / scale
        except NoSolutionError:
            return np.full(len(first), 10.0)

    def objective(point: Array) -> float:
        return float(2 * np.log(np.linalg.norm(scaled(point))))

    if not space.free:
        return Outcome(start, 2 * np.log(scale), converged=True)
    bounds = space.lower, space.upper
    near = least_squares(scaled, start, bounds=bounds, ftol=1e-6, gtol=None, max_nfev=40)
    options = {"ftol": 1e-11, "gtol": 1e-6, "eps": 1e-7, "maxiter": 300, "maxcor": 20}
    found = minimize(objective, near.x, bounds=np.transpose(bounds), options=options)
    slope = np.clip(found.x - found.jac, *bounds) - found.x
    return Outcome(found.x, found.fun + 2 * np.log(scale), bool(np.abs(slope).max() < 2e-3))


def best_of(outcomes: list[Outcome]) -> Outcome:
    best = min(outcomes, key=lambda outcome: outcome.objective)
    if not np.isfinite(best.objective):
        raise NoSolutionError("No starting point has a unique stable solution. Check `fixed`.")
    return best


def named(space: Space, point: Array, names: list[str]) -> pd.Series:
    return pd.Series(space.values(point), PARAMETERS)[names]
