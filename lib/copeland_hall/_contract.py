"""The labour contract: what each way of running the plant for a week costs."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.copeland_hall._parameters import PRODUCTION_WEEKS, Parameters

# Days of holiday, by week of the model year. It starts in mid-July and ends with the changeover.
HOLIDAYS = {8: 1, 19: 2, 24: 5, 27: 1, 37: 1, 46: 1, 51: 5, 52: 5}

_FULL_WEEK, _LONGEST_WEEK = 80, 120  # hours of the line, on two shifts


def labour_cost(
    parameters: Parameters, days: ArrayLike, shifts: ArrayLike, hours: ArrayLike
) -> Array:
    """Equation (9) without materials. A shift that does not run is laid off.

    Read literally, (9) would also pay a closed plant's first shift for a short week. The text
    says that it is laid off, and we follow the text.
    """
    p = parameters
    days, shifts, hours = (np.asarray(x, dtype=float) for x in (days, shifts, hours))
    if not np.isin(shifts, (0, 1, 2)).all():
        raise ValueError("shifts must be 0, 1 or 2.")
    if not ((days >= 0) & (days <= 6) & (hours >= 0) & (hours * shifts <= 24)).all():
        raise ValueError("days must lie in [0, 6], and the shifts' hours must fit in a day.")
    if ((days == 0) != (shifts == 0)).any():
        raise ValueError("A closed plant has no days and no shifts; an open one has both.")
    overtime = days * np.maximum(hours - 8, 0) + 8 * np.maximum(days - 5, 0)
    paid = (
        days * hours + p.short_week * np.maximum(40 - days * hours, 0) + (p.overtime - 1) * overtime
    )
    crews = (shifts >= 1) + p.second_shift * (shifts == 2)
    return p.w1 * p.workers * (crews * paid + p.upsilon * 40 * (2 - shifts))


@cache
def _all_schedules(most_days: int, most_hours: int) -> Array:
    open_ = product(range(1, most_days + 1), (1, 2), range(7, most_hours + 1))
    return np.array([(0, 0, 0), *open_], dtype=float)


def _limits(parameters: Parameters, holidays: int) -> tuple[int, int]:
    """The most days in a week with this many holidays, and the most hours in a shift."""
    if not holidays:
        return 6, 10
    return 5 - holidays, 10 if parameters.holiday_overtime else 8


def menu(parameters: Parameters, holidays: int, convex: bool) -> Array:
    """Rows of days, shifts, hours, output and labour cost: the cheapest way to each output."""
    if convex:
        return _convex_menu(parameters, holidays)
    every = _all_schedules(*_limits(parameters, holidays))
    line_hours, cost = every.prod(axis=1), labour_cost(parameters, *every.T)
    order = np.lexsort((cost, line_hours))
    cheapest = order[np.unique(line_hours[order], return_index=True)[1]]
    return np.column_stack([every, parameters.line_speed * line_hours, cost])[cheapest]


def _convex_menu(parameters: Parameters, holidays: int) -> Array:
    """Any whole number of hours, at a power cost that equals (9) at 0, 80 and 120 hours."""
    closed, full, longest = labour_cost(parameters, [0, 5, 6], [0, 2, 2], [0, 8, 10])
    if not closed < full:
        raise ValueError("Convex costs need a full week to cost more than a closed one.")
    power = np.log((longest - closed) / (full - closed)) / np.log(_LONGEST_WEEK / _FULL_WEEK)
    open_share = 1 - holidays / 5
    most_days, most_hours = _limits(parameters, holidays)
    hours = np.arange(2.0 * most_days * most_hours + 1)
    pace = hours / (_FULL_WEEK * open_share) if open_share else hours
    cost = closed + open_share * (full - closed) * pace**power
    return np.column_stack([np.full((len(hours), 3), np.nan), parameters.line_speed * hours, cost])


def weekly_menus(parameters: Parameters, convex: bool) -> list[Array]:
    """A menu for each week of production, and a last one for the weeks after it."""
    by_holidays = {h: menu(parameters, h, convex) for h in {0, *HOLIDAYS.values()}}
    weeks = range(1, PRODUCTION_WEEKS + 1)
    return [*(by_holidays[HOLIDAYS.get(week, 0)] for week in weeks), np.zeros((1, 5))]


def schedules(parameters: Parameters, holidays: int = 0, *, convex: bool = False) -> pd.DataFrame:
    """The cheapest schedule for each feasible output, in a week with this many `holidays`.

    A week has up to six days of one or two shifts of 7 to 10 hours. A holiday week has five days
    less its holidays. The columns are ``days``, ``shifts``, ``hours``, ``output``, ``labour cost``.
    """
    if holidays not in range(6):
        raise ValueError(f"holidays must be a whole number from 0 to 5, not {holidays!r}.")
    columns = ["days", "shifts", "hours", "output", "labour cost"]
    return pd.DataFrame(menu(parameters, int(holidays), convex), columns=columns)


def efficient_scale(parameters: Parameters) -> pd.Series:
    """The schedule with the lowest labour ``cost a vehicle``: the minimum efficient scale."""
    working = schedules(parameters).iloc[1:]
    working["cost a vehicle"] = working["labour cost"] / working["output"]
    return working.loc[working["cost a vehicle"].idxmin()].rename("efficient scale")
