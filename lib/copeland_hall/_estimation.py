"""Section 3.2: the plant's nine parameters by indirect inference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numba
import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.copeland_hall import published
from lib.copeland_hall._auxiliary import NAMES, measure, moments
from lib.copeland_hall._curves import demand_curves
from lib.copeland_hall._panel import Layout, papers_layout, read_panel
from lib.copeland_hall._parameters import Demand, Parameters
from lib.copeland_hall._simulation import (
    draws,
    monthly_arrays,
    off_grid,
    shocks,
    warn_if_off_grid,
    weekly_arrays,
)
from lib.copeland_hall._solution import Solution, solve
from lib.methods import indirect_inference
from lib.methods.parallel import one_blas_thread

# Each parameter's step, which is of the order of its printed standard error, and its bounds.
_SEARCH = {
    "r": (0.005, 0.0, 0.3),
    "gamma": (100.0, 0.0, float("inf")),
    "tau": (0.04, 0.0, 1.0),
    "psi": (0.05, 0.1, 3.0),
    "rho": (0.005, 0.0, 0.995),
    "sigma_omega": (0.00005, 0.00001, 0.005),
    "upsilon": (0.08, 0.0, 1.0),
    "w1": (5.0, 1.0, 300.0),
    "line_speed": (0.8, 5.0, 150.0),
}
ESTIMATED = tuple(_SEARCH)
_VALLEY = (
    "Materials, the wage and the cost of a layoff are hard to tell apart, and in simulations their "
    "intervals are somewhat too short."
)
_TOP_Z = published.stated()["top z"]


def simulated_moments(solution: Solution, copies: int = 2, seed: int = 0) -> pd.Series:
    """The moments of `copies` panels of the paper's shape: 298 model years, by default."""
    layout = papers_layout().repeated(copies)
    weekly = weekly_arrays(solution, draws(len(layout.plants), seed), layout.weeks)
    warn_if_off_grid(solution, weekly)
    return pd.Series(measure(monthly_arrays(weekly), layout)[0], NAMES)


@dataclass(frozen=True, eq=False)
class _Simulator:
    """From parameters to moments, always with the same random numbers."""

    fixed: Parameters
    demand: Demand
    layout: Layout
    normals: Array
    grid: dict[str, Any]
    used: np.ndarray  # which of the 19 moments

    def margin(self, params: pd.Series) -> float:
        """The share of z's grid that the simulated shocks leave unused."""
        top = self.grid.get("top_z", _TOP_Z)
        return 1 - np.abs(shocks(replace(self.fixed, **params), self.normals)[:, 1:]).max() / top

    def __call__(self, params: pd.Series) -> Array:
        solution = solve(replace(self.fixed, **params), self.demand, **self.grid)
        weekly = weekly_arrays(solution, self.normals, self.layout.weeks)
        if message := off_grid(solution, weekly):
            raise NoSolutionError(message)
        return measure(monthly_arrays(weekly), self.layout)[0][self.used]


def estimate(
    panel: pd.DataFrame | None = None,
    demand: Demand | None = None,
    start: Parameters | None = None,
    free: Sequence[str] = ESTIMATED,
    *,
    copies: int = 2,
    seed: int = 0,
    max_evaluations: int = 2500,
    progress: bool = False,
    second_moments: bool = True,
    **grid: Any,
) -> indirect_inference.Fit:
    """Minimise (15). The search turns away from parameters whose paths leave the grid.

    Args:
        panel: a row for each ``plant``, ``model_year`` and ``month`` (1 to 24, from the start of
            production), with ``sales``, ``production`` and opening ``inventory`` in vehicles, and
            ``price`` in dollars. The weights are then the paper's. With None, the moments are
            Table 8's observed ones, and the weights the diagonal that its printed errors allow.
        demand: the default is `demand_curves`. For the book's plant, give this and `start` from
            `calibrated`. Both suit a plant of the paper's average size.
        start: where the search starts, and the values of the parameters that are not `free`.
        copies: how many panels of the data's shape are simulated: the paper's π.
        second_moments: if False, leave out the residuals' three variances and their covariance,
            as the paper does in a check.
        grid: options of `solve`.
    """
    free = [free] if isinstance(free, str) else list(free)
    if unknown := [name for name in free if name not in ESTIMATED]:
        raise ValueError(f"{unknown[0]!r} cannot be estimated. These can: {', '.join(ESTIMATED)}.")
    if not isinstance(copies, int) or copies < 1:
        raise ValueError(f"copies must be a whole number of at least 1, not {copies!r}.")
    used = second_moments | ~NAMES.str.endswith("variance")
    if panel is None:
        printed, layout = published.table(8)[used], papers_layout()
        observed, covariance = printed["observed"], printed["observed se"] ** 2
    else:
        (observed, covariance), layout = moments(panel), read_panel(panel)[1]
        observed, covariance = observed[used], covariance.loc[used, used]
    start, repeated = start or Parameters(), layout.repeated(copies)
    normals = draws(len(repeated.plants), seed)
    simulator = _Simulator(start, demand or demand_curves(), repeated, normals, grid, used)
    with one_blas_thread():
        fit = indirect_inference.estimate(
            simulator,
            observed,
            covariance,
            start={name: getattr(start, name) for name in free},
            steps={name: step for name, (step, _, _) in _SEARCH.items()},
            bounds={name: (low, high) for name, (_, low, high) in _SEARCH.items()},
            ratio=copies,
            nobs=int(layout.observed.sum()),
            max_evaluations=max_evaluations,
            progress=progress,
            threads=numba.get_num_threads(),
            margin=simulator.margin,
        )
    if len({"gamma", "w1", "upsilon"} & set(free)) > 1:
        return replace(fit, warnings=(*fit.warnings, _VALLEY))
    return fit
