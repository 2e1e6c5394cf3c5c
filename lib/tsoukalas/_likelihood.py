"""The concentrated likelihood (18), given the first step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import orth

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods import ChiSquared
from lib.methods._series import lagged
from lib.methods.rational_expectations import solve_unchecked
from lib.tsoukalas._costs import PARAMETERS, stability_bound
from lib.tsoukalas._equations import NOW, OUTPUT_ONLY, PRINTED, SALES, equations
from lib.tsoukalas._kernels import log_determinant, partial_out, rule_errors
from lib.tsoukalas._model import FORCING, STOCKS, check_autoregression
from lib.tsoukalas._processes import Autoregression, first_step, lag_orders, prepare


@dataclass(frozen=True)
class Model:
    """One column of Table F: its equations, the stocks that they explain, and what they hold."""

    kind: int
    stocks: slice
    forcing: list[str]
    parameters: list[str]


MODELS = {
    "joint": Model(PRINTED, slice(0, 2), FORCING, PARAMETERS),
    "input": Model(
        PRINTED,
        slice(0, 1),
        FORCING,
        ["theta", "gamma", "gamma4", "tau", "varphi", "phi", "theta_m"],
    ),
    "output": Model(
        OUTPUT_ONLY, slice(1, 2), ["sales"], ["alpha", "gamma", "delta", "varphi", "theta_n"]
    ),
}


class Problem:
    """A sample, arranged once so that the likelihood is quick at any parameters.

    The covariance of all the shocks is unrestricted, so the Jacobian in (18) cancels. What is left
    is the determinant of the rule's errors, given a constant and the first step's residuals.

    Attributes:
        states: each quarter's s(t): the forcing variables with their lags, the time, and 1.
        forecasts: maps s(t) to X, V, W and an unbroken trend, as expected for t - 2 to t + 2.
        powers: maps s(t) to itself, and to its expectations for t + 1 and t + 2.
        stocks: from two quarters before the first state.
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
    ) -> None:
        if model not in MODELS:
            raise ValueError(f"model must be one of {list(MODELS)}, not {model!r}.")
        self.model, self.beta, self.bound = MODELS[model], float(beta), stability_bound(beta)
        self.names = STOCKS[self.model.stocks]
        self.frame = frame = prepare(data, self.names + self.model.forcing, logs)
        self.processes = first_step(frame, lag_orders(self.model.forcing, lags))
        self.nobs = self.processes["sales"].nobs
        first = len(frame) - self.nobs
        self.stocks = np.ascontiguousarray(frame[self.names].iloc[first - 2 :])

        end = len(frame) if trend_until is None else _position(trend_until, frame.index)
        self.has_trend, broken = end > first, first < end < len(frame) - 1
        self.ramp = broken * np.minimum(np.arange(first - 2.0, len(frame) + 4) - end, 0.0)
        states, self.forecasts, self.powers = _state_space(frame, self.processes, beta)
        self.states = np.ascontiguousarray(states[first:])
        if self.has_trend and not broken:
            self.forecasts[:, -1, -2], self.forecasts[:, -1, -1] = 1, np.arange(5) - NOW

        news = np.column_stack([each.residuals for each in self.processes.values()])
        self.controls = orth(np.column_stack([np.ones(self.nobs), news / news.std(axis=0)]))
        if self.controls.shape[1] <= news.shape[1]:
            raise ValueError("Sales, the materials price and the wage do not vary independently.")
        self._first_step = log_determinant(news)

    def errors(self, values: Array) -> tuple[Array, Array]:
        """The rule's errors at all of `PARAMETERS`, up to a constant, and A0 of (17)."""
        rows = equations(values, self.beta, self.model.kind)[:, self.model.stocks]
        own, forcing = rows[:, :, self.model.stocks].copy(), rows[:, :, SALES:].copy()
        transition, _ = solve_unchecked(own, 2, self.bound)
        data = self.forecasts, self.powers, self.states, self.stocks, self.ramp
        try:
            return rule_errors(own, forcing, transition.copy(), *data)
        except ZeroDivisionError:
            raise NoSolutionError("No unique stable solution: the rule is singular.") from None

    def residuals(self, values: Array) -> Array:
        return partial_out(self.errors(values)[0], self.controls)

    def _concentrated(self, residuals: Array) -> float:
        return -self.nobs / 2 * (log_determinant(residuals) + self._first_step)

    def log_likelihood(self, values: Array) -> float:
        return self._concentrated(self.residuals(values))

    def restrictions(self, log_likelihood: float, free: int) -> ChiSquared:
        """The likelihood ratio against a regression of the stocks on all that the rule holds."""
        own_lags = np.hstack([self.stocks[1:-1], self.stocks[:-2]])
        columns = np.column_stack([self.controls, self.states, own_lags, self.ramp[2:-4]])
        basis = orth(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))
        stocks = self.stocks[2:]
        statistic = 2 * (self._concentrated(stocks - basis @ (basis.T @ stocks)) - log_likelihood)
        return ChiSquared(
            statistic, len(self.names) * (basis.shape[1] - self.controls.shape[1]) - free
        )


def _position(quarter: str | pd.Period, index: pd.PeriodIndex) -> int:
    try:
        return int((pd.Period(quarter, index.freq) - index[0]).n)
    except (ValueError, AttributeError):
        raise ValueError(
            f"trend_until must be a quarter such as '1994Q4', not {quarter!r}."
        ) from None


def _state_space(
    frame: pd.DataFrame, processes: dict[str, Autoregression], beta: float
) -> tuple[Array, Array, Array]:
    sizes = {name: max(len(each.ar), 2) for name, each in processes.items()}
    blocks = [lagged(frame[[name]], range(size)) for name, size in sizes.items()]
    states = np.column_stack([*blocks, np.arange(len(frame)), np.ones(len(frame))])
    m = states.shape[1]
    step, forecasts = np.eye(m, k=-1), np.zeros((5, len(FORCING) + 1, m))
    step[-2:] = 0
    step[-2:, -2:] = [[1, 1], [0, 1]]
    top = 0
    for name, process in processes.items():
        ar, trend = check_autoregression(name, process.ar, beta), process.params.get("trend", 0.0)
        step[top] = 0
        step[top, top : top + len(ar)] = ar
        step[top, -2:] = trend, trend + process.params["constant"]
        forecasts[NOW, FORCING.index(name), top] = 1
        forecasts[NOW - 1, FORCING.index(name), top + 1] = 1  # no equation holds a second lag
        top += sizes[name]
    powers = np.stack([np.eye(m), step, step @ step])
    forecasts[NOW:] = forecasts[NOW] @ powers
    return states, forecasts, powers
