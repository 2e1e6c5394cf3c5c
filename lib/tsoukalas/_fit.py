"""What `estimate` returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.methods import ChiSquared, Estimate
from lib.methods.parallel import one_blas_thread
from lib.methods.results import check_level
from lib.tsoukalas._bootstrap import Bootstrap, BootstrapTest
from lib.tsoukalas._costs import COSTS, Costs
from lib.tsoukalas._intervals import Region
from lib.tsoukalas._likelihood import Problem
from lib.tsoukalas._processes import Autoregression, ljung_box
from lib.tsoukalas._search import NEUTRAL, Outcome, Space, descend, named


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """A column of Table F.

    `std_errors` and `restrictions` are the paper's, and flatter in a short sample. Rely on
    `conf_int` and `specification_test`, which are computed when they are first asked for.

    Attributes:
        log_likelihood: (18), which leaves out a constant.
        covariance: of the free parameters that are not at a bound; NaN if the Hessian is singular.
        at_bound: the parameters that ended at an edge of the range that is searched.
        restrictions: the likelihood ratio against an unrestricted rule, with the usual table.
        residuals: the structural shocks of (17), one column a stock.
        processes: the first step.
        starts: where each search ended, the best first.
        euler: the equations that were fitted.
    """

    log_likelihood: float
    covariance: pd.DataFrame
    at_bound: tuple[str, ...]
    restrictions: ChiSquared
    residuals: pd.DataFrame
    processes: dict[str, Autoregression]
    starts: pd.DataFrame
    euler: str = "printed"
    _problem: Problem
    _fixed: dict[str, float]
    _bootstrap: Bootstrap = field(default_factory=Bootstrap)

    interval_method = "profile likelihood, with a small-sample scaling"

    @property
    def costs(self) -> Costs:
        if missing := [name for name in COSTS if name not in self.params]:
            raise ValueError(f"Only the joint model has all the costs. This one lacks {missing}.")
        return Costs(*self.params[COSTS])

    @property
    def marginal_cost_slope(self) -> tuple[float, float]:
        """``gamma + (1 + beta) varphi``, and its standard error."""
        weights = pd.Series({"gamma": 1.0, "varphi": 1 + self._problem.beta})
        covariance = self.covariance.reindex(index=weights.index, columns=weights.index)
        held = weights.index.intersection(list(self._fixed))
        covariance.loc[held] = covariance.loc[:, held] = 0.0
        return float(weights @ self.params[weights.index]), float(
            (weights @ covariance @ weights) ** 0.5
        )

    @property
    def ljung_box(self) -> dict[str, ChiSquared]:
        return {name: ljung_box(shocks.to_numpy()) for name, shocks in self.residuals.items()}

    def profile(self, name: str, values: Iterable[float]) -> pd.DataFrame:
        """The best fit with `name` held at each of `values`, and twice its loss of likelihood.

        The likelihood has several ridges. So each value is searched from the estimates, from four
        fixed points, and from the best fits at the values on either side; a higher ridge may still
        be missed. The ``loss`` is NaN where there is no unique stable solution. Unlike `conf_int`,
        it is not scaled.
        """
        if name not in self.params:
            raise ValueError(f"There is no parameter {name!r}. They are {list(self.params.index)}.")
        problem, names, values = self._problem, list(self.params.index), sorted(set(values))
        spaces = {value: Space(names, self._fixed | {name: value}, self.nobs) for value in values}
        best: dict[float, Outcome] = {}

        def search(value: float, start: Array) -> None:
            end = descend(problem.whitened, spaces[value], start)
            if end.objective < (best[value].objective if value in best else np.inf):
                best[value] = end

        def found(value: float) -> pd.Series:
            return named(spaces[value], best[value].point, names)

        with one_blas_thread():
            for value, space in spaces.items():
                for start in [space.point(self.params), *space.starts(NEUTRAL, 4, seed=0)]:
                    search(value, start)
            for neighbour, value in [*pairwise(values), *pairwise(reversed(values))]:
                if neighbour in best:
                    search(value, spaces[value].point(found(neighbour)))

        rows = {value: {"loss": np.nan, "converged": False} for value in values}
        for value, end in best.items():
            height = problem.log_likelihood(spaces[value].values(end.point))
            loss = 2 * (self.log_likelihood - height)
            rows[value] = {"loss": loss, "converged": end.converged, **found(value).drop(name)}
        return pd.DataFrame.from_dict(rows, "index").rename_axis(name)

    @cached_property
    def specification_test(self) -> BootstrapTest:
        """The test of `restrictions`, with its critical value found by a bootstrap."""
        statistic, point = self.restrictions.statistic, self._space.point(self.params)
        return self._bootstrap.test(statistic, self._problem, self._space, point)

    def sales_impact(self, level: float = 0.95) -> pd.DataFrame:
        """Each stock's response to a surprise of one unit in sales, in the same quarter and with
        costs unchanged: its ``estimate``, and ``low`` and ``high`` by the method of `conf_int`."""
        problem, space = self._problem, self._space
        impacts = problem.sales_impacts(problem.solve(space.values(space.point(self.params))))
        with one_blas_thread():
            rows = np.column_stack([impacts, self._region(level).sales_impacts])
        return pd.DataFrame(rows, problem.names, ["estimate", "low", "high"])

    @cached_property
    def _space(self) -> Space:
        return Space(list(self.params.index), self._fixed, self.nobs)

    @cached_property
    def _regions(self) -> dict[float, Region]:
        """By level, as they are asked for."""
        return {}

    def _region(self, level: float) -> Region:
        check_level(level)
        if level not in self._regions:
            peaks = [self._space.point(end) for _, end in self.starts.iterrows()]
            self._regions[level] = Region(self._problem, self._space, peaks, level)
        return self._regions[level]

    def _ends(self, level: float) -> ArrayLike:
        with one_blas_thread():
            ends = self._region(level).parameters
        return [ends.get(name, [np.nan] * 2) for name in self.params.index]

    def _shown(self) -> pd.DataFrame:
        """Printing searches for nothing. It shows the intervals and the test once they exist."""
        if 0.95 not in self._regions:
            return self.summary()
        return self.summary().join(self.conf_int().add_prefix("95% "))

    def _remarks(self) -> list[str]:
        if "specification_test" in vars(self):
            test = [f"Test of the model's restrictions: {self.specification_test}."]
            if self.specification_test.p_value <= 0.05:
                test.append(
                    "The test rejects the model at 5%, and the intervals assume it is true."
                )
        else:
            test = ["Standard errors flatter here. Ask for conf_int() and specification_test."]
        usual = f"The paper's test rejects true models too often: {self.restrictions}."
        return [*test, usual, *super()._remarks()]
