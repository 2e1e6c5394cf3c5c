"""Intervals and a test that hold in samples of the paper's size, from the full likelihood.

Likelihood ratios are scaled by the regression's degrees of freedom over its observations. That is
nearly exact for a linear regression, and it matters with twelve monthly dummies.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from lib.blanchard._coordinates import Coordinates, Point
from lib.blanchard._problems import Problem, best
from lib.methods import ChiSquared
from lib.methods.inference import profile_interval_end
from lib.methods.regression import RestrictedFit

_FAR = 1e4  # a value of a, c or d at which the rule is all but that of an infinite one
_TINY = 1e-6  # likewise, for a d of zero
_WIDEST_B = 20.0


class Likelihood:
    """One sample's likelihood under the model. Nothing is searched for until it is asked for.

    Args:
        b: the discount factor, or None if it is estimated.
        end: the maximum, if a search from `starts` has already found it.
    """

    def __init__(
        self,
        kind: type[Problem],
        frame: pd.DataFrame,
        b: float | None,
        starts: Sequence[Point],
        end: RestrictedFit | None = None,
    ) -> None:
        self._kind, self._frame, self._starts, self._end = kind, frame, starts, end
        self._coordinates = Coordinates(b)

    @cached_property
    def _problem(self) -> Problem:
        return self._kind(self._frame)

    @cached_property
    def maximum(self) -> RestrictedFit:
        return self._end or best(self._problem.ends(self._starts, self._coordinates))

    @property
    def _scale(self) -> float:
        return self._problem.regression.df / self._problem.regression.nobs

    def test(self) -> ChiSquared:
        """The model against unrestricted regressions."""
        restrictions = len(self._problem.regression.names) - self._coordinates.size
        statistic = self.maximum.likelihood_ratio if self.maximum.converged else np.nan
        return ChiSquared(self._scale * statistic, restrictions)

    def profile(self, name: str) -> "Profile":
        return Profile(self._problem, self._coordinates, self.maximum, name, self._scale)


class _Solution(NamedTuple):
    ratio: float
    point: Point
    end: RestrictedFit


class Profile:
    """The scaled likelihood ratio as a function of one parameter, with the others re-estimated."""

    def __init__(
        self,
        problem: Problem,
        coordinates: Coordinates,
        top: RestrictedFit,
        name: str,
        scale: float,
    ) -> None:
        self._problem, self._b, self._name, self._scale = problem, coordinates.b, name, scale
        self._top, point = top, coordinates.point(top.point)
        self.estimate = float(point.structural()["abcd".index(name)])
        self._solved = {self.estimate: _Solution(0.0, point, top)}

    def __call__(self, value: float) -> float:
        if value not in self._solved:
            self._solved[value] = self._solve(value)
        return self._solved[value].ratio

    def _solve(self, value: float) -> _Solution:
        """The search starts from the last solution on the way out from the estimate."""
        held = Coordinates(value) if self._name == "b" else Coordinates(self._b, self._name, value)
        low, high = sorted([self.estimate, value])
        on_the_way = (each for each in self._solved if low <= each <= high)
        last = self._solved[min(on_the_way, key=lambda each: abs(each - value))]
        end = self._problem.follow(last.point, held, last.end)
        loss = end.likelihood_ratio - self._top.likelihood_ratio
        return _Solution(self._scale * float(np.clip(loss, 0, _FAR)), held.point(end.point), end)

    def interval(self, level: float) -> tuple[float, float]:
        """The values around the estimate that a test at ``1 - level`` does not reject."""
        if not self._top.converged:
            return np.nan, np.nan
        far = max(_WIDEST_B if self._name == "b" else _FAR, 2 * abs(self.estimate))
        lowest, highest, floor = -far, far, -np.inf
        critical, stride = chdtri(1, 1 - level), max(abs(self.estimate) / 2, 0.05)
        if self._name == "d":  # it is nearly a square over q, so it changes sign through infinity
            stride = max(abs(self.estimate) / 2, _TINY)
            if self.estimate > 0:
                lowest, floor = min(_TINY, self.estimate), 0.0
            else:
                highest = max(-_TINY, self.estimate)
        low = profile_interval_end(self, critical, self.estimate, stride, lowest)
        if low is None and floor == -np.inf:
            # A ratio's two infinities meet, so very large values fit as well as very negative ones.
            return -np.inf, np.inf
        high = profile_interval_end(self, critical, self.estimate, stride, highest)
        return floor if low is None else low, np.inf if high is None else high
