"""The game's two firms: how their sales move, what a month costs, and the best way to run them.

Result lines that students have kept are replayed on these firms, so their numbers must not change.
"""

import random
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from lib import blanchard, copeland_hall
from lib._arrays import Array

TARGET = 2  # months of sales that the lot should hold
PERSISTENCE = 0.9


@dataclass(frozen=True)
class State:
    """What the manager knows: last month's production and closing stock, and this month's sales."""

    production: float
    inventory: float
    sales: float

    def after(self, production: float, next_sales: float) -> "State":
        return State(production, self.inventory + production - self.sales, next_sales)


def _standard_normals(seed: int, count: int) -> list[float]:
    """Python promises that this stream will never change, and NumPy does not."""
    stream = random.Random(seed)
    return [NormalDist().inv_cdf(stream.random()) for _ in range(count)]


class SmoothFirm:
    """Blanchard's firm, with no discounting. Costs are in dollars."""

    normal, shock_sd, most = 100, 8, 300  # cars a month
    weights = (1.0, 4.0, 1.0)  # on the squares of the level, the change, and the lot's gap
    successor_months = 120

    def sales(self, seed: int, months: int) -> list[float]:
        path = [self.normal]
        for shock in _standard_normals(seed, months):
            path.append(max(0, round(self.expected(path[-1]) + self.shock_sd * shock)))
        return [float(each) for each in path[1:]]

    def expected(self, sales: float) -> float:
        return self.normal + PERSISTENCE * (sales - self.normal)

    def check(self, state: State, production: float) -> None:
        if not 0 <= production <= self.most:
            raise ValueError(f"The line can build from 0 to {self.most} cars, not {production:g}.")

    def bill(self, state: State, after: State) -> dict[str, float]:
        level, change, lot = self.weights
        return {
            "pace": level * (after.production - self.normal) ** 2,
            "change": change * (after.production - state.production) ** 2,
            "lot": lot * (after.inventory - TARGET * after.sales) ** 2,
        }

    @cached_property
    def slopes(self) -> tuple[float, float, float]:
        """Of the best production on a `State`'s three parts, from Blanchard's rule for stocks."""
        level, change, lot = self.weights
        costs = blanchard.Costs(a=TARGET, b=1, c=level, d=lot, k=change)
        rule = blanchard.decision_rule(costs, blanchard.SalesProcess([PERSISTENCE])).coefficients
        first, second = rule["inventory(-1)"], rule["inventory(-2)"]
        return float(-second), float(first + second - 1), float(1 + rule["sales"])

    def best(self, state: State) -> float:
        on_production, on_stock, on_sales = self.slopes
        return (
            self.normal
            + on_production * (state.production - self.normal)
            + on_stock * (state.inventory - TARGET * self.normal)
            + on_sales * (state.sales - self.normal)
        )

    def handover(self, state: State) -> float:
        """What a perfect successor pays to bring the firm back to normal, with no more surprises.

        Surprises would add the same amount whatever she was left, since the costs are quadratic.
        """
        total = 0.0
        for _ in range(self.successor_months):
            after = state.after(self.best(state), self.expected(state.sales))
            total, state = total + sum(self.bill(state, after).values()), after
        return total


_CLOSED, _FULL, _SATURDAY = (0, 0, 0), (5, 2, 8), (6, 2, 8)  # days, shifts and hours
_PLANS = {
    "Closed all month": [_CLOSED] * 4,
    "Closed for three weeks": [_FULL] + [_CLOSED] * 3,
    "One shift": [(5, 1, 8)] * 4,
    "Three-day weeks": [(3, 2, 8)] * 4,
    "Closed for one week": [_FULL] * 3 + [_CLOSED],
    "Four-day weeks": [(4, 2, 8)] * 4,
    "Two full shifts": [_FULL] * 4,
    "Two Saturdays": [_FULL, _SATURDAY] * 2,
    "Every Saturday": [_SATURDAY] * 4,
}


class Plant:
    """Copeland and Hall's labour contract, over months of four weeks. Costs are in dollars.

    Sales, outputs and stocks are all multiples of `step`, so the best rule needs no interpolation.
    """

    normal, shock_sd, step, line_speed = 11_200, 600, 320, 40
    lot_weight, lot_size = 0.05, 48_000

    def __init__(self) -> None:
        self._sales = self.normal + self.step * np.arange(-12.0, 13)
        self._stocks = np.arange(0.0, self.lot_size + 1, self.step)
        self.plans, self.wages = {}, {}  # both by output
        for name, weeks in _PLANS.items():
            days, shifts, hours = np.transpose(weeks)
            output = float(self.line_speed * (days * shifts * hours).sum())
            bills = copeland_hall.labour_cost(copeland_hall.Parameters(), days, shifts, hours)
            self.plans[output], self.wages[output] = name, float(bills.sum())

    def _expected(self, sales: Array | float) -> Array:
        return self.normal + PERSISTENCE * (np.asarray(sales) - self.normal)

    def sales(self, seed: int, months: int) -> list[float]:
        path = [float(self.normal)]
        for shock in _standard_normals(seed, months):
            wanted = self._expected(path[-1]) + self.shock_sd * shock
            path.append(float(self._sales[np.abs(self._sales - wanted).argmin()]))
        return path[1:]

    def allows(self, state: State, production: float) -> bool:
        return 0 <= state.inventory + production - state.sales <= self.lot_size

    def check(self, state: State, production: float) -> None:
        if production not in self.plans:
            outputs = ", ".join(f"{each:.0f}" for each in self.plans)
            raise ValueError(f"No schedule builds {production:g} cars. The outputs are {outputs}.")
        if not self.allows(state, production):
            raise ValueError(f"The lot must end the month with 0 to {self.lot_size:,} cars.")

    def bill(self, state: State, after: State) -> dict[str, float]:
        gap = after.inventory - TARGET * after.sales
        return {"wages": self.wages[after.production], "lot": self.lot_weight * gap**2}

    @cached_property
    def _relative_values(self) -> Array:
        """The cost from now on, less its least, by plan, sales and opening stock.

        This is relative value iteration, which finds the rule with the lowest average cost. Half
        steps keep it from cycling, as the plant itself does between open and closed weeks.
        """
        edges = np.r_[-np.inf, self._sales[:-1] + self.step / 2, np.inf]
        transition = np.diff(ndtr((edges - self._expected(self._sales)[:, None]) / self.shock_sd))
        lot_cost = self.lot_weight * (self._stocks - TARGET * self._sales[:, None]) ** 2
        outputs, wages = np.array(list(self.wages.items())).T[..., None, None]
        closing = self._stocks + outputs - self._sales[:, None]
        wages = np.where((closing >= 0) & (closing <= self.lot_size), wages, np.inf)
        places = (closing.clip(0, self.lot_size) / self.step).astype(int)
        rows, value = np.arange(len(self._sales))[:, None], np.zeros(lot_cost.shape)
        while True:
            by_plan = wages + (transition @ (lot_cost + value))[rows, places]
            by_plan -= by_plan.min()
            change = by_plan.min(axis=0) - value
            if np.abs(change).max() < 0.01:
                return by_plan
            value += change / 2

    def _by_plan(self, sales: float) -> Array:
        return self._relative_values[:, self._sales.searchsorted(sales)]

    def best(self, state: State) -> float:
        by_plan = self._by_plan(state.sales)[:, int(state.inventory / self.step)]
        return list(self.plans)[by_plan.argmin()]

    def handover(self, state: State) -> float:
        """How much more a perfect successor expects to pay than with the best possible stock."""
        by_stock = self._by_plan(state.sales).min(axis=0)
        return float(by_stock[int(state.inventory / self.step)] - by_stock.min())


FIRMS: dict[str, SmoothFirm | Plant] = {"smooth": SmoothFirm(), "plant": Plant()}
