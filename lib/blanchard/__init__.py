"""Blanchard (1982), "The production and inventory behavior of the American automobile industry".

Read `_model.py` first, which goes from costs to the decision rule. Then `_problems.py` states what
each estimator fits, and `_likelihood.py` makes the intervals and the test.

Printed numbers are in `published`, and the tables and figures in `linelot.blanchard`.
"""

from lib._moved import load_submodules_on_demand
from lib.blanchard._estimation import discount_profile, discount_test, estimate
from lib.blanchard._facts import (
    LinearFit,
    basic_statistics,
    costs_from_reduced_form,
    exogeneity_tests,
    reduced_form,
    seasonal_components,
    stock_adjustment,
    volatility,
)
from lib.blanchard._fit import Fit
from lib.blanchard._model import DecisionRule, decision_rule, implied_costs, roots
from lib.blanchard._monte_carlo import MonteCarlo, monte_carlo
from lib.blanchard._parameters import Costs, SalesProcess
from lib.blanchard._regressions import fit_sales_process
from lib.blanchard._responses import impulse_response, volatility_map, volatility_ratio
from lib.blanchard._sample import load_early_sample, load_recent_sample, load_sample
from lib.blanchard._seasonal_slopes import seasonal_slopes_test
from lib.blanchard._simulation import simulate

__all__ = [
    "Costs",
    "DecisionRule",
    "Fit",
    "LinearFit",
    "MonteCarlo",
    "SalesProcess",
    "basic_statistics",
    "costs_from_reduced_form",
    "decision_rule",
    "discount_profile",
    "discount_test",
    "estimate",
    "exogeneity_tests",
    "fit_sales_process",
    "implied_costs",
    "impulse_response",
    "load_early_sample",
    "load_recent_sample",
    "load_sample",
    "monte_carlo",
    "reduced_form",
    "roots",
    "seasonal_components",
    "seasonal_slopes_test",
    "simulate",
    "stock_adjustment",
    "volatility",
    "volatility_map",
    "volatility_ratio",
]

load_submodules_on_demand(__name__)
