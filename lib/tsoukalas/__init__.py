"""Tsoukalas (2005), "Modelling manufacturing inventories".

A manufacturer holds stocks of inputs and stocks of finished goods. It has a target for each, and
pays for missing them, for changing its labour, and for hurrying deliveries. The paper solves this
linear-quadratic problem, and estimates the costs by maximum likelihood on UK manufacturing.

Start with `Costs` and `impulse_response` in `model`, and then `estimate` and `Fit` in `estimation`.
Behind those are `likelihood`, `search`, `inference` and the compiled `kernels`. `simulation` tries
the estimators where the truth is known, and `data` loads and describes the samples.

The paper's printed Euler equations are not the first-order conditions of its costs. Every function
that takes ``euler`` follows the printed ones by default. The book recommends ``euler="exact"``.

Printed numbers are in `published`, and the tables and figures in `linelot.tsoukalas`.
"""

from lib._moved import load_submodules_on_demand
from lib.tsoukalas.data import (
    load_sample,
    load_stock_changes,
    recession_shares,
    sector_variances,
    stage_shares,
    stationarity_tests,
)
from lib.tsoukalas.estimation import Fit, GmmFit, estimate, estimate_gmm
from lib.tsoukalas.inference import BootstrapTest
from lib.tsoukalas.likelihood import Autoregression, fit_processes
from lib.tsoukalas.model import Costs, impulse_response, section_5, solve, system, variables
from lib.tsoukalas.simulation import monte_carlo, simulate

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
