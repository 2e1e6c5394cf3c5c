"""Confidence intervals, as the extremes of the region that a likelihood-ratio test accepts."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import chdtri

from lib._arrays import Array
from lib.methods._profile import interval_end
from lib.tsoukalas._likelihood import Problem
from lib.tsoukalas._search import Outcome, Space, descend

_FAR = 1e3  # for a trend or an impact, which have no bound
_SLACK = 1e-3  # an impact that misses its given value by this much adds one to the ratio
_TOLERANCE = 1e-7


class Region:
    """The parameters that a test at ``1 - level`` does not reject, explored from known `peaks`.

    The likelihood ratio is scaled by the unrestricted rule's degrees of freedom over the number
    of quarters, as a residual variance is, because otherwise short samples flatter.

    Args:
        peaks: where searches ended, the highest first.
    """

    def __init__(self, problem: Problem, space: Space, peaks: list[Array], level: float) -> None:
        self._problem, self._space, self._critical = problem, space, chdtri(1, 1 - level)
        _, df = problem.restrictions(space.values(peaks[0]), len(space.free))
        self._weight = len(problem.names) * df
        squares = np.sum(problem.whitened(space.values(np.array(peaks))) ** 2, axis=1)
        self._least = np.log(squares[0])
        ratios = self._ratio(np.log(squares))
        self._accepted = list(np.array(peaks)[ratios <= self._critical])

    def _ratio(self, objective: float | Array) -> Array:
        return np.asarray(self._weight * (objective - self._least))

    def _end(
        self,
        measure: Callable[[Array], Array],
        hold: Callable[[float, Array], Outcome],
        limit: float,
        stride: float,
    ) -> float | None:
        """Walk out towards `limit` from the accepted point that is nearest to it.

        Args:
            measure: the quantity, at each of some points.
            hold: the best fit with the quantity at a value, from a starting point.
        """
        known = measure(np.array(self._accepted))
        nearest = int(np.abs(known - limit).argmin())
        start = float(known[nearest])
        (errors,) = self._problem.whitened(self._space.values(self._accepted[nearest][None]))
        solved = {start: Outcome(self._accepted[nearest], np.log(errors @ errors), converged=True)}

        def ratio(value: float) -> float:
            if value not in solved:
                on_the_way = (x for x in solved if min(start, value) <= x <= max(start, value))
                solved[value] = hold(
                    value, solved[min(on_the_way, key=lambda x: abs(x - value))].point
                )
                if self._ratio(solved[value].objective) < self._critical:
                    self._accepted.append(solved[value].point)
            return float(min(self._ratio(solved[value].objective), _FAR))

        return interval_end(ratio, self._critical, start, stride, limit)

    def _coordinate_end(self, place: int, limit: float) -> float | None:
        def hold(value: float, start: Array) -> Outcome:
            held = self._space.holding(place, value)
            return descend(
                self._problem.whitened, held, start.clip(held.lower, held.upper), _TOLERANCE
            )

        return self._end(lambda points: points[:, place], hold, np.clip(limit, -_FAR, _FAR), 0.4)

    def parameters(self) -> dict[str, list[float]]:
        """An end that reaches the edge of the search is given as zero, or as infinite."""
        space, ends = self._space, {}
        for place, name in enumerate(space.free):
            floor = 0.0 if np.isfinite(space.lower[place]) else -np.inf
            ends[name] = [floor, np.inf]
            for side, limit in enumerate([space.lower[place], space.upper[place]]):
                if (end := self._coordinate_end(place, limit)) is not None:
                    ends[name][side] = space.value(place, end)
        return ends

    def sales_impact(self, stock: int) -> list[float]:
        """The ends for one stock's response to a surprise in sales, within the quarter."""
        problem, space = self._problem, self._space
        penalty = np.sqrt(np.exp(self._least) / self._weight) / _SLACK

        def residuals(target: float, values: Array) -> Array:
            solved = problem.solve_each(values)
            miss = problem.sales_impacts(solved)[:, stock] - target
            return np.column_stack([solved.whitened.reshape(len(values), -1), penalty * miss])

        def hold(target: float, start: Array) -> Outcome:
            return descend(partial(residuals, target), space, start, _TOLERANCE)

        def measure(points: Array) -> Array:
            return problem.sales_impacts(problem.solve_each(space.values(points)))[:, stock]

        ends = {side: self._end(measure, hold, side * _FAR, 0.03) for side in (-1, 1)}
        return [side * np.inf if end is None else end for side, end in ends.items()]
