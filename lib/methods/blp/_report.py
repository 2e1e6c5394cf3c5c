"""From the end of a search to a `Fit`: standard errors, tests, and what to be wary of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.blp import _moments
from lib.methods.blp._fit import Fit
from lib.methods.blp._search import Search
from lib.methods.blp._system import System
from lib.methods.inference import sandwich_covariance, whitening_matrix
from lib.methods.results import ChiSquared

_FEW_CLUSTERS = 30
_FLAT = 1e4  # a standard error, in units of utility, beyond which none is reported


@dataclass(frozen=True, eq=False)
class Solved:
    """What the searches leave: one for each step, and the first step's `attempts`."""

    system: System
    design: _moments.Design
    criterion: _moments.Criterion
    moment_covariance: Array
    clusters: np.ndarray | None
    searches: list[Search]
    attempts: list[Search | NoSolutionError]


def report(solved: Solved, errors: str, small_sample: bool, max_rho: float) -> Fit:
    system, design, end = solved.system, solved.design, solved.searches[-1].end
    tastes, nobs = system.markets.tastes, len(end.delta)
    names = pd.Index([*design.linear, *tastes.names])
    params = pd.Series(np.append(system.beta, end.values), names)
    jacobian = design.basis.T @ np.column_stack([-design.regressors, end.slopes.T])
    covariance = sandwich_covariance(jacobian, solved.criterion.root, solved.moment_covariance)
    if small_sample:
        covariance *= nobs / (nobs - len(names) - design.effects.rank)
    # With symmetric nodes the objective is flat in a sigma of zero, and its variance is noise.
    spread = np.sqrt(np.abs(np.diag(covariance)[len(system.beta) :])) / system.markets.units()
    flat = len(system.beta) + np.flatnonzero(spread > _FLAT)
    covariance[flat] = covariance[:, flat] = np.nan
    std_errors = pd.Series(np.sqrt(np.maximum(np.diag(covariance), 0)), names)
    first_stage = _moments.first_stage(design, errors, solved.clusters)

    model = "nested logit" if tastes.nested else "logit"
    model = f"Random-coefficients {model}" if tastes.traits else model.capitalize()
    method = "one-step GMM" if len(solved.searches) == 1 else "two-step GMM"
    if len(jacobian) == len(names) and not (design.endogenous.any() or tastes.names):
        method = "least squares"
    searches = [a for a in solved.attempts if isinstance(a, Search)] + solved.searches[1:]
    return Fit(
        _system=system,
        _design=design,
        title=f"{model}, by {method}, with {errors} errors",
        params=params,
        std_errors=std_errors,
        converged=all(search.converged for search in solved.searches),
        nobs=nobs,
        warnings=(
            *_search_warnings(solved),
            *_data_warnings(solved),
            *_model_warnings(solved, params, std_errors, first_stage, max_rho),
        ),
        objective=end.objective,
        gradient=pd.Series(end.gradient, tastes.names),
        covariance=pd.DataFrame(covariance, names, names),
        overidentification=_overidentification(solved, jacobian),
        first_stage=first_stage,
        starts=_starts(solved),
        evaluations=sum(search.evaluations for search in searches),
    )


def _overidentification(solved: Solved, jacobian: Array) -> ChiSquared | None:
    df = jacobian.shape[0] - jacobian.shape[1]
    root = whitening_matrix(solved.moment_covariance)
    if df == 0 or root is None:
        return None
    if len(solved.searches) == 2:
        return ChiSquared(solved.searches[-1].end.objective, df)
    xi = solved.system.xi[solved.system.markets.order]
    moments = root @ (solved.design.basis.T @ xi)
    adjustable, _ = np.linalg.qr(root @ jacobian)
    return ChiSquared(float(np.sum((moments - adjustable @ (adjustable.T @ moments)) ** 2)), df)


def _starts(solved: Solved) -> pd.DataFrame:
    names = solved.system.markets.tastes.names
    rows = [
        [attempt.end.objective, attempt.converged, *attempt.end.values]
        if isinstance(attempt, Search)
        else [np.nan, False, *[np.nan] * len(names)]
        for attempt in solved.attempts
    ]
    return pd.DataFrame(rows, columns=["objective", "converged", *names]).rename_axis("start")


def _search_warnings(solved: Solved) -> Iterator[str]:
    for step, search in enumerate(solved.searches, start=1):
        if not search.converged:
            yield (
                f"The search of step {step} stopped short of a minimum, after {search.evaluations} "
                "evaluations."
            )
    starts, kept = _starts(solved), solved.searches[0].end.objective
    apart = (starts["objective"] - kept) / (1 + kept)
    if failed := int((~starts["converged"]).sum()) * (len(starts) > 1):
        lower = ", and one ended below the minimum that was kept" if apart.min() < -1e-6 else ""
        yield f"{failed} of {len(starts)} starts did not converge{lower}."
    if elsewhere := int((apart[starts["converged"]] > 1e-6).sum()):
        yield f"{elsewhere} of {len(starts)} starts ended at a higher local minimum."


def _data_warnings(solved: Solved) -> Iterator[str]:
    system, moments = solved.system, len(solved.moment_covariance)
    if not np.allclose(mass := system.markets.mass(), 1, atol=1e-4):
        yield (
            f"The agents' weights sum to {mass[np.abs(mass - 1).argmax()]:.4g} in some market, not "
            "to one. That is right only for importance sampling."
        )
    if "nesting_ids" in system.products.columns and not system.markets.tastes.nested:
        yield "The column 'nesting_ids' is not used, because rho was not given."
    if not system.prices and not solved.design.endogenous.any():
        yield "There is no column 'prices', so every term is taken to be exogenous."
    clusters = np.inf if solved.clusters is None else solved.clusters.max() + 1
    if clusters < max(_FEW_CLUSTERS, moments + 1):
        yield f"{clusters} clusters are too few for reliable errors and tests of {moments} moments."


def _model_warnings(
    solved: Solved,
    params: pd.Series,
    std_errors: pd.Series,
    first_stage: pd.DataFrame,
    max_rho: float,
) -> Iterator[str]:
    markets = solved.system.markets
    if weak := _moments.weak_terms(first_stage):
        yield (
            f"The instruments are weak (conditional F below {_moments.WEAK}) for {', '.join(weak)}."
        )
    if len(lost := std_errors[std_errors.isna()]):
        yield f"No standard error for {', '.join(lost.index)}: the moments are flat there."
    if vague := [n for n in markets.tastes.names if abs(params[n]) < std_errors[n]]:
        yield f"Within one standard error of zero: {', '.join(vague)}."
    rho = markets.tastes.split(solved.system.values)[1]
    if rho > max_rho - 1e-6:
        yield f"rho is {rho:.3f}, where max_rho stopped it. The optimum may lie higher."
    if rho < 0:
        yield f"rho is {rho:.3f}. Utility maximisation needs it to be at least 0 and below 1."
    mean_slope, slopes = solved.system.price_slopes
    theta = markets.tastes.split(solved.system.values)[0]
    if rising := int((mean_slope + theta @ (slopes * markets.mean_traits()) > 0).sum()):
        yield f"The average agent prefers a higher price for {rising} of the products."
