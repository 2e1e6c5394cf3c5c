"""The GMM estimator of Berry, Levinsohn and Pakes (1995)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.blp import _moments, _terms
from lib.methods.blp._absorb import FixedEffects
from lib.methods.blp._fit import Fit
from lib.methods.blp._markets import Markets, first_guess, invert, read_markets, read_shares
from lib.methods.blp._moments import Criterion
from lib.methods.blp._report import Solved, report
from lib.methods.blp._search import Point, Search, minimise
from lib.methods.blp._system import System
from lib.methods.blp._tastes import read_tastes
from lib.methods.inference import whitening_matrix
from lib.methods.parallel import one_blas_thread, parallel_draws

_ERRORS = ("classical", "robust", "clustered")


def estimate(
    products: pd.DataFrame,
    agents: pd.DataFrame | None,
    linear: Sequence[str],
    random: Sequence[str] = (),
    instruments: Sequence[str] | None = (),
    absorb: Sequence[str] = (),
    demographics: Sequence[str] = (),
    sigma: ArrayLike | None = None,
    pi: ArrayLike | None = None,
    steps: int = 1,
    *,
    rho: float | None = None,
    endogenous: Sequence[str] = (),
    errors: str = "robust",
    small_sample: bool = False,
    starts: int = 1,
    seed: int = 0,
    jobs: int = 1,
    tolerance: float = 1e-8,
    inversion_tolerance: float = 1e-12,
    max_evaluations: int = 500,
    max_rho: float = 0.99,
) -> Fit:
    """Estimate logit demand, with random coefficients and a nest if asked, by GMM.

    Agent i's utility from product j is ``linear_j @ beta + xi_j + random_j @ (sigma @ nodes_i +
    pi @ demographics_i)``, plus fixed effects and an extreme-value error. A term is a column,
    ``"1"``, ``"1/column"``, ``"log(column)"``, or a product such as ``"prices:france"``.

    Args:
        products: ``market_ids``, ``shares``, ``prices`` and the columns that the terms name; when
            they are needed, ``firm_ids``, ``nesting_ids`` and ``clustering_ids``.
        agents: ``market_ids``, ``weights``, ``nodes0``, ``nodes1``... and demographics, or None
            without random terms. If there are fewer nodes than random terms, they go to the
            non-zero columns of `sigma` in turn.
        instruments: the excluded ones. Linear terms are their own instruments unless they involve
            the price or are `endogenous`. None treats them all as exogenous: least squares.
        absorb: columns whose fixed effects are removed.
        sigma: starting values, as standard deviations or as a lower-triangular root of the
            covariance. Zeros stay zero, here and in `pi`. Signs are free.
        pi: starting values, with a row for each random term and a column for each demographic.
        steps: 1 weighs the moments as two-stage least squares does, and 2 goes on to the efficient
            weights for the kind of `errors`.
        rho: a starting value for the nesting parameter, or None for no nests.
        errors: "classical", "robust", or "clustered" by ``clustering_ids``.
        small_sample: multiply variances by N / (N - K), where K counts the fixed effects too.
        starts: after the first, each start scales the starting values at random, from `seed`.
            `jobs` processes share them, and the lowest converged one is kept.
        tolerance: on the gradient over one plus the objective, with each parameter in units that
            move utilities by one.
        inversion_tolerance: on the gap between observed and predicted log shares.
        max_evaluations: of the objective, in each search.
        max_rho: the search keeps rho below this, and warns if it is stopped there.

    Raises:
        NoSolutionError: if the shares cannot be inverted at any start.
    """
    if errors not in _ERRORS:
        raise ValueError(f"errors must be one of {', '.join(_ERRORS)}, not {errors!r}.")
    if steps not in (1, 2):
        raise ValueError(f"steps must be 1 or 2, not {steps!r}.")
    limits = {"starts": starts, "max_evaluations": max_evaluations, "tolerance": tolerance}
    for name, value in (limits | {"inversion_tolerance": inversion_tolerance}).items():
        if not 0 < value < np.inf:
            raise ValueError(f"{name} must be positive, not {value}.")
    linear, absorb = _terms.names(linear), _terms.names(absorb)
    if not linear:
        raise ValueError("There must be at least one linear term.")
    products = _terms.table(products, "products")
    agents = None if agents is None else _terms.table(agents, "agents")
    tastes = read_tastes(agents, random, demographics, sigma, pi, rho)
    if not 0 < max_rho < 1:
        raise ValueError(f"max_rho must lie between 0 and 1, not {max_rho}.")
    if rho is not None and rho > max_rho:
        raise ValueError(f"rho must lie between 0 and {max_rho}, which is max_rho; not {rho}.")

    with one_blas_thread():  # idle BLAS threads spin against the markets'
        markets = read_markets(products, agents, tastes)
        shares = read_shares(products, markets)
        prices = _terms.price_columns(products, [*linear, *tastes.characteristics])
        rows = products.iloc[markets.order]
        roles = term_roles(rows, linear, instruments, prices, _terms.names(endogenous))
        if roles[1] and len(roles[0]) == len(linear) and not tastes.names:
            raise ValueError(
                "There are instruments, but no term is endogenous. Name the price column "
                "'prices', or pass endogenous=[...]."
            )
        effects = FixedEffects(rows, absorb)
        design = _moments.read_design(rows, linear, *roles, effects, len(tastes.values))
        clusters = _terms.codes(rows, "clustering_ids") if errors == "clustered" else None
        if clusters is not None and not clusters.any():
            raise ValueError("Clustered errors need more than one value of 'clustering_ids'.")

        problem = _Problem(
            markets, shares, tolerance, inversion_tolerance, max_evaluations, max_rho
        )
        criterion = Criterion.weighted(design, np.eye(design.basis.shape[1]))
        attempts = _attempts(problem, criterion, starts, seed, jobs)
        searches = [_best(attempts)]
        while True:
            end = searches[-1].end
            beta = criterion.to_beta @ end.delta
            xi = effects.remove(end.delta) - design.regressors @ beta
            covariance = _moments.moment_covariance(design.basis, xi, errors, clusters)
            if len(searches) == steps:
                break
            criterion = Criterion.weighted(design, _efficient_root(covariance))
            searches.append(problem.search(criterion, end.values))

        slopes, delta = pd.Series(beta, linear), markets.unsort(end.delta)
        system = System(
            products, markets, slopes, end.values, delta, markets.unsort(xi), prices, absorb
        )
        solved = Solved(system, design, criterion, covariance, clusters, searches, attempts)
        return report(solved, errors, small_sample, max_rho)


def term_roles(
    products: pd.DataFrame,
    linear: Sequence[str],
    instruments: Sequence[str] | None,
    prices: Sequence[str],
    endogenous: Sequence[str],
) -> tuple[list[str], list[str]]:
    """The linear terms that are their own instruments, and the excluded instruments."""
    for name in endogenous:
        if not any(name == term or name in _terms.sources(products, term) for term in linear):
            raise ValueError(f"{name!r} is called endogenous, but is not in the linear terms.")
    if instruments is None and endogenous:
        raise ValueError(f"{endogenous[0]!r} is called endogenous, but there are no instruments.")
    listed = linear if instruments is None else _terms.names(instruments)
    suspect = {*prices, *endogenous}
    exogenous = [
        term
        for term in linear
        if term in listed or not suspect & {term, *_terms.sources(products, term)}
    ]
    return exogenous, [term for term in listed if term not in linear]


def _efficient_root(covariance: Array) -> Array:
    root = whitening_matrix(covariance)
    if root is None:
        raise ValueError(
            f"The covariance of the {len(covariance)} moments is singular, so there is no second "
            "step. With clustered errors there must be more 'clustering_ids' than instruments."
        )
    return root


@dataclass(frozen=True, eq=False)
class _Problem:
    markets: Markets
    shares: Array
    tolerance: float
    inversion_tolerance: float
    max_evaluations: int
    max_rho: float

    def evaluate(self, criterion: Criterion, values: Array, near: Point | None) -> Point:
        if self.markets.tastes.split(values)[1] > self.max_rho:
            raise NoSolutionError(f"rho is above {self.max_rho}.")
        if near is None:
            guess = first_guess(self.markets, self.shares, values)
        else:
            guess = near.delta + (values - near.values) @ near.slopes
        delta, slopes = invert(self.markets, self.shares, values, guess, self.inversion_tolerance)
        project = criterion.to_residuals
        return Point(values, delta, slopes, project @ delta, project @ slopes.T)

    def search(self, criterion: Criterion, start: Array) -> Search:
        evaluate = partial(self.evaluate, criterion)
        return minimise(evaluate, start, self.markets.units(), self.tolerance, self.max_evaluations)


def _attempt(
    problem: _Problem, criterion: Criterion, stream: np.random.SeedSequence
) -> Search | NoSolutionError:
    tastes = problem.markets.tastes
    start = tastes.values
    if stream.spawn_key[-1] > 0:
        rng = np.random.default_rng(stream)
        theta = tastes.split(start)[0] * rng.lognormal(size=len(tastes.traits))
        rho = rng.uniform(0, min(0.9, problem.max_rho), size=int(tastes.nested))
        start = np.append(theta, rho)
    try:
        return problem.search(criterion, start)
    except NoSolutionError as error:
        return error


def _attempts(
    problem: _Problem, criterion: Criterion, starts: int, seed: int, jobs: int
) -> list[Search | NoSolutionError]:
    if starts == 1 or not problem.markets.tastes.names:
        return [problem.search(criterion, problem.markets.tastes.values)]
    task = partial(_attempt, problem, criterion)
    return parallel_draws(task, starts, seed=seed, jobs=jobs, progress=False)


def _best(attempts: list[Search | NoSolutionError]) -> Search:
    searches = [attempt for attempt in attempts if isinstance(attempt, Search)]
    if not searches:
        raise NoSolutionError(f"Every start failed. At the first: {attempts[0]}")
    return min(searches, key=lambda search: (not search.converged, search.end.objective))
