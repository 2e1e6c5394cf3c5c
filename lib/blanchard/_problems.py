"""Each estimator as a set of regressions and the restriction that the model puts on them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.blanchard._coordinates import Coordinates, Point
from lib.blanchard._kernels import rule_on_state, rule_slopes
from lib.blanchard._model import euler_blocks, invert_roots
from lib.blanchard._parameters import LAGS
from lib.blanchard._regressions import autoregression, by_lag, demand, inventory_regression
from lib.methods import rational_expectations
from lib.methods.parallel import parallel_map
from lib.methods.regression import Regression, RestrictedFit, fit_restricted, fit_with_fixed_point


class Problem(ABC):
    """What one estimator fits.

    Attributes:
        regression: the unrestricted regression whose last outcome is inventory.
    """

    regression: Regression

    @abstractmethod
    def __init__(self, frame: pd.DataFrame) -> None: ...

    @abstractmethod
    def search(self, start: Point, coordinates: Coordinates) -> RestrictedFit:
        """Climb the likelihood from one start."""

    def follow(
        self, start: Point, coordinates: Coordinates, neighbour: RestrictedFit
    ) -> RestrictedFit:
        """`search`, when a `neighbour` ended at `start` and only the likelihood is wanted."""
        return self.search(start, coordinates)

    def ends(self, starts: Sequence[Point], coordinates: Coordinates) -> list[RestrictedFit]:
        return parallel_map(partial(self.search, coordinates=coordinates), starts)

    def step(self, end: RestrictedFit) -> Array:
        """The paper's matrix A or B, which forecasts sales, at the end of a search."""
        return _step(end.coefficients[-1])

    def corrected_covariance(self, end: RestrictedFit, coordinates: Coordinates) -> Array:
        """That of the search's point, allowing for the error in any earlier step."""
        return end.covariance

    def warnings(self, point: Point, end: RestrictedFit) -> list[str]:
        return []


def best(ends: Sequence[RestrictedFit]) -> RestrictedFit:
    return min(ends, key=lambda end: (not end.converged, end.likelihood_ratio))


def _step(coefficients: Array) -> Array:
    """`companion`, for the hot loop: a regression's coefficients are its first rows, transposed."""
    size, n = coefficients.shape
    matrix = np.eye(size, k=-n)
    matrix[:n] = coefficients.T
    return matrix


class _Rule:
    """Equation (10), or with `projected` (12), as a function of a search's values and forecasts.

    Forecasts are given by the coefficients of their autoregression.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        series: int,
        foresight: bool = False,
        projected: bool = False,
    ) -> None:
        self._coordinates = coordinates
        self._layout = (series, series - 1, 3) if projected else (series, series, 2 - foresight)
        self._size = LAGS * series + (0 if projected else 2)
        self._on_state = slice(-LAGS * series, None)
        self._on_stocks = (series - 1, 2 * series - 1) if projected else (0, 1)

    def __call__(self, values: Array, forecasts: Array) -> Array:
        point = np.array(self._coordinates.point(values))
        rule = np.zeros(self._size)
        rule[self._on_state] = rule_on_state(point, _step(forecasts), *self._layout)
        rule[self._on_stocks[0]] += point[0]
        rule[self._on_stocks[1]] -= point[1]
        return rule

    def slopes(self, values: Array, forecasts: Array, *, by_forecasts: bool = True) -> Array:
        """Derivatives by the free coordinates, and then by the flattened `forecasts`."""
        point = np.array(self._coordinates.point(values))
        moving = forecasts.size if by_forecasts else 0
        slopes = np.zeros((self._size, 4 + moving))
        slopes[self._on_state] = rule_slopes(point, _step(forecasts), *self._layout, moving)
        slopes[self._on_stocks[0], 0] += 1
        slopes[self._on_stocks[1], 1] -= 1
        return np.hstack([slopes[:, :4] @ self._coordinates.slopes(values), slopes[:, 4:]])


class TwoStep(Problem):
    """Section IV: (10), with the least-squares estimate of A treated as the truth."""

    foresight = False

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = inventory_regression(frame, self.foresight)
        self._first = autoregression(demand(frame))

    def _rule(self, coordinates: Coordinates) -> _Rule:
        return _Rule(coordinates, len(self._first.ssr), self.foresight)

    def search(self, start: Point, coordinates: Coordinates) -> RestrictedFit:
        rule, forecasts = self._rule(coordinates), self._first.coefficients
        return fit_restricted(
            [self.regression],
            lambda values: [rule(values, forecasts)[:, None]],
            coordinates.free(start),
            lambda values: rule.slopes(values, forecasts, by_forecasts=False),
        )

    def step(self, end: RestrictedFit) -> Array:
        return _step(self._first.coefficients)

    def corrected_covariance(self, end: RestrictedFit, coordinates: Coordinates) -> Array:
        """Murphy and Topel's: the second step is a regression of the gap on the rule's slopes."""
        slopes = self._rule(coordinates).slopes(end.point, self._first.coefficients)
        by_costs, by_forecasts = np.split(slopes, [coordinates.size], axis=1)
        factor = self.regression.factor
        effects = np.linalg.pinv(factor @ by_costs) @ factor @ self._gap_errors(by_forecasts)
        return effects @ effects.T

    def _gap_errors(self, by_forecasts: Array) -> Array:
        """How the gap between the rule and the regression loads on independent unit errors."""
        first_step = by_forecasts @ self._first.covariance_root()
        return np.hstack([first_step, self.regression.covariance_root()])


class NextMonth(TwoStep):
    """Table 9: two steps, when next month's sales are already known."""

    foresight = True


class UnknownInformation(TwoStep):
    """Table 10: (12), with the least-squares estimate of B treated as the truth."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = autoregression(frame, ["inventory"])
        self._first = autoregression(frame)

    def _rule(self, coordinates: Coordinates) -> _Rule:
        return _Rule(coordinates, len(self._first.ssr), projected=True)

    def _gap_errors(self, by_forecasts: Array) -> Array:
        """The regression is here the last equation of the first step."""
        series = len(self._first.ssr)
        last_equation = np.eye(self._first.coefficients.size)[series - 1 :: series]
        return (by_forecasts - last_equation) @ self._first.covariance_root()


class FullInformation(Problem):
    """Table 8: (9) and (10) together. Cost shocks are independent of sales, by assumption."""

    foresight = False

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = inventory_regression(frame, self.foresight)
        self._sales = autoregression(demand(frame))

    def search(self, start: Point, coordinates: Coordinates) -> RestrictedFit:
        return self._climb(start, coordinates, self._sales.coefficients, warm=False)

    def follow(
        self, start: Point, coordinates: Coordinates, neighbour: RestrictedFit
    ) -> RestrictedFit:
        return self._climb(start, coordinates, neighbour.coefficients[-1], warm=True)

    def _climb(
        self, start: Point, coordinates: Coordinates, guess: Array, warm: bool
    ) -> RestrictedFit:
        k = coordinates.size
        rule = _Rule(coordinates, guess.shape[1], self.foresight)
        of_sales = np.eye(guess.size, k + guess.size, k)

        def restriction(values: Array) -> list[Array]:
            sales = values[k:].reshape(guess.shape)
            return [rule(values, sales)[:, None], sales]

        def derivatives(values: Array) -> Array:
            return np.vstack([rule.slopes(values, values[k:].reshape(guess.shape)), of_sales])

        values = np.append(coordinates.free(start), guess)
        return fit_restricted(
            [self.regression, self._sales], restriction, values, derivatives, warm=warm
        )


class FullInformationNextMonth(FullInformation):
    """The full likelihood behind Table 9."""

    foresight = True


class Constrained(Problem):
    """Section V: the whole of B by maximum likelihood, with B on both sides of the constraint.

    Solving the constraint for B's inventory row would not do. When inventory helps to forecast
    sales the constraint can have several stable solutions, and the data must be free to choose.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.regression = autoregression(frame)

    def search(self, start: Point, coordinates: Coordinates) -> RestrictedFit:
        rule = _Rule(coordinates, len(self.regression.ssr), projected=True)
        return fit_with_fixed_point(self.regression, rule, coordinates.free(start), rule.slopes)

    def warnings(self, point: Point, end: RestrictedFit) -> list[str]:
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
