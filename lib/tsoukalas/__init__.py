"""Tsoukalas (2005), "Modelling manufacturing inventories".

Read `_costs` and `_equations` for the model, `_likelihood` for how it meets the data, and
`_estimation` for the search. `_intervals` and `_bootstrap` say how far to trust a `Fit`.

Printed numbers are in `published`, and the tables and figures in `linelot.tsoukalas`.
"""

from lib._moved import load_submodules_on_demand
from lib.tsoukalas._bootstrap import BootstrapTest
from lib.tsoukalas._claims import section_5
from lib.tsoukalas._costs import Costs
from lib.tsoukalas._estimation import estimate
from lib.tsoukalas._euler_gmm import GmmFit, estimate_gmm
from lib.tsoukalas._facts import recession_shares, sector_variances, stage_shares
from lib.tsoukalas._fit import Fit
from lib.tsoukalas._model import impulse_response, simulate, solve, system, variables
from lib.tsoukalas._monte_carlo import monte_carlo
from lib.tsoukalas._processes import Autoregression, fit_processes, stationarity_tests
from lib.tsoukalas._sample import load_sample, load_stock_changes

__all__ = [
    "Autoregression",
    "BootstrapTest",
    "Costs",
    "Fit",
    "GmmFit",
    "estimate",
    "estimate_gmm",
    "fit_processes",
    "impulse_response",
    "load_sample",
    "load_stock_changes",
    "monte_carlo",
    "recession_shares",
    "section_5",
    "sector_variances",
    "simulate",
    "solve",
    "stage_shares",
    "stationarity_tests",
    "system",
    "variables",
]

load_submodules_on_demand(__name__)
