"""Steps 1 to 5: from a unit's sales and production to the revisions of its forecasts."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.bray_mendelson._moments import Signals
from lib.bray_mendelson._operators import whole
from lib.bray_mendelson._variables import FLOWS, Indicators
from lib.methods.time_series import check_periods, month_dummies, period_index

_PAPERS_HORIZON = 6
_REDUNDANT = 1e-6  # a column with less than this share of its length new is left out
_OWN = 2  # a flow and its square, which come first in its block


@dataclass(frozen=True, eq=False)
class Design:
    """A unit's regressions, with a row for each month that holds all of its lags and leads.

    Attributes:
        calendar: the month dummies and the trend.
        demand, production: ``D_t`` and ``O_t``, centred, with the unit's own flow first.
        kept: which of the forecast variables add something to those before them.
        basis: those variables made orthonormal, in order. That changes no fitted value, and lets
            every bootstrap draw use the normal equations safely.
    """

    calendar: Array
    demand: Array
    production: Array
    kept: NDArray[np.bool_]
    basis: Array
    horizon: int

    @property
    def nobs(self) -> int:
        return len(self.basis) - self.horizon

    def signals(self, rows: NDArray[np.intp] | slice = slice(None)) -> tuple[Signals, Array]:
        """From some `rows`, or from each line of a matrix of them.

        Returns:
            The signals, and the covariance of their sampling errors.
        """
        outcomes = self._outcomes(self.production[:, 0])
        today, yesterday = self.basis[1 : self.nobs + 1], self.basis[: self.nobs]
        return self._signals(today[rows], yesterday[rows], outcomes[rows])

    def signals_with(self, histories: Array) -> tuple[Signals, Array]:
        """The same for a batch of other histories of production, by history, month and series.

        The first series is the unit's own. Any others replace its indicators of production.
        """
        blocks = np.repeat(self.production[None], len(histories), axis=0)
        given = _centred(histories[..., 0], histories[..., 1:])
        blocks[..., : given.shape[-1]] = given
        variables = _variables(self.calendar, self.demand, blocks)[..., self.kept]
        variables /= np.linalg.norm(variables, axis=1, keepdims=True)
        today, yesterday = variables[:, 1 : self.nobs + 1], variables[:, : self.nobs]
        return self._signals(today, yesterday, self._outcomes(blocks[..., 0]))

    def informativeness(self) -> float:
        """The share of the news about sales that the unit's own flows would not have revealed.

        News is the fall in the squared errors of forecasts that this month's variables bring,
        less the fall that as many irrelevant variables would bring.
        """
        sales = self._outcomes(self.production[:, 0])[:, : self.horizon]
        today = self.basis[1 : self.nobs + 1]
        known = today[:, : -self._counts()[0]]
        own = np.hstack([self.demand[:, :_OWN], self.production[:, :_OWN]])[2 : self.nobs + 2]
        own = _orthonormal(own)[0]

        def error_variance(regressors: Array) -> float:
            slopes, _, rank, _ = np.linalg.lstsq(regressors, sales, rcond=_REDUNDANT)
            return float(np.sum((sales - regressors @ slopes) ** 2) / (self.nobs - rank))

        before, alone, after = map(error_variance, [known, np.hstack([known, own]), today])
        return (alone - after) / (before - after) if after < min(alone, before) else 0.0

    def _counts(self) -> tuple[int, int]:
        """How many of the kept variables are of the current month, and how many in ``D_t``."""
        current = self.kept[-self.demand.shape[1] - self.production.shape[1] :]
        return int(current.sum()), int(current[: self.demand.shape[1]].sum())

    def _outcomes(self, production: Array) -> Array:
        """Sales 0 to H - 1 months ahead, and then production."""
        flows = np.broadcast_arrays(self.demand[2:, 0], production[..., 2:])
        return np.concatenate([sliding_window_view(f, self.horizon, -1) for f in flows], axis=-1)

    def _signals(self, today: Array, yesterday: Array, outcomes: Array) -> tuple[Signals, Array]:
        current, instruments = self._counts()
        forecasts, factor = _regress(outcomes, today)
        residuals = outcomes - today @ forecasts

        # Restricted GLS. The equations share their regressors, so each row of coefficients is
        # corrected alone, and the two equations for this month, which fit exactly, not at all.
        clearing = np.repeat([1.0, -1.0], self.horizon)[:, None]
        squares = residuals.mT @ residuals
        shares = clearing.T @ squares / (clearing.T @ squares @ clearing)
        restrict = np.eye(len(clearing)) - clearing @ shares
        slopes = forecasts[..., -current:, :] @ restrict

        news = today[..., -current:]
        news = news - yesterday @ _regress(news, yesterday)[0]
        demand, production = np.split(news @ slopes, 2, axis=-1)
        # Orthonormal instruments make (14) two-stage least squares, which is free of units.
        raw = news[..., :instruments]
        white = raw @ np.linalg.inv(_cholesky(raw.mT @ raw)).mT

        # The slopes' covariance is that of the residuals, times the corner of (X'X)^-1.
        scaled = news @ np.linalg.inv(factor[..., -current:, -current:]).mT
        leverage = np.sum(scaled**2, axis=(-2, -1), keepdims=True) / self.nobs
        spread = restrict.mT @ squares @ restrict / (self.nobs - today.shape[-1])
        return Signals(demand, production, white), leverage * spread


def _cholesky(squares: Array) -> Array:
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(squares)
        if np.diagonal(factor, axis1=-2, axis2=-1).min() > _REDUNDANT:
            return np.asarray(factor)
    raise NoSolutionError("The forecast variables are collinear in these months.")


def _regress(outcomes: Array, regressors: Array) -> tuple[Array, Array]:
    """The coefficients, and the Cholesky factor of X'X."""
    squares = regressors.mT @ regressors
    factor = _cholesky(squares)
    return np.asarray(np.linalg.solve(squares, regressors.mT @ outcomes)), factor


def _centred(own: Array, others: Array) -> Array:
    """``D_t`` or ``O_t``, centred, so that a high level is not taken for a constant."""
    own = (own - own.mean(axis=-1, keepdims=True))[..., None]
    columns = np.concatenate([own, own**2, others], axis=-1)
    return columns - columns.mean(axis=-2, keepdims=True)


def _variables(calendar: Array, demand: Array, production: Array) -> Array:
    """What was known before each month, and then ``D_t`` and ``O_t``. The first month is lost."""
    before, now = slice(None, -1), slice(1, None)
    parts = [calendar[now]]
    parts += [block[..., months, :] for months in (before, now) for block in (demand, production)]
    rows = parts[-1].shape[:-1]
    return np.concatenate([np.broadcast_to(p, (*rows, p.shape[-1])) for p in parts], axis=-1)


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
    if not len((others := pd.DataFrame(others)).columns):
        return _centred(own.to_numpy(), np.empty((len(own), 0)))
    inside = others[np.isin(period_index(others.index).asi8, own.index.asi8)]
    inside = check_periods(inside, list(others.columns), shortest=0)
    if len(missing := own.index.difference(inside.index)):
        raise ValueError(f"The indicators do not cover {missing[0]}, a month of the sample.")
    return _centred(own.to_numpy(), inside.to_numpy())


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


def calendar_of(months: pd.PeriodIndex) -> Array:
    """Twelve dummies and a cubic trend."""
    trend = np.linspace(-1, 1, len(months))[:, None] ** np.arange(1, 4)
    return np.hstack([month_dummies(months).to_numpy(), trend])


def design(run: pd.DataFrame, indicators: Indicators | None, horizon: int | None) -> Design:
    if not isinstance(indicators, Indicators | None):
        raise ValueError("Say what the indicators are of: pass Indicators(demand, production).")
    others = (indicators.demand, indicators.production) if indicators else (None, None)
    demand, production = (
        _block(run[flow], extra) for flow, extra in zip(FLOWS, others, strict=True)
    )
    calendar, current = calendar_of(run.index), demand.shape[1] + production.shape[1]
    variables = _variables(calendar, demand, production)
    if len(run) < (needed := variables.shape[1] + current + 2 * _PAPERS_HORIZON):
        raise ValueError(
            f"The sample is too short: {len(run)} months, and {variables.shape[1]} forecast "
            f"variables need at least {needed}."
        )
    basis, kept = _orthonormal(variables)
    in_demand, in_production = np.split(kept[-current:], [demand.shape[1]])
    if not in_demand[0]:
        raise NoSolutionError("The rank condition (12) fails: sales hold no surprises.")
    if not in_production[0]:
        raise NoSolutionError("Production moves exactly with sales, so stocks hold no surprises.")
    horizon = _horizon(horizon, int(in_demand.sum()))
    return Design(calendar, demand, production, kept, basis, horizon)
