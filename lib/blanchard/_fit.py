"""What `estimate` returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.blanchard._likelihood import Likelihood
from lib.blanchard._parameters import Costs
from lib.methods import ChiSquared, Estimate
from lib.methods.parallel import one_blas_thread


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """Estimates of a, c and d (and of b, if it was left free), with k set to 1.

    For the two-step methods, `std_errors` and `restrictions` are the paper's, and ignore the error
    in the first step. Rely on `conf_int` and `specification_test`, which come from the full
    likelihood under the method's assumption about what the firm knows.

    Attributes:
        b: the discount factor, fixed or estimated.
        coefficients: the inventory equation that the estimates imply.
        unrestricted: the same equation by least squares.
        ssr, unrestricted_ssr: their sums of squared residuals.
        restrictions: the test of the model against unrestricted regressions: the paper's
            statistic, or for maximum likelihood the plain likelihood ratio.
        corrected_std_errors: with Murphy and Topel's allowance for the first step, if there is one.
            They take the error variance from the unrestricted regression, so in a badly fitting
            model they can be the smaller.
    """

    method: str
    b: float
    coefficients: pd.Series
    unrestricted: pd.Series
    ssr: float
    unrestricted_ssr: float
    restrictions: ChiSquared
    corrected_std_errors: pd.Series | None = None
    _residual_df: int
    _likelihood: Likelihood | None = None

    interval_method = "profile likelihood, with a small-sample scaling"

    @property
    def costs(self) -> Costs:
        """The estimates as model parameters. Raises ValueError if one is outside its domain."""
        a, c, d = (float(self.params[name]) for name in "acd")
        return Costs(a, self.b, c, d)

    @property
    def specification_test(self) -> ChiSquared:
        """The model's restrictions, by a likelihood ratio that is scaled to have the right size.

        The statistic is NaN if the search for the likelihood's maximum does not converge.
        """
        return self._full_likelihood().test()

    def profile(self, name: str, values: ArrayLike) -> pd.Series:
        """The scaled likelihood ratio with `name` held at each of `values`, and the rest free.

        It is χ²(1) at the true value, so the 95% interval is where it is below 3.84.
        """
        if name not in self.params:
            raise ValueError(f"name must be one of {', '.join(self.params.index)}; not {name!r}.")
        grid = np.array(values, dtype=float, ndmin=1)
        if grid.ndim != 1 or not np.isfinite(grid).all():
            raise ValueError("values must be a list of finite numbers.")
        ratio = self._full_likelihood().profile(name)
        with one_blas_thread():
            outwards = {x: ratio(x) for x in sorted(grid, key=lambda x: abs(x - ratio.estimate))}
        return pd.Series([outwards[x] for x in grid], pd.Index(grid, name=name), name="ratio")

    def _full_likelihood(self) -> Likelihood:
        if self._likelihood is None:
            raise ValueError("This Fit has no data behind it. Make it with blanchard.estimate.")
        return self._likelihood

    @cached_property
    def _intervals(self) -> dict[float, list[tuple[float, float]]]:
        """By level, as they are asked for."""
        return {}

    def _ends(self, level: float) -> ArrayLike:
        if level not in self._intervals:
            profiles = map(self._full_likelihood().profile, self.params.index)
            with one_blas_thread():
                self._intervals[level] = [profile.interval(level) for profile in profiles]
        return self._intervals[level]

    @property
    def _prints_intervals(self) -> bool:
        """With b free they are slow, and follow only one of the likelihood's several peaks."""
        return self._likelihood is not None and "b" not in self.params

    def _shown(self) -> pd.DataFrame:
        if not self._prints_intervals:
            return self.summary()
        return self.summary().join(self.conf_int().add_prefix("95% "))

    def _remarks(self) -> list[str]:
        if self.method in ("fiml", "constrained-ml"):
            usual = f"Unscaled, the likelihood ratio is too severe: {self.restrictions}."
        else:
            usual = (
                f"The paper's test rejects true models too often: {self.restrictions}. "
                "Like the standard errors, it ignores the error in the first step."
            )
        if not self._prints_intervals:
            return [usual, *super()._remarks()]
        test = f"Test of the model's restrictions: {self.specification_test}."
        doubts = (f"Warning: {doubt}" for doubt in self.interval_warnings())
        return [test, usual, *super()._remarks(), *doubts]

    def interval_warnings(self) -> list[str]:
        """Doubts about the 95% intervals, which are computed only on request."""
        if not self._full_likelihood().maximum.converged:
            return ["The full likelihood did not converge, so there is no interval and no test."]
        doubts = []
        if self.specification_test.p_value < 0.05:
            doubts.append("The test rejects the model at 5%, and the intervals assume it is true.")
        for name, (low, high) in self.conf_int().iterrows():
            if np.isinf([low, high]).any():
                doubts.append(f"The 95% interval for {name} is unbounded.")
            if not low <= self.params[name] <= high:
                doubts.append(
                    f"The estimate of {name} lies outside its interval, which surrounds the "
                    "maximum-likelihood estimate: the two estimators disagree."
                )
        return doubts
