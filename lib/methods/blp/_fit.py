"""The result of an estimation, and the questions that need its instruments or its covariance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.methods.blp import _moments, _terms
from lib.methods.blp._demand import Demand
from lib.methods.blp._markets import invert, read_shares
from lib.methods.results import ChiSquared, Estimate

_STEP = 1e-5  # of a numerical derivative, in standard errors
_Statistic = Callable[["Fit"], "pd.Series | float"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate, Demand):
    """Estimates, and the `Demand` at them.

    `params` are named as the linear terms are, and then ``sigma[term]``, ``sigma[term, other]``,
    ``pi[term, demographic]`` and ``rho``.

    Attributes:
        objective: on PyBLP's scale, which after one step is ``xi' Z inv(Z'Z) Z' xi``.
        gradient: of the objective, in the non-linear parameters.
        overidentification: Hansen's test, or None where there is none. After one step it uses the
            efficiently weighted moments, with the parameters readjusted to first order.
        first_stage: each endogenous term's partial R², F and conditional F.
        starts: where the first step ended from each start.
        evaluations: of the objective, over all searches.
    """

    objective: float
    gradient: pd.Series
    covariance: pd.DataFrame
    overidentification: ChiSquared | None
    first_stage: pd.DataFrame
    starts: pd.DataFrame
    evaluations: int
    _design: _moments.Design | None = None

    @property
    def weakly_instrumented(self) -> list[str]:
        """The endogenous terms whose conditional F is below 10."""
        return _moments.weak_terms(self.first_stage)

    def optimal_instruments(self, expected_prices: ArrayLike | None = None) -> pd.DataFrame:
        """The expected derivatives of xi, to estimate again with, as the only excluded instruments.

        There is a column ``optimal[name]`` for each endogenous term and non-linear parameter. As in
        PyBLP's "approximate" method, they are taken at the expected prices with xi at zero.

        Args:
            expected_prices: by default, the fit of prices on the present instruments.
        """
        system, design, markets = self._system, self._own_design, self._system.markets

        def fitted(values: Array) -> Array:
            return markets.unsort(design.fitted(values[markets.order]))

        if expected_prices is None:
            expected_prices = fitted(self.prices.to_numpy())
        world = self.counterfactual(xi=0, prices=expected_prices)
        expected, columns = world._system, {}
        for term in np.array(design.linear)[design.endogenous]:
            (values,) = _terms.matrix(expected.products, [term])
            is_price = _terms.sources(system.products, term) & set(system.prices)
            columns[term] = values if is_price else fitted(values)
        shares, delta = world.shares.to_numpy()[markets.order], expected.delta[markets.order]
        _, slopes = invert(expected.markets, shares, system.values, delta, 1e-12)
        columns |= dict(zip(markets.tastes.names, map(markets.unsort, slopes), strict=True))
        return pd.DataFrame(columns, system.products.index).rename(columns="optimal[{}]".format)

    def intervals(self, statistic: _Statistic, level: float = 0.95) -> pd.DataFrame:
        """The ``estimate``, ``std. error``, ``low`` and ``high`` of anything that demand implies.

        It is the delta method, so it is as good as the standard errors, and no better when the
        instruments are weak. At each trial of the parameters, the observed shares are fitted anew.

        Args:
            statistic: takes this demand, or one like it at other `params`, and returns a number
                or a Series. It should take all that it needs from that argument. For example
                ``lambda demand: demand.own_elasticities().mean()``.
        """
        derived = self._derived(statistic, "")
        return derived.summary().drop(columns="t").join(derived.conf_int(level))

    def absorbed_coefficients(self, column: str, terms: Sequence[str]) -> Estimate:
        """The coefficients of `terms` that are constant within each level of an absorbed `column`.

        The levels' effects are regressed on the terms, of which ``"1"`` should be one. The errors
        add the scatter of the levels about that regression to the error in the other parameters.
        """
        products, names = self._system.products, list(_terms.names(terms))
        effects = self.absorbed_effects(column)
        values = pd.DataFrame(_terms.matrix(products, names).T, products[column], names)
        by_level = values.groupby(level=0, observed=True)
        if (varies := by_level.nunique().max() > 1).any():
            raise ValueError(
                f"{varies.idxmax()!r} varies within {column!r}: make it a linear term."
            )
        x = by_level.first().loc[effects.index].to_numpy()
        solver = np.linalg.pinv(x)
        leverage = np.einsum("lk,kl->l", x, solver)
        if np.linalg.matrix_rank(x) < len(names) or leverage.max() > 1 - 1e-9:
            raise ValueError(f"The terms are collinear, or too few levels of {column!r} have them.")

        def regress(demand: Demand) -> pd.Series:
            return pd.Series(solver @ demand.absorbed_effects(column).to_numpy(), names)

        found = self._derived(regress, f"The effects of {column}, on what they absorb")
        misses = effects.to_numpy() - x @ found.params.to_numpy()
        scatter = solver**2 @ (misses / (1 - leverage)) ** 2  # the jackknife's, or HC3
        return replace(found, std_errors=np.sqrt(found.std_errors**2 + scatter), nobs=len(x))

    @property
    def _own_design(self) -> _moments.Design:
        if self._design is None:
            raise ValueError("This result has no record of its instruments. Estimate it again.")
        return self._design

    def _at(self, params: Array) -> "Fit":
        """Demand at other parameters, with the mean utilities that give the observed shares."""
        system, markets = self._system, self._system.markets
        beta, values = np.split(params, [len(system.beta)])
        shares = read_shares(system.products, markets)
        delta, _ = invert(markets, shares, values, system.delta[markets.order], 1e-12)
        xi = self._own_design.effects.remove(delta) - self._own_design.regressors @ beta
        slopes, delta, xi = pd.Series(beta, system.beta.index), *map(markets.unsort, (delta, xi))
        moved = replace(system, beta=slopes, values=values, delta=delta, xi=xi)
        return replace(self, _system=moved, params=pd.Series(params, self.params.index))

    def _derived(self, statistic: _Statistic, title: str) -> Estimate:
        if len(lost := self.params.index[~(self.std_errors > 0)]):
            raise ValueError(
                f"There is no interval, because {lost[0]} has no standard error. Estimate the "
                "model without it, or with other instruments."
            )
        centre, errors = self.params.to_numpy(), self.std_errors.to_numpy()
        values = pd.Series(statistic(self), dtype=float)

        # One-sided, unlike `_derivatives.jacobian`, since a statistic can take seconds.
        def change(step: Array) -> Array:
            moved = pd.Series(statistic(self._at(centre + step)), dtype=float)
            return (moved - values).reindex(values.index).to_numpy() / step.sum()

        slopes = np.column_stack([change(step) for step in np.diag(_STEP * errors)])
        variances = np.sum(slopes @ self.covariance.to_numpy() * slopes, axis=1)
        return Estimate(
            title=title,
            params=values,
            std_errors=pd.Series(np.sqrt(np.maximum(variances, 0)), values.index),
            converged=self.converged,
            nobs=self.nobs,
            warnings=self.warnings,
        )

    def _remarks(self) -> list[str]:
        state, *warnings = super()._remarks()
        if self.overidentification:
            state += (
                f" Objective {self.objective:.2f}; over-identification {self.overidentification}."
            )
        return [state, *warnings]
