"""Blanchard (1982), "The production and inventory behavior of the American automobile industry".

Inventories should let a firm smooth its production, yet the production of cars varies more than
their sales. The paper explains this with a linear-quadratic model. A division of a car maker pays
for producing, for changing its production, and for missing a target stock that rises with sales.
Its optimal rule ties an inventory equation to the process of sales, and those cross-equation
restrictions identify the costs.

Start with `Costs`, `decision_rule` and `estimate`. The modules, in the order to read them:

- `model`: the costs, the decision rule, and the responses to a shock (compiled in `kernels`).
- `regressions`: the facts, and what least squares alone can say.
- `estimation`: the five structural estimators, and their result.
- `likelihood`: what each estimator maximises.
- `inference`: intervals by profile likelihood, and the test of the model.
- `simulation`: artificial divisions, and Monte Carlo experiments.
- `data`: US autos, since the paper's own series are not public.

Printed numbers are in `published`, and the tables and figures in `linelot.blanchard`.
"""

from lib._moved import load_submodules_on_demand
from lib.blanchard.data import load_early_sample, load_recent_sample, load_sample
from lib.blanchard.estimation import Fit, discount_profile, discount_test, estimate
from lib.blanchard.model import (
    Costs,
    DecisionRule,
    SalesProcess,
    decision_rule,
    implied_costs,
    impulse_response,
    roots,
    volatility_map,
    volatility_ratio,
)
from lib.blanchard.regressions import (
    LinearFit,
    basic_statistics,
    costs_from_reduced_form,
    exogeneity_tests,
    fit_sales_process,
    reduced_form,
    seasonal_components,
    seasonal_slopes_test,
    stock_adjustment,
    volatility,
)
from lib.blanchard.simulation import MonteCarlo, monte_carlo, simulate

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
