"""What every estimator returns."""

from dataclasses import dataclass
from html import escape

import pandas as pd
from scipy.special import chdtrc


def _number(value: float) -> str:
    return f"{value:.2e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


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
    """

    title: str
    params: pd.Series
    std_errors: pd.Series
    converged: bool
    nobs: int
    warnings: tuple[str, ...] = ()

    def summary(self) -> pd.DataFrame:
        """One row a parameter: estimate, standard error and t statistic."""
        return pd.DataFrame(
            {
                "estimate": self.params,
                "std. error": self.std_errors,
                "t": self.params / self.std_errors.where(self.std_errors > 0),
            }
        )

    def _remarks(self) -> list[str]:
        state = "converged" if self.converged else "NOT CONVERGED"
        return [f"{self.nobs} observations; {state}.", *(f"Warning: {w}" for w in self.warnings)]

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format=_number, na_rep="")
        return "\n".join([self.title, table, *self._remarks()])

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format=_number, na_rep="", border=0)
        remarks = "<br>".join(escape(remark) for remark in self._remarks())
        return (
            f'<div class="ll-exhibit"><p class="ll-title">{escape(self.title)}</p>'
            f'<div class="ll-scroll">{table}</div><p class="ll-note">{remarks}</p></div>'
        )
