"""The structural estimators of sections IV and V."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.blanchard import _problems
from lib.blanchard._coordinates import Coordinates, Point
from lib.blanchard._fit import Fit
from lib.blanchard._likelihood import Likelihood
from lib.blanchard._parameters import check_discount
from lib.blanchard._problems import Problem, best
from lib.blanchard._regressions import prepare, rule_regressors
from lib.blanchard._seasonal_slopes import slopes_test
from lib.methods import ChiSquared
from lib.methods.inference import delta_method
from lib.methods.regression import RestrictedFit
from lib.methods.time_series import spectral_radius


class _Method(NamedTuple):
    """One assumption about what the firm knows has a two-step form and a full likelihood."""

    title: str
    two_step: type[Problem]
    likelihood: type[Problem]
    maximises_likelihood: bool = False


_PAST_SALES = _problems.TwoStep, _problems.FullInformation
_NEXT_MONTH = _problems.NextMonth, _problems.FullInformationNextMonth
_UNKNOWN = _problems.UnknownInformation, _problems.Constrained
_METHODS = {
    "two-step": _Method("Two-step estimates", *_PAST_SALES),
    "fiml": _Method("Full-information maximum likelihood", *_PAST_SALES, True),
    "next-month": _Method("Two-step estimates, next month's sales known", *_NEXT_MONTH),
    "unknown-information": _Method("Two-step estimates, information set unknown", *_UNKNOWN),
    "constrained-ml": _Method(
        "Constrained maximum likelihood, information set unknown", *_UNKNOWN, True
    ),
}

_USUAL_B = 0.98
_STARTS = [Point(1.2, 0.35, 0.1, _USUAL_B), Point(0.7, 0.15, 0.5, _USUAL_B)]  # slow, and quick
_DISCOUNT_STARTS = [_USUAL_B, 0.5, -0.5]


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
            The result's `conf_int` and `specification_test` do not.
        b: the monthly discount factor, or None to estimate it. The maximum that is found may
            then be only a local one.
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}; not {method!r}.")
    if b is not None:
        check_discount(b)
    frame = prepare(data)
    chosen, coordinates = _METHODS[method], Coordinates(b)
    problem = chosen.two_step(frame)
    starts = _STARTS
    if chosen.maximises_likelihood:
        starts = [_best_point(problem, _USUAL_B if b is None else b, starts), starts[0]]
        problem = chosen.likelihood(frame)
    if b is None:
        # Starting from the best fit at a fixed b means that freeing b can only improve on it.
        others = (start._replace(b=value) for value in _DISCOUNT_STARTS for start in _STARTS)
        starts = [_best_point(problem, _USUAL_B, starts), *others]
    ends = problem.ends(starts, coordinates)
    end = best(ends)
    fit = _report(method, problem, end, b)

    warnings = list(fit.warnings)
    if min(each.likelihood_ratio for each in ends) < end.likelihood_ratio - 1e-4:
        warnings.append(
            "This maximum is only local: a search that did not converge found a better fit."
        )
    slopes = slopes_test(frame["inventory"], rule_regressors(frame, method == "next-month"))
    if slopes.p_value < 0.05:
        warnings.append(
            f"Inventory's slopes vary with the calendar month ({slopes}). The model takes them "
            "to be constant, and can mistake their changes for a cost of changing production."
        )
    found = end if chosen.maximises_likelihood else None
    starts = [coordinates.point(end.point), starts[0]]
    likelihood = Likelihood(chosen.likelihood, frame, b, starts, found)
    return replace(fit, warnings=tuple(warnings), _likelihood=likelihood)


def _best_point(problem: Problem, b: float, starts: Sequence[Point]) -> Point:
    coordinates = Coordinates(b)
    return coordinates.point(best(problem.ends(starts, coordinates)).point)


def _report(method: str, problem: Problem, end: RestrictedFit, b: float | None) -> Fit:
    coordinates = Coordinates(b)
    point, k = coordinates.point(end.point), coordinates.size
    estimated = [name for name in "abcd" if name != "b" or b is None]
    places = ["abcd".index(name) for name in estimated]

    def structural(values: Array) -> Array:
        return coordinates.point(values).structural()[places]

    def errors(covariance: Array) -> pd.Series:
        return pd.Series(delta_method(structural, end.point[:k], covariance[:k, :k]), estimated)

    params, std_errors = pd.Series(structural(end.point), estimated), errors(end.covariance)
    corrected = std_errors
    if std_errors.notna().all():
        corrected = errors(problem.corrected_covariance(end, coordinates))

    regression, implied = problem.regression, end.coefficients[0]
    ssr, unrestricted_ssr = regression.ssr_at(implied)[-1, -1], regression.ssr[-1, -1]
    paper_statistic = regression.df * (ssr / unrestricted_ssr - 1)
    statistic = end.likelihood_ratio if _METHODS[method].maximises_likelihood else paper_statistic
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
        corrected_std_errors=corrected,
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
    if _METHODS[fixed.method].maximises_likelihood:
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
        coordinates = Coordinates(value)
        end = best(problem.ends(_STARTS, coordinates))
        fit = _report("two-step", problem, end, value)
        valid = end.converged and _sum_converges(coordinates.point(end.point), problem.step(end))
        rows.append({**fit.params, "statistic": fit.restrictions.statistic, "valid": valid})
    return pd.DataFrame(rows, pd.Index(values, name="b"))


class Fits(dict[tuple[str, float | None], Fit]):
    """One sample's estimates by method and discount factor, each made when it is first needed."""

    def __init__(self, data: pd.DataFrame) -> None:
        self._data = data

    def __missing__(self, key: tuple[str, float | None]) -> Fit:
        return self.setdefault(key, estimate(self._data, *key))
