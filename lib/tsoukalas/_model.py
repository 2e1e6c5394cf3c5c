"""The system (15), its solution by the shared solver, and what follows from that."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods import rational_expectations
from lib.methods.time_series import companion, spectral_radius
from lib.tsoukalas._costs import BETA, Costs, stability_bound
from lib.tsoukalas._equations import EXACT, PRINTED, SALES, TREND, equations

STOCKS = ["input_inventory", "output_inventory"]
FORCING = ["sales", "materials_price", "wage"]
_KINDS = {"printed": PRINTED, "exact": EXACT}
_WIDEST_RATIO = 1e7  # rounding errors grow with its square, and reach about 1e-4 there
Autoregressions = Mapping[str, ArrayLike]


def equation_kind(euler: str) -> int:
    if euler not in _KINDS:
        raise ValueError(f"euler must be 'printed' or 'exact', not {euler!r}.")
    return _KINDS[euler]


def variables(euler: str = "printed") -> list[str]:
    """The order of `system`'s rows and columns. The exact equations need value added."""
    return [*STOCKS, *(["value_added"] if equation_kind(euler) == EXACT else []), *FORCING]


def check_autoregression(name: str, ar: ArrayLike, beta: float) -> Array:
    if name not in FORCING:
        raise ValueError(f"The shocks are {', '.join(map(repr, FORCING))}, not {name!r}.")
    lags = np.atleast_1d(np.asarray(ar, dtype=float))
    if lags.ndim != 1 or not np.isfinite(lags).all():
        raise ValueError(f"The autoregression of {name} must be a list of finite numbers.")
    root = spectral_radius(companion(lags[:, None, None], len(lags) + 1))
    if root > stability_bound(beta):
        raise NoSolutionError(
            f"No stable solution: the process for {name} is explosive, with a root of {root:.3f}."
        )
    return lags


def system(
    costs: Costs, ar: Autoregressions, euler: str = "printed", beta: float = BETA
) -> tuple[Array, int]:
    """The matrices H of (15), the longest lag first, and the number of lags. There are two leads.

    Args:
        ar: the autoregressive coefficients of each forcing variable; white noise if left out.
        euler: ``"printed"`` for (13) and (14), or ``"exact"`` for the first-order conditions of
            the costs (7) to (12).
    """
    names, _ = variables(euler), stability_bound(beta)
    processes = {name: check_autoregression(name, lags, beta) for name, lags in ar.items()}
    lags, chosen = max([2, *map(len, processes.values())]), len(names) - len(FORCING)
    rows = equations(np.array([*astuple(costs), 0, 0], dtype=float), float(beta), _KINDS[euler])
    blocks = np.zeros((lags + 3, len(names), len(names)))
    blocks[-5:, :chosen] = rows[:, :chosen][:, :, [*range(chosen), *range(SALES, TREND)]]
    for i, name in enumerate(FORCING, start=chosen):
        polynomial = np.append(1, -processes.get(name, np.zeros(0)))
        blocks[lags - np.arange(len(polynomial)), i, i] = polynomial
    return blocks, lags


def solve(
    costs: Costs, ar: Autoregressions, euler: str = "printed", beta: float = BETA
) -> rational_expectations.Solution:
    """The stable solution of `system`. Its ``structure`` is the observable structure (17).

    Raises:
        lib.NoSolutionError: if there is no stable solution, or more than one.
    """
    blocks, lags = system(costs, ar, euler, beta)
    if not (costs.delta and costs.tau):
        raise NoSolutionError(
            "No unique stable solution: with delta or tau at zero, nothing pulls a stock back to "
            "its target."
        )
    largest = max(costs.gamma, costs.delta, costs.tau, costs.varphi, costs.phi)
    if largest > _WIDEST_RATIO * min(costs.delta, costs.tau):
        raise NoSolutionError(
            "The stable solution cannot be found accurately: delta or tau is under a ten-millionth "
            "of another cost."
        )
    return rational_expectations.solve(blocks, lags, bound=stability_bound(beta))


def _with_flows(path: pd.DataFrame) -> pd.DataFrame:
    """Add what the two laws of motion give, for a path that starts from rest."""
    changes = path[STOCKS] - path[STOCKS].shift(fill_value=0.0)
    path = path.assign(production=path["sales"] + changes["output_inventory"])
    if "value_added" in path:
        usage = path["production"] - path["value_added"]
        path = path.assign(usage=usage, deliveries=usage + changes["input_inventory"])
    return path


def impulse_response(
    costs: Costs,
    shock: str,
    ar: ArrayLike,
    periods: int,
    euler: str = "printed",
    beta: float = BETA,
) -> pd.DataFrame:
    """The response to a surprise of one unit in quarter 0, as in Chart 1.

    Args:
        shock: ``"sales"``, ``"materials_price"`` or ``"wage"``.
        ar: that variable's autoregressive coefficients, the first lag first.

    Returns:
        `variables` and ``production``. The exact equations also give ``usage`` and ``deliveries``.
    """
    names = variables(euler)
    path = solve(costs, {shock: ar}, euler, beta).impulse_response(periods)[
        :, :, names.index(shock)
    ]
    return _with_flows(pd.DataFrame(path, columns=names).rename_axis("quarter"))


def simulate(
    costs: Costs,
    ar: Autoregressions,
    quarters: int,
    *,
    std: float | Mapping[str, float] = 0.01,
    euler: str = "printed",
    beta: float = BETA,
    seed: int | np.random.SeedSequence = 0,
) -> pd.DataFrame:
    """A history of deviations from the mean, from 1975Q1, after 400 quarters of warming up.

    Args:
        std: of the independent normal shocks to each stock and forcing variable, in the units of
            that variable: one number, or one for each name. The paper prints none.
    """
    names, shocked, warm_up = variables(euler), STOCKS + FORCING, 400
    sizes = dict(std) if isinstance(std, Mapping) else dict.fromkeys(shocked, std)
    if set(sizes) != set(shocked) or not all(0 <= size < np.inf for size in sizes.values()):
        raise ValueError(
            f"std must be one number that is not negative, or one for each of {shocked}."
        )
    if quarters < 1:
        raise ValueError(f"quarters must be at least 1, not {quarters}.")
    solution = solve(costs, ar, euler, beta)
    draws = np.random.default_rng(seed).normal(size=(warm_up + quarters, len(shocked)))
    places = [names.index(name) for name in shocked]
    impact = solution.impact[:, places]
    impact[:, :2] = impact[:, :2] @ np.linalg.inv(impact[:2, :2])  # each moves one stock at first
    path = draws * [sizes[name] for name in shocked] @ impact.T
    lags, rule = len(solution.transition), np.hstack(list(solution.transition[::-1]))
    for t in range(lags, len(path)):
        path[t] += rule @ path[t - lags : t].ravel()
    index = pd.period_range("1975Q1", periods=quarters, freq="Q", name="quarter")
    return _with_flows(pd.DataFrame(path, columns=names)).iloc[warm_up:].set_axis(index)
