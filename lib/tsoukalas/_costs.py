"""The parameters of the firm's costs, (7) to (12)."""

import math
from dataclasses import asdict, dataclass, fields

BETA = 0.995  # a quarter; the paper sets it and does not estimate it


@dataclass(frozen=True)
class Costs:
    """None may be negative. Value added is production less the materials used.

    Attributes:
        alpha: the target for output stocks, in quarters of sales.
        theta: the target for input stocks, in quarters of production.
        gamma: the slope of marginal cost in value added.
        gamma4: the effect of the wage on marginal cost.
        delta: the cost of missing the output target.
        tau: the cost of missing the input target.
        varphi: the cost of changing value added, by hiring and firing.
        phi: the slope of the marginal cost of deliveries.
    """

    alpha: float
    theta: float
    gamma: float
    gamma4: float
    delta: float
    tau: float
    varphi: float
    phi: float

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be finite and not negative, not {value}.")

    def marginal_cost_slope(self, beta: float = BETA) -> float:
        """Table F's second derivative of discounted labour costs in production."""
        return self.gamma + (1 + beta) * self.varphi


COSTS = [field.name for field in fields(Costs)]
PARAMETERS = [*COSTS, "theta_m", "theta_n"]  # the last two are the trends in the targets


def stability_bound(beta: float) -> float:
    """A path that grows faster than this has an infinite discounted cost."""
    if not 0 < beta <= 1:
        raise ValueError(f"beta must be above 0 and at most 1, not {beta}.")
    return max(beta**-0.5, 1 + 1e-6)
