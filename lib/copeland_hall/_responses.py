"""Section 4: what one fall in demand does, by its date, its size and what came before."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.copeland_hall import published
from lib.copeland_hall._parameters import PRODUCTION_WEEKS, WEEKS
from lib.copeland_hall._simulation import monthly, simulate, warn_if_off_grid, weekly_arrays
from lib.copeland_hall._solution import Solution

HISTORIES = {"negative": -1 / 3, "neutral": 0.0, "positive": 1 / 3}

_LAYOFF_PAY = published.stated()["layoff pay"]


def _innovations(week: int, sizes: Iterable[float], history: str) -> Array:
    """Equations (16) to (18), in standard deviations: a row with no shock, then one a size."""
    if history not in HISTORIES:
        raise ValueError(f"history must be one of {', '.join(HISTORIES)}; not {history!r}.")
    if not isinstance(week, int | np.integer) or not 2 <= week < WEEKS:
        raise ValueError(f"week must be a whole number from 2 to {WEEKS - 1}, not {week!r}.")
    falls = np.array([0, *sizes], dtype=float)
    if not np.isfinite(falls).all():
        raise ValueError("The size of the shock must be finite.")
    innovations = np.zeros((len(falls), WEEKS))
    innovations[:, max(week - 10, 0) : week - 1] = HISTORIES[history]
    innovations[:, week - 1] = -falls
    return innovations


def impulse_response(
    solution: Solution, week: int = 12, size: float = 2, history: str = "neutral"
) -> pd.DataFrame:
    """Figures 7 to 10: by month, the path with a fall of `size` deviations less the path without.

    `history` is "negative", "neutral" or "positive": in each of the nine weeks before, z has an
    innovation of minus a third of a deviation, none, or plus a third.
    """
    paths = monthly(simulate(solution, innovations=_innovations(week, [size], history)))
    paths = paths[["price", "sales", "production", "inventory"]]
    return paths.loc[1] - paths.loc[0]


def cumulative_responses(
    solution: Solution,
    week: int,
    sizes: ArrayLike,
    history: str = "neutral",
    *,
    as_printed: bool = False,
) -> pd.DataFrame:
    """Table 10 and Figures 11 and 12: responses in per cent, a row for each size of shock.

    The firm sets its price before it sees the shock. So ``impact sales`` is for the shock's week,
    and ``impact price``, ``impact production`` and ``next week's sales`` for the one after. The
    other columns sum from the shock to week 104; wages and profits are discounted. ``delay`` is the
    number of weeks until production first differs.

    Args:
        as_printed: follow Table 10, in which ``impact sales`` is for the week after too, and
            ``wages`` are the firm's labour bill (9). Otherwise they are the workers' income, with
            the 95% of pay in a layoff that footnote 18 describes.
    """
    falls, p = list(np.atleast_1d(sizes)), solution.parameters
    weekly = weekly_arrays(solution, np.pad(_innovations(week, falls, history), ((0, 0), (1, 0))))
    warn_if_off_grid(solution, weekly)
    wages = weekly["labour cost"]
    if not as_printed:
        idle = np.nan_to_num(2 - weekly["shifts"]) * (np.arange(WEEKS) < PRODUCTION_WEEKS)
        wages = wages + (_LAYOFF_PAY - p.upsilon) * 40 * p.w1 * p.workers * idle
    discounts = p.discount ** np.arange(WEEKS)
    priced = np.isfinite(weekly["price"]) & np.isfinite(weekly["price"][0])
    rest = slice(week - 1, None)

    def change(values: Array, when: int | slice, counted: np.ndarray | bool = True) -> Array:
        sums = [np.where(counted, v, 0)[1:, when] for v in np.broadcast_arrays(values, values[0])]
        shocked, plain = (s.reshape(len(falls), -1).sum(axis=1) for s in sums)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(shocked == plain, 0, 100 * (shocked - plain) / np.abs(plain))

    moved = (weekly["production"][1:] != weekly["production"][0])[:, rest]
    columns = {
        "impact price": change(weekly["price"], week),
        "impact sales": change(weekly["sales"], week if as_printed else week - 1),
        "impact production": change(weekly["production"], week),
        "price": change(weekly["price"], rest, priced),
        "sales": change(weekly["sales"], rest),
        "production": change(weekly["production"], rest),
        "wages": change(wages * discounts, rest),
        "profits": change(weekly["profit"] * discounts, rest),
        "next week's sales": change(weekly["sales"], week),
        "delay": np.where(moved.any(axis=1), moved.argmax(axis=1), np.nan),
    }
    return pd.DataFrame(columns, pd.Index(falls, dtype=float, name="size"))


def response_table(solution: Solution, *, as_printed: bool = False) -> pd.DataFrame:
    """`cumulative_responses` for Table 10's three histories, two weeks and three sizes."""
    cases = {
        (history, week): cumulative_responses(
            solution, week, [0.5, 1, 2], history, as_printed=as_printed
        )
        for week in (12, 35)
        for history in HISTORIES
    }
    return pd.concat(cases, names=["history", "week"])
