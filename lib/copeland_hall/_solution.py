"""The 104-week problem (10) to (13), solved backwards on a grid of stocks and demand shocks."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib._jit import on_threads
from lib.copeland_hall import _kernels, published
from lib.copeland_hall._contract import weekly_menus
from lib.copeland_hall._parameters import PRODUCTION_WEEKS, WEEKS, Demand, Parameters

_STATED = published.stated()


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The firm's value and policy. In a week it knows its opening stock and *last* week's z.

    Attributes:
        values: on the grids, indexed by week (from zero, with the scrap value last), z and stock.
    """

    parameters: Parameters
    demand: Demand
    values: Array
    _model: _kernels.Model
    _menus: Array  # by week and schedule: days, shifts, hours, output and labour cost

    def __repr__(self) -> str:
        shape = f"{len(self.inventory_grid)} x {len(self.z_grid)}"
        return f"A plant worth ${self.value(1, 0, 0) / 1e6:,.1f} million, on a {shape} grid"

    @property
    def inventory_grid(self) -> Array:
        return self._model.stocks.copy()

    @property
    def z_grid(self) -> Array:
        return self._model.shocks.copy()

    def value(self, week: ArrayLike, inventory: ArrayLike, z: ArrayLike) -> float | Array:
        """Expected discounted profit in dollars, from `week` (1 to 104) on. Arguments broadcast."""
        shape = np.broadcast_shapes(np.shape(week), np.shape(inventory), np.shape(z))
        values = self.policy(week, inventory, z)["value"].to_numpy(copy=True).reshape(shape)
        return values if shape else float(values)

    def policy(self, week: ArrayLike, inventory: ArrayLike, z: ArrayLike = 0.0) -> pd.DataFrame:
        """Equation (13): a row for each state, with the price, the schedule and the value.

        The price is NaN with no stock. Where the firm would rather not sell, it is the lowest
        price at which no node of the quadrature has a buyer.
        """
        weeks, stocks, shocks = (
            x.astype(float).ravel() for x in np.broadcast_arrays(week, inventory, z)
        )
        if not np.isin(weeks, range(1, WEEKS + 1)).all():
            raise ValueError(f"week must be a whole number from 1 to {WEEKS}.")
        for name, values, grid in (
            ("inventory", stocks, self.inventory_grid),
            ("z", shocks, self.z_grid),
        ):
            if (outside := ~((values >= grid[0]) & (values <= grid[-1]))).any():
                raise ValueError(
                    f"{name} must lie on its grid, from {grid[0]:g} to {grid[-1]:g}, not at "
                    f"{values[outside][0]:g}."
                )
        first = weeks.astype(np.int64) - 1
        z_path = np.column_stack([shocks, self.parameters.rho * shocks])
        _, price, _, pick, value = self._follow(first, stocks, z_path)[:, 0].T
        days, shifts, hours, output, _ = self._menus[first, pick.astype(int)].T
        state = {"week": first + 1, "inventory": stocks, "z": shocks, "price": price}
        schedule = {"production": output, "days": days, "shifts": shifts, "hours": hours}
        return pd.DataFrame(state | schedule | {"value": value})

    def _follow(self, first: np.ndarray, stocks: Array, z: Array) -> Array:
        paths = np.empty((len(z), z.shape[1] - 1, 5))
        arguments = self._model, self.values, first, stocks, np.ascontiguousarray(z), paths
        on_threads(_kernels.follow_policy, len(paths), *arguments)
        return paths


def solve(
    parameters: Parameters,
    demand: Demand,
    inventory_points: int = 26,
    z_points: int = 11,
    *,
    top_inventory: float = _STATED["top inventory"],
    top_z: float = _STATED["top z"],
    convex: bool = False,
    blind: bool = False,
    most_output: float = np.inf,
) -> Solution:
    """Solve (11) and (12). The default grids have the paper's sizes and ranges.

    Both are spaced as squares, so they are densest at no stock and at z = 0. Values between points
    are bilinear, and the shock is integrated with five Gauss-Hermite nodes.

    Args:
        convex: replace the labour contract by a smooth convex cost, which equals it when the plant
            is closed, on two 40-hour shifts and on two 60-hour shifts.
        blind: a firm that never sees z, and always decides as the optimal firm would at z = 0.
            This is not the paper's model, but it comes close to the impacts of Table 10. Its
            `Solution.value` is what it wrongly believes that it is worth.
        most_output: a cap on each week's vehicles, known from the start, as in a shortage of parts.
    """
    for name, given, kind in (("parameters", parameters, Parameters), ("demand", demand, Demand)):
        if not isinstance(given, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(given).__name__}.")
    for name, points in (("inventory_points", inventory_points), ("z_points", z_points)):
        if not isinstance(points, Integral) or points < 3:
            raise ValueError(f"{name} must be a whole number of at least 3, not {points!r}.")
    if not (0 < top_inventory < np.inf and 0 < top_z < 1):
        raise ValueError("top_inventory must be positive, and top_z between 0 and 1.")
    if not most_output >= 0:
        raise ValueError(f"most_output must be a number of vehicles, not {most_output!r}.")
    if parameters.sigma_z > top_z:
        raise NoSolutionError(
            f"The standard deviation of z, {parameters.sigma_z:.3g}, is wider than its grid. "
            "Lower rho or sigma_omega, or raise top_z."
        )

    weekly = [menu[menu[:, 3] <= most_output] for menu in weekly_menus(parameters, convex)]
    weekly += [weekly[-1]] * (WEEKS - PRODUCTION_WEEKS - 1)
    counts = np.array([len(menu) for menu in weekly])
    menus = np.zeros((WEEKS, counts.max(), 5))
    for t, menu in enumerate(weekly):
        menus[t, : len(menu)] = menu
    stocks = top_inventory * np.linspace(0, 1, inventory_points) ** 2
    even = np.linspace(-1, 1, z_points)
    model = _kernels.Model(
        mu=demand.mu,
        eta=demand.eta,
        log_unit=float(np.log(demand.unit)),
        outputs=menus[..., 3].copy(),
        costs=parameters.gamma * menus[..., 3] + menus[..., 4],
        counts=counts,
        stocks=stocks,
        per_width=1 / np.diff(stocks),
        shocks=top_z * even * np.abs(even),
        discount=parameters.discount,
        tau=float(parameters.tau),
        psi=float(parameters.psi),
        rho=float(parameters.rho),
        sigma=float(parameters.sigma_omega),
        blind=bool(blind),
    )
    values = np.empty((WEEKS + 1, z_points, inventory_points))
    values[-1] = parameters.scrap_value * model.stocks
    _kernels.solve_backwards(model, values)
    return Solution(parameters, demand, values, model, menus)
