"""Two-step maximum likelihood of the printed Euler equations (section 3.2.7)."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tools.numdiff import approx_hess3

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods import ChiSquared, Estimate
from lib.methods._parallel import spread
from lib.tsoukalas._costs import BETA, COSTS, Costs
from lib.tsoukalas._likelihood import Problem
from lib.tsoukalas._processes import Autoregression, ljung_box
from lib.tsoukalas._search import Space, best_of, descend, named

NEUTRAL = dict.fromkeys(COSTS, 1.0)
_SINGULAR = 1e-6  # the numerical Hessian's accuracy, once scaled to a unit diagonal


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """A column of Table F. Like the paper's, the errors take the first step as known.

    Attributes:
        log_likelihood: (18), which leaves out a constant.
        covariance: of the free parameters that are not at a bound; NaN if the Hessian is singular.
        at_bound: the parameters that ended at an edge of the range that is searched.
        restrictions: the likelihood-ratio test of the model against an unrestricted rule. In a
            short sample it rejects far too often: simulate its critical value.
        residuals: the structural shocks of (17), one column a stock.
        processes: the first step.
        starts: where each search ended, the best first.
    """

    log_likelihood: float
    covariance: pd.DataFrame
    at_bound: tuple[str, ...]
    restrictions: ChiSquared
    residuals: pd.DataFrame
    processes: dict[str, Autoregression]
    starts: pd.DataFrame
    _problem: Problem
    _fixed: dict[str, float]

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

        Each search starts from the estimates and from its neighbour nearer to them. The ``loss`` is
        NaN where there is no unique stable solution, and under 3.84 within a 95% interval.
        """
        if name not in self.params:
            raise ValueError(f"There is no parameter {name!r}. They are {list(self.params.index)}.")
        problem, found, rows = self._problem, {self.params[name]: self.params}, {}
        for value in sorted(values, key=lambda value: abs(value - self.params[name])):
            space = Space(list(self.params.index), self._fixed | {name: value}, self.nobs)
            neighbour = min(found, key=lambda other: abs(other - value))
            starts = [space.point(found[key]) for key in sorted({neighbour, self.params[name]})]
            search = partial(descend, partial(_whitened, problem), space)
            try:
                best = best_of(spread(search, starts))
            except NoSolutionError:
                rows[value] = {"loss": np.nan, "converged": False}
                continue
            found[value] = named(space, best.point, list(self.params.index))
            loss = 2 * (self.log_likelihood - problem.log_likelihood(space.values(best.point)))
            rows[value] = {"loss": loss, "converged": best.converged, **found[value].drop(name)}
        return pd.DataFrame.from_dict(rows, "index").sort_index().rename_axis(name)


def _whitened(problem: Problem, values: Array) -> Array:
    """A vector whose sum of squares rises with the determinant, so least squares maximises (18)."""
    residuals = problem.residuals(values)
    try:
        root = np.linalg.cholesky(residuals.T @ residuals)
    except np.linalg.LinAlgError:
        raise NoSolutionError("The errors in the two stocks are collinear.") from None
    size = root.diagonal().prod() ** (1 / len(root))
    return np.asarray((size * np.linalg.inv(root) @ residuals.T).ravel())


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
    """
    problem = Problem(data, model, lags=lags, logs=logs, trend_until=trend_until, beta=beta)
    names = [name for name in problem.model.parameters if problem.has_trend or name in COSTS]
    fixed = dict(fixed or {})
    if model == "output" and normalise and not fixed.keys() & {"gamma", "delta", "varphi"}:
        fixed["varphi"] = 1.0
    space = Space(names, fixed, problem.nobs)
    search = partial(descend, partial(_whitened, problem), space)
    points = space.starts(asdict(start) if start else NEUTRAL, starts, seed)
    outcomes = spread(search, points, jobs=jobs)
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
    errors, structure = problem.errors(values)
    shocks = (errors - errors.mean(axis=0)) @ structure.T
    return Fit(
        title=f"Tsoukalas's {model} model, by maximum likelihood",
        params=params,
        std_errors=std_errors,
        converged=best.converged,
        nobs=problem.nobs,
        warnings=tuple(warnings),
        log_likelihood=height,
        covariance=covariance,
        at_bound=at_bound,
        restrictions=problem.restrictions(height, len(space.free)),
        residuals=pd.DataFrame(shocks, problem.frame.index[-problem.nobs :], problem.names),
        processes=problem.processes,
        starts=ends,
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
