"""Steps 1 to 5: from a unit's sales and production to the revisions of its forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.bray_mendelson._operators import whole
from lib.bray_mendelson._preferences import Signals
from lib.bray_mendelson._variables import FLOWS, Indicators
from lib.methods._series import check_periods, month_dummies, period_index

_PAPERS_HORIZON = 6
_REDUNDANT = 1e-6  # a column with less than this share of its length new is left out


@dataclass(frozen=True, eq=False)
class Design:
    """A unit's regressions, with a row for each month that holds all of its lags and leads.

    The forecast variables are made orthonormal once, in order, which changes no fitted value and
    lets every bootstrap draw use the normal equations safely.

    Attributes:
        today: what was known before the month, and then `current` columns for ``D_t`` and ``O_t``.
        yesterday: all the forecast variables, a month earlier.
        outcomes: sales 0 to H - 1 months ahead, and then production.
        instruments: how many of the current columns belong to ``D_t``.
    """

    today: Array
    yesterday: Array
    outcomes: Array
    current: int
    instruments: int

    def signals(self, rows: NDArray[np.intp] | slice = slice(None)) -> Signals:
        today, yesterday, outcomes = self.today[rows], self.yesterday[rows], self.outcomes[rows]
        forecasts = _regress(outcomes, today)
        residuals = outcomes - today @ forecasts

        # Restricted GLS. The equations share their regressors, so each row of coefficients is
        # corrected alone, and the two equations for this month, which fit exactly, not at all.
        clearing = np.repeat([1.0, -1.0], outcomes.shape[1] // 2)
        imbalance = residuals @ clearing
        shares = imbalance @ residuals / (imbalance @ imbalance)
        slopes = forecasts[-self.current :]
        slopes = slopes - np.outer(slopes @ clearing, shares)

        news = today[:, -self.current :]
        news = news - yesterday @ _regress(news, yesterday)
        demand, production = np.hsplit(news @ slopes, 2)
        # Orthonormal instruments make (14) two-stage least squares, which is free of units.
        instruments = news[:, : self.instruments]
        white = solve_triangular(_factor(instruments), instruments.T, lower=True).T
        return Signals(demand, production, white)


def _factor(columns: Array) -> Array:
    try:
        factor = cholesky(columns.T @ columns, lower=True, check_finite=False)
        if np.diag(factor).min() > _REDUNDANT:
            return np.asarray(factor)
    except LinAlgError:
        pass
    raise NoSolutionError("The forecast variables are collinear in these months.")


def _regress(outcomes: Array, regressors: Array) -> Array:
    factor = _factor(regressors), True
    return np.asarray(cho_solve(factor, regressors.T @ outcomes, check_finite=False))


def _orthonormal(columns: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Gram and Schmidt's basis of the columns, and which of them added something to it."""
    basis, kept = np.empty((len(columns), 0)), np.zeros(columns.shape[1], dtype=bool)
    for number, column in enumerate(columns.T):
        new = column - basis @ (column @ basis)
        new -= basis @ (new @ basis)  # a second pass removes the first one's rounding
        if np.linalg.norm(new) > _REDUNDANT * np.linalg.norm(column):
            basis, kept[number] = np.column_stack([basis, new / np.linalg.norm(new)]), True
    return basis, kept


def _block(own: pd.Series, others: pd.DataFrame | pd.Series | None) -> Array:
    """``D_t`` or ``O_t``, centred, so that a high level is not taken for a constant."""
    centred = own.to_numpy() - own.mean()
    columns = np.column_stack([centred, centred**2])
    if len((others := pd.DataFrame(others)).columns):
        inside = others[period_index(others.index).isin(own.index)]
        inside = check_periods(inside, list(others.columns), shortest=0)
        if len(missing := own.index.difference(inside.index)):
            raise ValueError(f"The indicators do not cover {missing[0]}, a month of the sample.")
        columns = np.hstack([columns, inside.to_numpy()])
    return columns - columns.mean(axis=0)


def _horizon(wanted: int | None, instruments: int) -> int:
    """By default one instrument is spare, as in section 7, unless that leaves a single period."""
    if wanted is None:
        wanted = max(2, min(_PAPERS_HORIZON, instruments - 1))
    if whole("horizon", wanted, 2) > instruments:
        raise NoSolutionError(
            f"The rank condition (12) fails: a horizon of {wanted} needs as many demand variables "
            f"that vary independently, and there are {instruments}."
        )
    return int(wanted)


def design(run: pd.DataFrame, indicators: Indicators | None, horizon: int | None) -> Design:
    if not isinstance(indicators, Indicators | None):
        raise ValueError("Say what the indicators are of: pass Indicators(demand, production).")
    others = (indicators.demand, indicators.production) if indicators else (None, None)
    demand, production = (
        _block(run[flow], extra) for flow, extra in zip(FLOWS, others, strict=True)
    )
    current = np.hstack([demand, production])
    trend = np.linspace(-1, 1, len(run))[:, None] ** np.arange(1, 4)
    known = np.hstack([month_dummies(run.index).to_numpy()[1:], trend[1:], current[:-1]])
    variables = np.hstack([known, current[1:]])
    if len(run) < (needed := variables.shape[1] + current.shape[1] + 2 * _PAPERS_HORIZON):
        raise ValueError(
            f"The sample is too short: {len(run)} months, and {variables.shape[1]} forecast "
            f"variables need at least {needed}."
        )
    basis, kept = _orthonormal(variables)
    in_demand, in_production = np.split(kept[known.shape[1] :], [demand.shape[1]])
    if not in_demand[0]:
        raise NoSolutionError("The rank condition (12) fails: sales hold no surprises.")
    if not in_production[0]:
        raise NoSolutionError("Production moves exactly with sales, so stocks hold no surprises.")
    horizon = _horizon(horizon, int(in_demand.sum()))

    windows = np.lib.stride_tricks.sliding_window_view(run[FLOWS].to_numpy()[2:], horizon, axis=0)
    outcomes = windows.reshape(len(windows), -1) - run["sales"].mean()
    rows, counts = len(outcomes), (int(in_demand.sum() + in_production.sum()), int(in_demand.sum()))
    return Design(basis[1 : rows + 1], basis[:rows], outcomes, *counts)
