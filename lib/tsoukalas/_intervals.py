"""Confidence intervals, as the extremes of the region that a likelihood-ratio test accepts."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from lib._arrays import Array
from lib.methods.inference import profile_interval_end
from lib.tsoukalas._likelihood import Problem
from lib.tsoukalas._search import Outcome, Space, descend

_FAR = 1e3  # for a trend or an impact, which have no bound
_SLACK = 1e-3  # an impact that misses its given value by this much adds one to the ratio
_TOLERANCE = 1e-7


class _Side(NamedTuple):
    """One end of one quantity's interval. Signs are such that outwards is upwards.

    Attributes:
        measure: the quantity, at each of some points.
        hold: the best fit with the quantity at a value, from a starting point.
        limit: beyond this, the end counts as unbounded.
        stride: a first guess at the distance to the end.
    """

    measure: Callable[[Array], Array]
    hold: Callable[[float, Array], Outcome]
    limit: float
    stride: float


class Region:
    """The parameters that a test at ``1 - level`` does not reject, explored from known `peaks`.

    The likelihood ratio is scaled by the unrestricted rule's degrees of freedom over the number
    of quarters, as a residual variance is, because otherwise short samples flatter.

    Args:
        peaks: where searches ended, the highest first.
    """

    def __init__(self, problem: Problem, space: Space, peaks: list[Array], level: float) -> None:
        self._problem, self._searched, self._critical = problem, space, chdtri(1, 1 - level)
        self._space = space.widened()  # or one cost's bound could close another's interval
        _, df = problem.restrictions(space.values(peaks[0]), len(space.free))
        self._weight, self._least = len(problem.names) * df, self._objective(peaks[0])
        self._accepted = [x for x in peaks if self._ratio(self._objective(x)) <= self._critical]

    def _objective(self, point: Array) -> float:
        return float(np.log(np.sum(self._problem.whitened(self._space.values(point[None])) ** 2)))

    def _ratio(self, objective: float) -> float:
        return min(self._weight * (objective - self._least), _FAR)

    def _walk(self, side: _Side, point: Array) -> float:
        """From an accepted point to the end, with each search starting from the last on the way."""
        start = float(side.measure(point[None])[0])
        if start >= side.limit:
            return np.inf
        solved = {start: Outcome(point, self._objective(point), converged=True)}

        def ratio(value: float) -> float:
            if value not in solved:
                last = solved[max(each for each in solved if each < value)]
                solved[value] = side.hold(value, last.point)
                if self._ratio(solved[value].objective) < self._critical:
                    self._accepted.append(solved[value].point)
            return self._ratio(solved[value].objective)

        end = profile_interval_end(ratio, self._critical, start, side.stride, side.limit)
        return np.inf if end is None else end

    def _ends(self, sides: list[_Side]) -> Array:
        """Each pair of `sides` gives a row, with the lower end first.

        The likelihood has several ridges. If one walk found an accepted point beyond the end of
        another, that one starts again from there.
        """
        ends = [self._walk(side, self._accepted[0]) for side in sides]
        for i, side in enumerate(sides):
            known = side.measure(np.array(self._accepted))
            if known.max() > ends[i] + 0.01 * side.stride:
                ends[i] = self._walk(side, self._accepted[known.argmax()])
        return np.reshape(ends, (-1, 2)) * [-1, 1]

    def _coordinate(self, place: int, sign: int) -> _Side:
        def hold(value: float, start: Array) -> Outcome:
            held = self._space.holding(place, sign * value)
            inside = start.clip(held.lower, held.upper)
            return descend(self._problem.whitened, held, inside, _TOLERANCE)

        edge = sign * (self._searched.upper if sign > 0 else self._searched.lower)[place]
        return _Side(lambda points: sign * points[:, place], hold, min(edge, _FAR), 0.4)

    @cached_property
    def parameters(self) -> dict[str, list[float]]:
        """An end that reaches the edge of the search is given as zero, or as infinite."""
        space = self._space
        ends = self._ends([self._coordinate(i, s) for i in range(len(space.free)) for s in (-1, 1)])
        return {
            name: [space.value(place, end) for end in ends[place]]
            for place, name in enumerate(space.free)
        }

    def _impact(self, stock: int, sign: int) -> _Side:
        problem, space = self._problem, self._space
        penalty = np.sqrt(np.exp(self._least) / self._weight) / _SLACK

        def residuals(target: float, values: Array) -> Array:
            solved = problem.solve_each(values)
            miss = sign * problem.sales_impacts(solved)[:, stock] - target
            return np.column_stack([solved.whitened.reshape(len(values), -1), penalty * miss])

        def hold(target: float, start: Array) -> Outcome:
            return descend(partial(residuals, target), space, start, _TOLERANCE)

        def measure(points: Array) -> Array:
            return sign * problem.sales_impacts(problem.solve_each(space.values(points)))[:, stock]

        return _Side(measure, hold, _FAR, 0.03)

    @cached_property
    def sales_impacts(self) -> Array:
        """The ends for each stock's response to a surprise in sales, within the quarter."""
        _ = self.parameters  # which finds the region's other ridges
        stocks = range(len(self._problem.names))
        return self._ends([self._impact(stock, sign) for stock in stocks for sign in (-1, 1)])
