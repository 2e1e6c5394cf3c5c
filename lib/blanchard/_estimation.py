"""The structural estimators of sections IV and V."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.blanchard import _problems
from lib.blanchard._model import invert_roots, pull_per_target
from lib.blanchard._parameters import Costs, check_discount
from lib.blanchard._problems import Point, Problem
from lib.blanchard._regressions import prepare
from lib.methods import ChiSquared, Estimate
from lib.methods._derivatives import delta_method
from lib.methods._parallel import spread
from lib.methods._restricted import Maximum
from lib.methods._var import spectral_radius

_Builder = Callable[[pd.DataFrame], Problem]


class _Method(NamedTuple):
    title: str
    build: _Builder
    two_step: _Builder | None = None  # for maximum likelihood: its answer is one of the starts


_METHODS = {
    "two-step": _Method("Two-step estimates", _problems.TwoStep),
    "fiml": _Method(
        "Full-information maximum likelihood", _problems.FullInformation, _problems.TwoStep
    ),
    "next-month": _Method("Two-step estimates, next month's sales known", _problems.NextMonth),
    "unknown-information": _Method(
        "Two-step estimates, information set unknown", _problems.UnknownInformation
    ),
    "constrained-ml": _Method(
        "Constrained maximum likelihood, information set unknown",
        _problems.Constrained,
        _problems.UnknownInformation,
    ),
}

# The roots' sum, their product and the pull, for slow and for quick adjustment.
_STARTS = [np.array([1.2, 0.35, 0.1]), np.array([0.7, 0.15, 0.5])]
_USUAL_B = 0.98
_DISCOUNT_STARTS = [_USUAL_B, 0.5, -0.5]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """Estimates of a, c and d (and of b, if it was left free), with k set to 1.

    Attributes:
        b: the discount factor, fixed or estimated.
        coefficients: the inventory equation that the estimates imply.
        unrestricted: the same equation by least squares.
        ssr, unrestricted_ssr: their sums of squared residuals.
        restrictions: the test of the model against unrestricted regressions. For the two-step
            methods it is the paper's statistic, which ignores the error in the first step;
            for maximum likelihood it is the likelihood ratio.
    """

    method: str
    b: float
    coefficients: pd.Series
    unrestricted: pd.Series
    ssr: float
    unrestricted_ssr: float
    restrictions: ChiSquared
    _residual_df: int

    @property
    def costs(self) -> Costs:
        """The estimates as model parameters. Raises ValueError if one is outside its domain."""
        a, c, d = (float(self.params[name]) for name in "acd")
        return Costs(a, self.b, c, d)

    def _remarks(self) -> list[str]:
        return [f"Test of the model's restrictions: {self.restrictions}.", *super()._remarks()]


def estimate(data: pd.DataFrame, method: str = "two-step", b: float | None = 0.98) -> Fit:
    """Estimate a division's costs from its sales and inventory.

    Every equation has twelve monthly dummies and no trend. Sales are taken to be stationary, so
    remove any trend first. Signs are not imposed. The search runs from several starts, and keeps
    the best end point that converged.

    Args:
        data: at least 48 consecutive months of ``sales``, end-of-month ``inventory`` and,
            optionally, ``exports`` (sales against which no inventory is held), in one unit.
        method: ``"two-step"`` (Tables 6 and 7), ``"fiml"`` (Table 8), ``"next-month"``
            (Table 9), ``"unknown-information"`` (Table 10) or ``"constrained-ml"`` (section V).
            As in the paper, two-step standard errors treat the first step as exact.
        b: the monthly discount factor, or None to estimate it. The maximum that is found may
            then be only a local one.
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}; not {method!r}.")
    if b is not None:
        check_discount(b)
    frame = prepare(data)
    _, build, two_step = _METHODS[method]
    problem = build(frame)
    starts = _STARTS
    if two_step:
        starts = [_search(two_step(frame), _USUAL_B if b is None else b, starts).point, starts[0]]
    if b is None:
        # Starting from the best fit at a fixed b means that freeing b can only improve on it.
        fixed = np.append(_search(problem, _USUAL_B, starts).point[:3], _USUAL_B)
        starts = [fixed, *(np.append(start, v) for v in _DISCOUNT_STARTS for start in _STARTS)]
    ends = _ends(problem, b, starts)
    best = _best(ends)
    fit = _report(method, problem, best, b)
    if min(end.likelihood_ratio for end in ends) < best.likelihood_ratio - 1e-4:
        local = "This maximum is only local: a search that did not converge found a better fit."
        return replace(fit, warnings=(*fit.warnings, local))
    return fit


def _ends(problem: Problem, b: float | None, starts: list[Array]) -> list[Maximum]:
    return spread(partial(problem.search, b=b), starts)


def _search(problem: Problem, b: float | None, starts: list[Array]) -> Maximum:
    return _best(_ends(problem, b, starts))


def _best(ends: list[Maximum]) -> Maximum:
    return min(ends, key=lambda end: (not end.converged, end.likelihood_ratio))


def _structural(point: Point) -> Array:
    """a, b, c and d."""
    a = point.pull / pull_per_target(point.root_sum, point.root_product, point.b)
    return np.array([a, point.b, *invert_roots(point.root_sum, point.root_product, point.b)])


def _report(method: str, problem: Problem, end: Maximum, b: float | None) -> Fit:
    point = Point.read(end.point, b)
    names, estimated = list("abcd"), list("abcd" if b is None else "acd")
    k = len(estimated)
    errors = delta_method(
        lambda values: _structural(Point.read(values, b)), end.point[:k], end.covariance[:k, :k]
    )
    params = pd.Series(_structural(point), names)[estimated]
    std_errors = pd.Series(errors, names)[estimated]

    regression, implied = problem.regression, end.coefficients[0]
    ssr, unrestricted_ssr = regression.ssr_at(implied)[-1, -1], regression.ssr[-1, -1]
    paper_statistic = regression.df * (ssr / unrestricted_ssr - 1)
    statistic = end.likelihood_ratio if _METHODS[method].two_step else paper_statistic
    warnings = [*_warnings(params, std_errors, end.converged), *problem.warnings(point, end)]
    if not _sum_converges(point, problem.step(end)):
        warnings.append("At these estimates the rule's discounted sum of sales does not converge.")
    return Fit(
        title=f"{_METHODS[method].title}, b {'free' if b is None else f'= {b:g}'}",
        params=params,
        std_errors=std_errors,
        converged=end.converged,
        nobs=regression.nobs,
        warnings=tuple(warnings),
        method=method,
        b=float(point.b),
        coefficients=pd.Series(implied[:, -1], regression.names),
        unrestricted=pd.Series(regression.coefficients[:, -1], regression.names),
        ssr=float(ssr),
        unrestricted_ssr=float(unrestricted_ssr),
        restrictions=ChiSquared(float(statistic), len(regression.names) - k),
        _residual_df=regression.df,
    )


def _sum_converges(point: Point, step: Array) -> bool:
    largest = np.abs(np.roots([1, -point.root_sum, point.root_product])).max()
    return bool(abs(point.b) * largest * spectral_radius(step) < 1)


def _warnings(params: pd.Series, std_errors: pd.Series, converged: bool) -> Iterable[str]:
    if not converged:
        yield "The search stopped where the first-order conditions do not hold."
    if std_errors.isna().any():
        yield "The information matrix is singular: the data do not identify every parameter."
    for name in "acd":
        if params[name] < 0:
            yield f"The estimate of {name} is negative, which the model rules out."
    if abs(params["d"]) < 1.96 * std_errors["d"]:
        yield "d is within sampling error of zero, so a, which acts through d, is poorly measured."
    if "b" in params:
        if not 0 < params["b"] <= 1:
            yield "The estimate of b is outside (0, 1], and a, c and d inherit its error."
        if std_errors["b"] > 0.05:
            yield "b is weakly identified: the data cannot tell plausible discount factors apart."


def discount_test(fixed: Fit, free: Fit) -> ChiSquared:
    """Table 7a's test of a fixed discount factor, against the same fit with b free."""
    if "b" in fixed.params or "b" not in free.params:
        raise ValueError("Pass the fit with b fixed first, and the fit with b=None second.")
    if fixed.method != free.method or not fixed.unrestricted.equals(free.unrestricted):
        raise ValueError("The two fits must use the same method and the same data.")
    if _METHODS[fixed.method].two_step:
        return ChiSquared(fixed.restrictions.statistic - free.restrictions.statistic, 1)
    return ChiSquared(free._residual_df * (fixed.ssr / free.ssr - 1), 1)


def discount_profile(data: pd.DataFrame, b: ArrayLike) -> pd.DataFrame:
    """The two-step estimator at each discount factor in `b`, which here may lie outside (0, 1].

    Each row has ``a``, ``c``, ``d``, ``statistic`` (the test of the model's restrictions) and
    ``valid``: whether the search converged, at a point where the rule's discounted sum does.
    """
    values = np.array(b, dtype=float, ndmin=1)
    if not (np.isfinite(values) & (values != 0)).all():
        raise ValueError("Every discount factor must be finite and different from zero.")
    problem = _problems.TwoStep(prepare(data))
    rows = []
    for value in values:
        end = _search(problem, value, _STARTS)
        fit = _report("two-step", problem, end, value)
        valid = end.converged and _sum_converges(Point.read(end.point, value), problem.step(end))
        rows.append({**fit.params, "statistic": fit.restrictions.statistic, "valid": valid})
    return pd.DataFrame(rows, pd.Index(values, name="b"))


class Fits(dict[tuple[str, float | None], Fit]):
    """One sample's estimates by method and discount factor, each made when it is first needed."""

    def __init__(self, data: pd.DataFrame) -> None:
        self._data = data

    def __missing__(self, key: tuple[str, float | None]) -> Fit:
        return self.setdefault(key, estimate(self._data, *key))
