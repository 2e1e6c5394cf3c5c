"""The concentrated likelihood (18), given the first step."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import orth

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods import ChiSquared
from lib.tsoukalas._costs import PARAMETERS, stability_bound
from lib.tsoukalas._equations import ADDED, EXACT, NOW, OUTPUT_ONLY, each_system
from lib.tsoukalas._kernels import rule_errors
from lib.tsoukalas._model import FORCING, STOCKS, check_autoregression, equation_kind
from lib.tsoukalas._processes import lag_orders, prepare, regressors
from lib.tsoukalas._rules import DOUBLINGS, decision_rules


@dataclass(frozen=True)
class Model:
    """One column of Table F: the stocks that it explains, and what their equations hold."""

    stocks: list[int]
    forcing: list[str]
    parameters: list[str]


MODELS = {
    "joint": Model([0, 1], FORCING, PARAMETERS),
    "input": Model([0], FORCING, ["theta", "gamma", "gamma4", "tau", "varphi", "phi", "theta_m"]),
    "output": Model([1], ["sales"], ["alpha", "gamma", "delta", "varphi", "theta_n"]),
}


class Solved(NamedTuple):
    """What `decision_rules` and `rule_errors` return, in that order."""

    rule: Array
    trend: Array
    minus_impact: Array
    errors: Array
    added: Array
    whitened: Array


class Problem:
    """A sample, arranged once so that the likelihood is quick at any parameters.

    The covariance of all the shocks is unrestricted, so the Jacobian in (18) cancels. What is left
    is the determinant of the rule's errors, given a constant and the first step's residuals.

    Attributes:
        series: the stocks and then the forcing variables, less their means, as columns.
        first_step: each forcing variable's coefficients, on `_processes.regressors`.
        news: their residuals, as columns.
        states: rows that make up s(t): the forcing variables with their lags, the time, and 1.
        step: maps s(t) to its expectation for t + 1.
        forecasts: maps s(t) to X, V, W and an unbroken trend, as expected for t - 2 to t + 3.
        stocks: rows that start two quarters before the first state.
        ramp: a broken trend, less its final level, from the same quarter; otherwise zeros.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        model: str,
        *,
        lags: Mapping[str, int] | None,
        logs: bool,
        trend_until: str | pd.Period | None,
        beta: float,
        euler: str = "printed",
    ) -> None:
        if model not in MODELS:
            raise ValueError(f"model must be one of {list(MODELS)}, not {model!r}.")
        self.model, self.beta, self.bound = MODELS[model], float(beta), stability_bound(beta)
        kind = equation_kind(euler)
        self.kind = OUTPUT_ONLY if model == "output" else kind
        self._chosen = np.array(self.model.stocks + [ADDED] * (self.kind == EXACT), dtype=np.intp)
        self._reach = 1 if self.kind == EXACT else 2
        self.names = [STOCKS[i] for i in self.model.stocks]
        self.frame = frame = prepare(data, self.names + self.model.forcing, logs)
        self.orders = lag_orders(self.model.forcing, lags)
        self.first = first = max(2, *self.orders.values())
        self.nobs = len(frame) - first

        end = len(frame) if trend_until is None else _position(trend_until, frame.index)
        self.has_trend, broken = end > first, first < end < len(frame) - 1
        self.ramp = broken * np.minimum(np.arange(first - 2.0, len(frame) + 3) - end, 0.0)
        self._unbroken = self.has_trend and not broken
        self._arrange((frame - frame.mean()).to_numpy())

    def on(self, series: Array) -> "Problem":
        """The same problem for another history."""
        other = copy(self)
        other._arrange(series)
        return other

    def _arrange(self, series: Array) -> None:
        self.series, first, n = series, self.first, len(self.names)
        self.stocks = np.ascontiguousarray(series[first - 2 :, :n].T)
        self.first_step, news = {}, []
        for (name, order), values in zip(self.orders.items(), series[:, n:].T, strict=True):
            known = regressors(name, values, order, first)
            self.first_step[name] = np.linalg.lstsq(known, values[first:])[0]
            check_autoregression(name, self.first_step[name][:order], self.beta)
            news.append(values[first:] - known @ self.first_step[name])
        self.news = np.column_stack(news)
        controls = orth(np.column_stack([np.ones(self.nobs), self.news / self.news.std(axis=0)]))
        if controls.shape[1] <= len(news):
            raise ValueError("Sales, the materials price and the wage do not vary independently.")
        self.controls = np.ascontiguousarray(controls.T)
        self._news_part = _log_determinant(self.news.T)

        self.states = self.states_of(series[:, n:])
        self.step, self.forecasts = self._expectations()
        squares = [np.linalg.matrix_power(self.step / self.bound, self._reach)]
        while len(squares) < DOUBLINGS:
            square = squares[-1] @ squares[-1]
            squares.append(square * (np.abs(square) > 1e-100))  # tinier numbers are slow
        self._squares = np.array(squares)

    def states_of(self, forcing: Array) -> Array:
        """Each variable gets at least one lag, which the equations hold."""
        time = np.arange(self.first, len(forcing))
        sizes = [max(order, 2) for order in self.orders.values()]
        lags = [forcing[time - lag, j] for j, size in enumerate(sizes) for lag in range(size)]
        return np.array([*lags, time, np.ones(len(time))])

    def _expectations(self) -> tuple[Array, Array]:
        m = len(self.states)
        step, forecasts = np.eye(m, k=-1), np.zeros((6, len(FORCING) + 1, m))
        step[-2:] = 0
        step[-2:, -2:] = [[1, 1], [0, 1]]
        top = 0
        for name, order in self.orders.items():
            ar, (constant, *trend) = np.split(self.first_step[name], [order])
            step[top] = 0
            step[top, top : top + order] = ar
            step[top, -2:] = sum(trend), sum(trend) + constant
            forecasts[NOW, FORCING.index(name), top] = 1
            forecasts[NOW - 1, FORCING.index(name), top + 1] = 1  # no equation holds a second lag
            top += max(order, 2)
        for date in range(NOW + 1, 6):
            forecasts[date] = forecasts[date - 1] @ step
        if self._unbroken:
            forecasts[:, -1, -2], forecasts[:, -1, -1] = 1, np.arange(6) - NOW
        return step, forecasts

    def solve_each(self, values: Array) -> Solved:
        """For each row of `values`, which holds all of `PARAMETERS`. NaN where there is no rule."""
        rows, growth = each_system(values, self.beta, self.kind), self.bound**self._reach
        rules = decision_rules(
            rows, self._chosen, self._reach, growth, self.forecasts, self._squares, self.ramp
        )
        return Solved(*rules, *rule_errors(*rules, self.stocks, self.states, self.controls))

    def solve(self, values: Array) -> Solved:
        solved = Solved(*(part[0] for part in self.solve_each(values[None])))
        if not np.isfinite(solved.whitened).all():
            raise NoSolutionError("No unique stable solution, or the stocks' errors are collinear.")
        return solved

    def whitened(self, values: Array) -> Array:
        """A row for each of `values`, whose sum of squares `height` turns into a likelihood."""
        return self.solve_each(values).whitened.reshape(len(values), -1)

    def sales_impacts(self, solved: Solved) -> Array:
        """Each stock's coefficient on this quarter's sales."""
        return solved.rule[..., : len(self.names), 2 * len(self._chosen)]

    def height(self, whitened: Array) -> float:
        mean_square = np.vdot(whitened, whitened) / whitened.size
        return float(-self.nobs / 2 * (len(self.names) * np.log(mean_square) + self._news_part))

    def log_likelihood(self, values: Array) -> float:
        return self.height(self.solve(values).whitened)

    def shocks(self, values: Array) -> Array:
        """Those of the stocks' equations in (17), as columns."""
        solved, n = self.solve(values), len(self.names)
        errors = solved.errors[:n] - solved.errors[:n].mean(axis=1, keepdims=True)
        return np.asarray(-np.linalg.solve(solved.minus_impact[:n, :n], errors).T)

    def restrictions(self, values: Array, free: int) -> tuple[ChiSquared, int]:
        """The likelihood ratio against a regression of the stocks on all that the rule holds, and
        that regression's degrees of freedom."""
        solved, stocks = self.solve(values), self.stocks[:, 2:]
        held = [self.controls, self.states, self.stocks[:, 1:-1], self.stocks[:, :-2]]
        columns = np.vstack([*held, self.ramp[2:-3], solved.added[:, :-1]]).T
        basis = orth(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300), rcond=1e-10)
        spread = _log_determinant(stocks - stocks @ basis @ basis.T) + self._news_part
        statistic = -self.nobs * spread - 2 * self.height(solved.whitened)
        df = len(stocks) * (basis.shape[1] - len(self.controls)) - free - (self.kind == EXACT)
        return ChiSquared(statistic, df), self.nobs - basis.shape[1]


def _log_determinant(rows: Array) -> float:
    return float(np.linalg.slogdet(rows @ rows.T / rows.shape[1])[1])


def _position(quarter: str | pd.Period, index: pd.PeriodIndex) -> int:
    try:
        return int((pd.Period(quarter, index.freq) - index[0]).n)
    except (ValueError, AttributeError):
        raise ValueError(
            f"trend_until must be a quarter such as '1994Q4', not {quarter!r}."
        ) from None
