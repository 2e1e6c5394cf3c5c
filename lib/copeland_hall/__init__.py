"""Copeland and Hall (2005): prices, sales and output after temporary changes in demand.

Read `_contract` and `_curves` for the plant, `_solution` for its problem, and `_estimation` for
indirect inference. `calibrated` gives the plant that the book uses.

Printed numbers are in `published`, and the tables and figures in `linelot.copeland_hall`.
"""

from lib._moved import load_submodules_on_demand
from lib.copeland_hall._auxiliary import moments
from lib.copeland_hall._contract import HOLIDAYS, efficient_scale, labour_cost, schedules
from lib.copeland_hall._curves import calibrated, demand_curves, trends
from lib.copeland_hall._demand_step import elasticities_by_age, estimate_demand
from lib.copeland_hall._estimation import ESTIMATED, estimate, simulated_moments
from lib.copeland_hall._panel import simulate_panel
from lib.copeland_hall._parameters import Demand, Parameters
from lib.copeland_hall._responses import cumulative_responses, impulse_response, response_table
from lib.copeland_hall._sample import autumn_2001, load_sample
from lib.copeland_hall._simulation import GridWarning, baseline, monthly, simulate
from lib.copeland_hall._solution import Solution, solve
from lib.copeland_hall._statistics import operating_statistics, shutdown_probit
from lib.copeland_hall._stored import refitted, stored_estimates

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
