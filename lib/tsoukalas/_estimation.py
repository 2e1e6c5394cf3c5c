"""Two-step maximum likelihood (section 3.2.7), of the printed or the exact Euler equations."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tools.numdiff import approx_hess3

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.parallel import parallel_map
from lib.tsoukalas._bootstrap import DRAWS, Bootstrap
from lib.tsoukalas._costs import BETA, COSTS, Costs
from lib.tsoukalas._equations import PRINTED
from lib.tsoukalas._fit import Fit
from lib.tsoukalas._likelihood import Problem
from lib.tsoukalas._processes import first_step
from lib.tsoukalas._search import NEUTRAL, Space, best_of, descend, named

PRINTED_WARNING = (
    "These are the paper's printed equations, which are not those of its costs. For a firm that "
    "minimises those costs, they can erase the cost of adjustment, varphi, however long the "
    "sample. Fit the exact equations too."
)
_SINGULAR = 1e-6  # the numerical Hessian's accuracy, once scaled to a unit diagonal


def _covariance(problem: Problem, space: Space, point: Array) -> tuple[pd.DataFrame, list[str]]:
    """Minus the inverse Hessian, with any parameter at a bound held there, and what went wrong."""
    inner = np.flatnonzero(~space.at_bound(point))
    names = [space.free[i] for i in inner]
    unknown = pd.DataFrame(np.nan, names, names)
    if not names:
        return unknown, []

    def loss(step: Array) -> float:
        moved = point.copy()
        moved[inner] += step
        return -problem.log_likelihood(space.values(moved))

    try:
        hessian = np.atleast_2d(approx_hess3(np.zeros(len(inner)), loss, epsilon=2e-4))
    except NoSolutionError:
        return unknown, ["Next to the estimates there is no unique stable solution, so no Hessian."]
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1.0))
    roots, vectors = np.linalg.eigh(hessian / np.outer(scale, scale))
    if roots[0] < _SINGULAR:
        flat = [
            name for name, weight in zip(names, vectors[:, 0], strict=True) if abs(weight) > 0.1
        ]
        return unknown, [
            "The Hessian is singular or not negative definite, so there are no standard errors. "
            f"The likelihood is flat along a mix of {', '.join(flat)}."
        ]
    slopes = space.slopes(point)[inner]
    return pd.DataFrame(np.linalg.inv(hessian) * np.outer(slopes, slopes), names, names), []


def estimate(
    data: pd.DataFrame,
    model: str = "joint",
    *,
    logs: bool = True,
    trend_until: str | pd.Period | None = None,
    lags: Mapping[str, int] | None = None,
    fixed: Mapping[str, float] | None = None,
    normalise: bool = True,
    beta: float = BETA,
    start: Costs | None = None,
    starts: int = 6,
    seed: int = 0,
    jobs: int = 1,
    euler: str = "printed",
    draws: int = DRAWS,
    progress: bool = True,
) -> Fit:
    """Fit the autoregressions, and then maximise (18) with each cost kept to its predicted sign.

    Args:
        data: a quarterly index, and the seasonally adjusted levels of ``input_inventory``,
            ``output_inventory``, ``sales``, ``materials_price`` and ``wage``.
        model: ``"joint"``; ``"input"``, which ignores output stocks; or ``"output"``, which needs
            only those and sales.
        logs: whether to take logs first, as the paper does. If not, give the series in units
            in which they move by a few hundredths, since the costs are sought from 0.001 to 1,000.
        trend_until: the quarter in which the targets' trends stop; the paper's is ``"1994Q4"``.
            By default they never do. If it comes before the sample, there are none.
        lags: changes to Table D's lag lengths, by variable.
        fixed: parameters to hold at given values.
        normalise: the output model has no price to set the scale of its costs, so unless one of
            them is fixed, hold varphi at 1.
        start, starts: the first starting point, by default all ones, and how many there are in all.
        euler: ``"printed"`` for the paper's (13) and (14), or ``"exact"`` for the first-order
            conditions of its costs, with no shock to technology. They agree in the output model.
        draws, progress: for the bootstrap of `Fit.specification_test`, which runs on request.
    """
    bootstrap = Bootstrap(draws, seed, jobs, progress)
    problem = Problem(
        data, model, lags=lags, logs=logs, trend_until=trend_until, beta=beta, euler=euler
    )
    names = [name for name in problem.model.parameters if problem.has_trend or name in COSTS]
    fixed = dict(fixed or {})
    if model == "output" and normalise and not fixed.keys() & {"gamma", "delta", "varphi"}:
        fixed["varphi"] = 1.0
    space = Space(names, fixed, problem.nobs)
    search = partial(descend, problem.whitened, space)
    points = space.starts(asdict(start) if start else NEUTRAL, starts, seed)
    outcomes = parallel_map(search, points, jobs=jobs)
    best = best_of(outcomes)

    values, params = space.values(best.point), named(space, best.point, names)
    covariance, warnings = _covariance(problem, space, best.point)
    std_errors = pd.Series(np.sqrt(np.diag(covariance)), covariance.index).reindex(names)
    at_bound = tuple(np.array(space.free)[space.at_bound(best.point)].tolist())
    ends = pd.DataFrame(
        {
            "log likelihood": problem.log_likelihood(space.values(end.point)),
            "converged": end.converged,
        }
        | named(space, end.point, names).to_dict()
        for end in sorted(outcomes, key=lambda end: end.objective)
        if np.isfinite(end.objective)
    )
    height = problem.log_likelihood(values)
    warnings += _doubts(params, std_errors, at_bound, ends["log likelihood"], len(points))
    if (size := problem.frame.diff().std().max()) > 1:
        warnings.append(
            f"A series moves by {size:.3g} a quarter, which is outside the search's scale. "
            "Use logs, or divide each by its mean."
        )
    if problem.kind == PRINTED:
        warnings.append(PRINTED_WARNING)
    shocks, equations = (
        problem.shocks(values),
        "" if euler == "printed" else " with exact equations",
    )
    return Fit(
        title=f"Tsoukalas's {model} model{equations}, by maximum likelihood",
        params=params,
        std_errors=std_errors,
        converged=best.converged,
        nobs=problem.nobs,
        warnings=tuple(warnings),
        log_likelihood=height,
        covariance=covariance,
        at_bound=at_bound,
        restrictions=problem.restrictions(values, len(space.free))[0],
        residuals=pd.DataFrame(shocks, problem.frame.index[-problem.nobs :], problem.names),
        processes=first_step(problem.frame, problem.orders),
        starts=ends,
        euler=euler,
        _bootstrap=bootstrap,
        _problem=problem,
        _fixed=fixed,
    )


def _doubts(
    params: pd.Series, errors: pd.Series, at_bound: tuple[str, ...], heights: pd.Series, tried: int
) -> list[str]:
    weak = [name for name in params.index if name in COSTS and errors[name] > params[name]]
    agreeing = int((heights > heights.max() - 0.01).sum())
    doubts = {
        f"At a bound of the search, so with no standard error: {', '.join(at_bound)}.": at_bound,
        f"Weakly identified, with an error above the estimate: {', '.join(weak)}.": weak,
        f"Only {agreeing} of {tried} starts reached this maximum.": agreeing < tried,
        f"{tried - len(heights)} starts had no unique stable solution.": len(heights) < tried,
    }
    return [text for text, applies in doubts.items() if applies]
