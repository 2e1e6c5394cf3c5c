"""What every estimator returns."""

from dataclasses import dataclass
from html import escape
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri

__all__ = ["ChiSquared", "Estimate", "check_level"]


def _number(value: float) -> str:
    return f"{value:.2e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


def check_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise ValueError(f"level must lie between 0 and 1, as 0.95 does; not {level!r}.")


@dataclass(frozen=True)
class ChiSquared:
    """A test statistic that is referred to a chi-squared distribution with `df` degrees."""

    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, max(self.statistic, 0.0)))

    def __str__(self) -> str:
        return f"χ²({self.df}) = {self.statistic:.1f}, p = {self.p_value:.3f}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """Estimates with their standard errors and an account of how far to trust them.

    Attributes:
        std_errors: NaN where they cannot be computed; `warnings` then says why.
        converged: whether the search met its test of an optimum: the first-order conditions, if
            there are any.
        warnings: plain sentences on non-convergence, weak identification and wrong signs.
        interval_method: how `conf_int` finds its intervals, in words.
    """

    title: str
    params: pd.Series
    std_errors: pd.Series
    converged: bool
    nobs: int
    warnings: tuple[str, ...] = ()

    interval_method = "normal approximation, from the standard errors"

    def summary(self) -> pd.DataFrame:
        """One row a parameter: estimate, standard error and t statistic."""
        return pd.DataFrame(
            {
                "estimate": self.params,
                "std. error": self.std_errors,
                "t": self.params / self.std_errors.where(self.std_errors > 0),
            }
        )

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals, as columns ``low`` and ``high``, by `interval_method`.

        An end that the data do not bound is infinite. One that cannot be computed is NaN.
        """
        check_level(level)
        ends = np.array(self._ends(level), dtype=float)
        return pd.DataFrame(ends, self.params.index, ["low", "high"])

    def _ends(self, level: float) -> ArrayLike:
        margin = ndtri((1 + level) / 2) * self.std_errors
        return np.column_stack([self.params - margin, self.params + margin])

    def _shown(self) -> pd.DataFrame:
        return self.summary()

    def _remarks(self) -> list[str]:
        state = "converged" if self.converged else "NOT CONVERGED"
        method = f" Intervals: {self.interval_method}." if self.std_errors.notna().any() else ""
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return [f"{self.nobs} observations; {state}.{method}", *warnings]

    def __repr__(self) -> str:
        table = self._shown().to_string(float_format=_number, na_rep="")
        return "\n".join([self.title, table, *self._remarks()])

    def _repr_html_(self) -> str:
        table = self._shown().to_html(float_format=_number, na_rep="", border=0)
        remarks = "<br>".join(escape(remark) for remark in self._remarks())
        return (
            f'<div class="ll-exhibit"><p class="ll-title">{escape(self.title)}</p>'
            f'<div class="ll-scroll">{table}</div><p class="ll-note">{remarks}</p></div>'
        )
