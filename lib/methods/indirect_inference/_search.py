"""Minimise a sum of squares whose terms are step functions of the parameters.

Derivatives of such terms are zero or undefined, so the search uses none. It fits a plane to points
a wide step apart, which sees the slope of the staircase and not its treads, and tries that plane's
best points. When narrower steps no longer help, Nelder and Mead's method searches what is left.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import lsq_linear, minimize

from lib._arrays import Array

_WIDTHS = (1, 0.5, 0.25)
_REACHES = (0.5, 2, 6, 18)
_POLISH = 25  # evaluations for each parameter


class _SpentError(Exception):
    """The budget of evaluations is used up."""


def slopes(
    residuals: Callable[[Array], Array], point: Array, steps: Array, low: Array, high: Array
) -> Array:
    """Differences across `steps` on either side, or on one side at a bound or a failure."""
    columns = []
    for k, shift in enumerate(np.diag(steps)):
        ends = [np.clip(point + sign * shift, low, high) for sign in (-1, 1)]
        values = [residuals(end) for end in ends]
        for side in (0, 1):
            if not np.isfinite(values[side]).all():
                ends[side], values[side] = point, residuals(point)
        width = ends[1][k] - ends[0][k]
        columns.append((values[1] - values[0]) / (width or np.inf))
    return np.column_stack(columns)


class Search:
    """Keeps the best point that it has evaluated. Non-finite residuals mark a failed evaluation."""

    def __init__(
        self,
        residuals: Callable[[Array], Array],
        start: Array,
        steps: Array,
        low: Array,
        high: Array,
        budget: int,
    ) -> None:
        self._function, self._steps, self._low, self._high = residuals, steps, low, high
        self._budget, self.evaluations, self.converged = budget, 0, False
        self.point, self._residuals = start, residuals(start)

    @property
    def criterion(self) -> float:
        return float(self._residuals @ self._residuals)

    def run(self, tolerance: float) -> None:
        """Converged means that a whole round gained less than `tolerance` plus 0.1%."""

        def gained(before: float) -> bool:
            return before - self.criterion > tolerance + 0.001 * before

        with suppress(_SpentError):
            while not self.converged:
                opening = self.criterion
                for width in _WIDTHS:
                    before = np.inf
                    while before == np.inf or gained(before):
                        before = self.criterion
                        plane = self._follow_plane(width)
                self._polish(plane)
                self.converged = not gained(opening)

    def _evaluate(self, point: Array) -> Array:
        if self.evaluations >= self._budget:
            raise _SpentError
        self.evaluations += 1
        point = np.clip(point, self._low, self._high)
        residuals = self._function(point)
        if residuals @ residuals < self.criterion:
            self.point, self._residuals = point, residuals
        return residuals

    def _follow_plane(self, width: float) -> Array:
        """Returns the plane's slopes, for parameters in units of their steps."""
        centre, residuals, steps = self.point, self._residuals, self._steps
        plane = slopes(self._evaluate, centre, width * steps, self._low, self._high) * steps
        below, above = (self._low - centre) / steps, (self._high - centre) / steps
        for reach in width * np.array(_REACHES):
            box = np.maximum(below, -reach), np.minimum(above, reach)
            self._evaluate(centre + steps * lsq_linear(plane, -residuals, box, method="bvls").x)
        return plane

    def _polish(self, plane: Array) -> None:
        """In coordinates in which the criterion is round, so that the simplex need not stretch."""
        _, strengths, directions = np.linalg.svd(plane, full_matrices=False)
        lengths = np.sqrt(1 + 0.01 * self.criterion) / np.maximum(strengths, 1e-9)
        axes = directions * np.minimum(lengths, 2)[:, None] * self._steps
        centre, k = self.point, len(self.point)

        def criterion(position: Array) -> float:
            residuals = self._evaluate(centre + position @ axes)
            return float(np.nan_to_num(residuals @ residuals, nan=1e300, posinf=1e300))

        simplex = np.vstack([np.zeros(k), np.eye(k)])
        options = {
            "initial_simplex": simplex,
            "maxfev": _POLISH * k,
            "xatol": 0.01,
            "fatol": np.inf,
        }
        minimize(criterion, np.zeros(k), method="Nelder-Mead", options=options)
