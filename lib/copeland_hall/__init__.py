"""Copeland and Hall (2005): prices, sales and output after temporary changes in demand.

A car maker builds a model for 52 weeks and sells it for 104. Each week it sets a price, and a
schedule for its plant. The union contract makes costs non-convex, so output moves in steps, and
often long after a shock. The paper solves this problem by dynamic programming, and estimates the
plant's parameters by indirect inference.

Start with `calibrated`, which gives the book's plant, and then `solve`, `simulate`,
`impulse_response` and `estimate`. ``Parameters()`` with `demand_curves` is the literal reading of
the paper, and is the default of `estimate`, `stored_estimates` and `refitted`.

The modules, in the order to read them:

- `model`: the parameters, the contract and the Bellman equation, whose loops are in `kernels`.
- `demand`: the weekly demand curves.
- `simulation` and `responses`: model years, and what a fall in demand does to them.
- `data`, `estimation` and `experiments`: panels, the estimator, and its stored results.

Printed numbers are in `published`, and the tables and figures in `linelot.copeland_hall`.
"""

from lib._moved import load_submodules_on_demand
from lib.copeland_hall.data import autumn_2001, load_sample, simulate_panel
from lib.copeland_hall.demand import (
    calibrated,
    demand_curves,
    elasticities_by_age,
    estimate_demand,
    trends,
)
from lib.copeland_hall.estimation import ESTIMATED, estimate, moments, simulated_moments
from lib.copeland_hall.experiments import refitted, stored_estimates
from lib.copeland_hall.model import (
    HOLIDAYS,
    Demand,
    Parameters,
    Solution,
    efficient_scale,
    labour_cost,
    schedules,
    solve,
)
from lib.copeland_hall.responses import cumulative_responses, impulse_response, response_table
from lib.copeland_hall.simulation import (
    GridWarning,
    baseline,
    monthly,
    operating_statistics,
    shutdown_probit,
    simulate,
)

__all__ = [
    "ESTIMATED",
    "HOLIDAYS",
    "Demand",
    "GridWarning",
    "Parameters",
    "Solution",
    "autumn_2001",
    "baseline",
    "calibrated",
    "cumulative_responses",
    "demand_curves",
    "efficient_scale",
    "elasticities_by_age",
    "estimate",
    "estimate_demand",
    "impulse_response",
    "labour_cost",
    "load_sample",
    "moments",
    "monthly",
    "operating_statistics",
    "refitted",
    "response_table",
    "schedules",
    "shutdown_probit",
    "simulate",
    "simulate_panel",
    "simulated_moments",
    "solve",
    "stored_estimates",
    "trends",
]

load_submodules_on_demand(__name__)
