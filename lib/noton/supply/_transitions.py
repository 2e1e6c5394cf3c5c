"""Section 2.4.1: how exchange rates, wages and incomes move."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.time_series import spectral_radius
from lib.noton.supply._cars import CURRENCIES, YEAR
from lib.noton.supply._sample import Economy

_LAST_QUARTER = "1998Q4"  # before the euro


@dataclass(frozen=True, eq=False)
class RateProcess:
    """``e(t) = alpha + rho e(t-1) + u(t)`` for each currency, and the covariance of the shocks."""

    alpha: pd.Series
    rho: pd.Series
    covariance: pd.DataFrame

    def yearly(self, aggregation: str = "appendix") -> "RateProcess":
        """The process of a year's mean, from that of its quarters.

        ``"appendix"`` is Appendix F. ``"exact"`` is the true projection of one year's mean on the
        last: F.3 is a covariance, and is divided by the mean's variance, and the shocks are what
        that projection leaves.
        """
        if aggregation not in ("appendix", "exact"):
            raise ValueError(f"aggregation must be 'appendix' or 'exact', not {aggregation!r}.")
        rho, gaps = self.rho.to_numpy(), np.subtract.outer(np.arange(4), np.arange(4)).ravel()
        if len(explosive := self.rho.index[np.abs(rho) >= 1]):
            raise NoSolutionError(f"The exchange rate is explosive for {', '.join(explosive)}.")
        persistence, covariance = (rho[:, None] ** (gaps + 4)).mean(axis=1), self.covariance / 4
        if aggregation == "exact":
            persistence /= (rho[:, None] ** np.abs(gaps)).mean(axis=1)
            quarterly = self.covariance.to_numpy() / (1 - np.outer(rho, rho))
            ahead = rho[:, None] ** np.maximum(gaps, 0), rho[:, None] ** np.maximum(-gaps, 0)
            same = quarterly * (ahead[0] @ ahead[1].T) / 16
            lagged = quarterly * (rho[:, None] ** (gaps + 4)).mean(axis=1)[:, None] * persistence
            left = same * (1 + np.outer(persistence, persistence)) - lagged - lagged.T
            covariance = pd.DataFrame(left, self.rho.index, self.rho.index)
        alpha = self.alpha * (1 - persistence) / (1 - rho)  # (F.4)
        return RateProcess(alpha, pd.Series(persistence, self.rho.index), covariance)

    def correlation(self) -> pd.DataFrame:
        spreads = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(spreads, spreads)


def fit_rates(rates: pd.DataFrame) -> RateProcess:
    """(2.17) on the logs of quarterly `rates` up to 1998, by iterated SUR."""
    logs = np.log(rates.loc[:_LAST_QUARTER].to_numpy())
    now, before = logs[1:] - logs[1:].mean(axis=0), logs[:-1] - logs[:-1].mean(axis=0)
    rho, weights = np.zeros(logs.shape[1]), np.eye(logs.shape[1])
    for _ in range(1000):
        gram, moments = weights * (before.T @ before), (weights * (before.T @ now)).sum(axis=1)
        last, rho = rho, np.linalg.solve(gram, moments)
        covariance = np.cov((now - rho * before).T, bias=True)
        if np.abs(rho - last).max() < 1e-12:
            alpha, names = logs[1:].mean(axis=0) - rho * logs[:-1].mean(axis=0), rates.columns
            return RateProcess(
                pd.Series(alpha, names),
                pd.Series(rho, names),
                pd.DataFrame(covariance, names, names),
            )
        weights = np.linalg.inv(covariance)
    raise NoSolutionError("The iterated regressions for the exchange rates do not converge.")


@dataclass(frozen=True, eq=False)
class Transitions:
    """All the yearly states as one VAR(1), in logs less their values in 1985.

    Attributes:
        step: its coefficients, with a row and a column for each ``(variable, country)``.
    """

    constant: pd.Series
    step: pd.DataFrame
    covariance: pd.DataFrame

    def long_run(self) -> pd.Series:
        return pd.Series(
            np.linalg.solve(np.eye(len(self.step)) - self.step, self.constant), self.step.index
        )

    def simulate(self, paths: int, years: int, seed: int) -> dict[tuple[str, str], Array]:
        """For each state, an array by year and path. Year 0 is 1985."""
        rng, step = np.random.default_rng(seed), self.step.to_numpy()
        draws = rng.normal(size=(paths, years, len(step))) @ np.linalg.cholesky(self.covariance).T
        states = np.zeros((years + 1, paths, len(step)))
        for year in range(years):
            states[year + 1] = self.constant.to_numpy() + states[year] @ step.T + draws[:, year]
        return dict(zip(self.step.index, states.transpose(2, 0, 1).copy(), strict=True))

    def decay(self, state: tuple[str, str], years: int) -> Array:
        """What is left of a unit shock to `state`, in that same state, year by year."""
        place = self.step.index.get_loc(state)
        return np.array(
            [np.linalg.matrix_power(self.step.to_numpy(), t)[place, place] for t in range(years)]
        )


def fit_transitions(economy: Economy, aggregation: str = "appendix") -> Transitions:
    """Exchange rates by `fit_rates`, and each country's wage and income by the VAR (2.19).

    Table 2.6 drops some terms, in units that we lack. We keep them all.
    """
    states, rates = economy.states(), fit_rates(economy.rates).yearly(aggregation)
    names = [("rate", country) for country in CURRENCIES]
    constants = [rates.alpha - (1 - rates.rho) * states.loc[YEAR, "rate"]]
    steps, covariances = [np.diag(rates.rho)], [rates.covariance.to_numpy()]
    for country in CURRENCIES:
        own = [name for name in [("gdp", country), ("wage", country)] if name in states]
        series = (states[own] - states.loc[YEAR, own]).to_numpy()
        before = np.column_stack([np.ones(len(series) - 1), series[:-1]])
        slopes = np.linalg.lstsq(before, series[1:], rcond=None)[0]
        if (root := spectral_radius(slopes[1:].T)) >= 1:
            raise NoSolutionError(
                f"Wages and incomes are explosive in {country}, with a root of {root:.3f}."
            )
        names += own
        constants.append(slopes[0])
        steps.append(slopes[1:].T)
        covariances.append(np.cov((series[1:] - before @ slopes).T, ddof=len(slopes)))
    index = pd.MultiIndex.from_tuples(names)
    matrices = (pd.DataFrame(block_diag(*blocks), index, index) for blocks in (steps, covariances))
    return Transitions(pd.Series(np.concatenate(constants), index), *matrices)
