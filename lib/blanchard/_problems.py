"""Each estimator as a set of regressions and the restriction that the model puts on them.

The search runs over the sum and product of the roots and the target's pull, not over a, c and d.
The rule is smooth in those even where d passes through zero and a through infinity.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.blanchard._kernels import rule_on_state
from lib.blanchard._model import euler_blocks, invert_roots
from lib.blanchard._parameters import LAGS
from lib.blanchard._regressions import autoregression, by_lag, demand, inventory_regression
from lib.methods import rational_expectations
from lib.methods._regression import Regression
from lib.methods._restricted import Maximum, maximise, maximise_subject_to


class Point(NamedTuple):
    """The structural parameters, in the coordinates of the search."""

    root_sum: float
    root_product: float
    pull: float
    b: float

    @classmethod
    def read(cls, values: Array, b: float | None) -> "Point":
        """From the head of a search's vector, which holds b only when that is free."""
        return cls(values[0], values[1], values[2], values[3] if b is None else float(b))


class Problem(ABC):
    """What one estimator fits.

    Attributes:
        regression: the unrestricted regression whose last outcome is inventory.
    """

    regression: Regression

    @abstractmethod
    def search(self, start: Array, b: float | None) -> Maximum:
        """Climb the likelihood from one start."""

    def step(self, end: Maximum) -> Array:
        """The paper's matrix A or B, which forecasts sales, at the end of a search."""
        return _step(end.coefficients[-1])

    def warnings(self, point: Point, end: Maximum) -> list[str]:
        return []


def _step(coefficients: Array) -> Array:
    """`companion`, for the hot loop: a regression's coefficients are its first rows, transposed."""
    size, n = coefficients.shape
    matrix = np.eye(size, k=-n)
    matrix[:n] = coefficients.T
    return matrix


def _rule(point: Point, step: Array, horizon: int) -> Array:
    """Equation (10) as one column of coefficients."""
    n = len(step) // LAGS
    rule = np.empty((2 + len(step), 1))
    rule[0], rule[1] = point.root_sum, -point.root_product
    rule[2:, 0] = rule_on_state(*point, step, n, n, horizon)
    return rule


def _projected_rule(point: Point, step: Array) -> Array:
    """The right-hand side of (12): inventory on four lags of sales, exports and itself."""
    n = len(step) // LAGS
    rule = rule_on_state(*point, step, n, n - 1, 3)
    rule[n - 1] += point.root_sum
    rule[2 * n - 1] -= point.root_product
    return rule


class TwoStep(Problem):
    """Section IV: (10), with the least-squares estimate of A treated as the truth."""

    foresight = False

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = inventory_regression(frame, self.foresight)
        self._forecasts = _step(autoregression(demand(frame)).coefficients)

    def _restriction(self, point: Point) -> Array:
        return _rule(point, self._forecasts, 2 - self.foresight)

    def search(self, start: Array, b: float | None) -> Maximum:
        return maximise([self.regression], lambda v: [self._restriction(Point.read(v, b))], start)

    def step(self, end: Maximum) -> Array:
        return self._forecasts


class NextMonth(TwoStep):
    """Table 9: two steps, when next month's sales are already known."""

    foresight = True


class UnknownInformation(TwoStep):
    """Table 10: (12), with the least-squares estimate of B treated as the truth."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = autoregression(frame, ["inventory"])
        self._forecasts = _step(autoregression(frame).coefficients)

    def _restriction(self, point: Point) -> Array:
        return _projected_rule(point, self._forecasts)[:, None]


class FullInformation(Problem):
    """Table 8: (9) and (10) together. Cost shocks are independent of sales, by assumption."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = inventory_regression(frame)
        self._sales = autoregression(demand(frame))

    def search(self, start: Array, b: float | None) -> Maximum:
        first_step = self._sales.coefficients

        def restriction(values: Array) -> list[Array]:
            sales = values[len(start) :].reshape(first_step.shape)
            return [_rule(Point.read(values, b), _step(sales), 2), sales]

        return maximise([self.regression, self._sales], restriction, np.append(start, first_step))


class Constrained(Problem):
    """Section V: the whole of B by maximum likelihood, with B on both sides of the constraint.

    Solving the constraint for B's inventory row would not do. When inventory helps to forecast
    sales the constraint can have several stable solutions, and the data must be free to choose.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = autoregression(frame)

    def search(self, start: Array, b: float | None) -> Maximum:
        return maximise_subject_to(
            self.regression, lambda v, rows: _projected_rule(Point.read(v, b), _step(rows)), start
        )

    def warnings(self, point: Point, end: Maximum) -> list[str]:
        if not (end.converged and 0 < point.b <= 1):
            return []
        # Discounted costs stay finite on paths that grow more slowly than 1/sqrt(b).
        bound = point.b**-0.5 + 1e-6
        try:
            rational_expectations.solve(_joint_model(point, end.coefficients[0]), LAGS, bound=bound)
        except NoSolutionError as error:
            return [
                f"Taken with the fitted equations for sales, the model is not determinate. {error}"
            ]
        return []


def _joint_model(point: Point, coefficients: Array) -> Array:
    """B's rows for sales and exports and the Euler equation (4), as one system."""
    root_sum, root_product, pull, b = point
    c, d = invert_roots(root_sum, root_product, b)
    euler = euler_blocks(pull / root_product, b, c, d, 1.0)
    n = coefficients.shape[1]
    model = np.zeros((LAGS + 3, n, n))
    model[:LAGS, :-1] = -by_lag(coefficients[:, :-1])[::-1]
    model[LAGS, :-1, :-1] = np.eye(n - 1)
    model[LAGS - 2 :, -1, :-1] = euler[:, : n - 1]
    model[LAGS - 2 :, -1, -1] = euler[:, -1]
    return model
