"""Model years of a solved plant, by week and by month."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from lib._arrays import Array
from lib.copeland_hall._contract import HOLIDAYS
from lib.copeland_hall._parameters import PRODUCTION_WEEKS, WEEKS, Parameters
from lib.copeland_hall._solution import Solution
from lib.methods.indirect_inference import overlaps

MONTHS = 24
_SHARES = overlaps(WEEKS, MONTHS)
_WEEK = np.arange(1, WEEKS + 1)
_MONTH = _SHARES.argmax(axis=1)  # the month that holds most of each week, from zero
_CAN_WORK = (_WEEK <= PRODUCTION_WEEKS) & np.array([HOLIDAYS.get(int(w), 0) < 5 for w in _WEEK])


class GridWarning(UserWarning):
    """A simulated path left a grid, so its decisions rest on extrapolated values."""


def draws(runs: int, seed: int) -> Array:
    """Standard normals: for each run, its first z and then each week's innovation."""
    if not isinstance(runs, int | np.integer) or runs < 1:
        raise ValueError(f"runs must be a whole number of at least 1, not {runs!r}.")
    return np.random.default_rng(seed).standard_normal((runs, WEEKS + 1))


def shocks(p: Parameters, normals: Array) -> Array:
    """Equation (4): each run's z, from the week before the first."""
    return lfilter([1], [1, -p.rho], normals * np.append(p.sigma_z, [p.sigma_omega] * WEEKS))


def weekly_arrays(solution: Solution, normals: Array, weeks: int = WEEKS) -> dict[str, Array]:
    """Each column of `simulate`, as runs by weeks. Only the first `weeks` are simulated."""
    p, runs = solution.parameters, len(normals)
    z = shocks(p, normals)
    paths = solution._follow(np.zeros(runs, dtype=np.int64), np.zeros(runs), z[:, : weeks + 1])
    paths = np.pad(paths, ((0, 0), (0, WEEKS - weeks), (0, 0)))
    stock, price, sales, pick, _ = np.moveaxis(paths, -1, 0)
    days, shifts, hours, output, labour = np.moveaxis(
        solution._menus[_WEEK - 1, pick.astype(int)], -1, 0
    )
    thinness = np.divide(sales, stock, out=np.zeros_like(stock), where=stock > 0)
    revenue = np.nan_to_num(price) * sales * (1 - p.tau * thinness**p.psi)
    profit = revenue - p.gamma * output - labour
    profit[:, -1] += p.discount * p.scrap_value * (stock - sales)[:, -1]
    return {
        "z": z[:, 1:],
        "inventory": stock,
        "price": price,
        "sales": sales,
        "production": output,
        "days": days,
        "shifts": shifts,
        "hours": hours,
        "labour cost": labour,
        "profit": profit,
        "shutdown": (output == 0) & _CAN_WORK,
    }


def off_grid(solution: Solution, weekly: dict[str, Array]) -> str:
    """What to tell the user if a path leaves a grid, or else nothing."""
    for name, top in (("inventory", solution.inventory_grid[-1]), ("z", solution.z_grid[-1])):
        reach = np.abs(weekly[name]).max(axis=1)
        if beyond := (reach > top).sum():
            return (
                f"{beyond} of {len(reach)} simulated paths leave the grid: {name} reaches "
                f"{reach.max():.3g}, beyond {top:g}. Solve with a larger top_{name}."
            )
    return ""


def warn_if_off_grid(solution: Solution, weekly: dict[str, Array]) -> None:
    if message := off_grid(solution, weekly):
        warnings.warn(message, GridWarning, stacklevel=3)


def simulate(
    solution: Solution, runs: int = 298, *, seed: int = 0, innovations: ArrayLike | None = None
) -> pd.DataFrame:
    """Model years, indexed by ``run`` and ``week``. Each opens with no stock.

    ``inventory`` is the opening stock, ``shutdown`` marks a closed week that is not a holiday, and
    the last week's ``profit`` includes the scrap value. A path that leaves a grid gives a
    `GridWarning`.

    Args:
        innovations: 104 weekly shocks in standard deviations, or a row of them for each run, in
            place of random ones. Then z starts at zero, and not from its long-run distribution.
    """
    if innovations is None:
        normals = draws(runs, seed)
    else:
        given = np.array(innovations, dtype=float, ndmin=2)
        if given.shape[1:] != (WEEKS,) or not np.isfinite(given).all():
            raise ValueError(f"innovations must be {WEEKS} finite numbers for each run.")
        normals = np.pad(given, ((0, 0), (1, 0)))
    weekly = weekly_arrays(solution, normals)
    warn_if_off_grid(solution, weekly)
    return _frame(weekly, "week")


def baseline(solution: Solution) -> pd.DataFrame:
    """Figures 3 to 6: the model year in which every innovation happens to be zero."""
    return simulate(solution, innovations=np.zeros(WEEKS)).loc[0]


def monthly_arrays(weekly: dict[str, Array]) -> dict[str, Array]:
    sales = weekly["sales"] @ _SHARES
    spent = (np.nan_to_num(weekly["price"]) * weekly["sales"]) @ _SHARES
    production = weekly["production"] @ _SHARES
    added = production - sales
    return {
        "sales": sales,
        "price": np.divide(spent, sales, out=np.full_like(sales, np.nan), where=sales > 0),
        "production": production,
        "inventory": weekly["inventory"][:, :1] + added.cumsum(axis=1) - added,
        "shutdown": weekly["shutdown"].astype(float) @ np.eye(MONTHS)[_MONTH] > 0,
    }


def monthly(weekly: pd.DataFrame) -> pd.DataFrame:
    """`simulate`'s result in 24 months of 4⅓ weeks, indexed by ``run`` and ``month``.

    A week that straddles two months is shared between them. ``price`` is weighted by sales, and
    ``inventory`` is the opening stock.
    """
    if (
        not np.array_equal(weekly.index.get_level_values(-1), np.resize(_WEEK, len(weekly)))
        or len(weekly) % WEEKS
    ):
        raise ValueError(f"monthly needs whole runs of {WEEKS} weeks, as simulate gives them.")
    frame = _frame(
        monthly_arrays({name: c.to_numpy().reshape(-1, WEEKS) for name, c in weekly.items()}),
        "month",
    )
    if weekly.index.nlevels == 1:
        return frame.loc[0]
    return frame.rename(dict(enumerate(weekly.index.get_level_values(0)[::WEEKS])), level="run")


def _frame(arrays: dict[str, Array], period: str) -> pd.DataFrame:
    runs, periods = arrays["sales"].shape
    index = pd.MultiIndex.from_product([range(runs), range(1, periods + 1)], names=["run", period])
    return pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index)
