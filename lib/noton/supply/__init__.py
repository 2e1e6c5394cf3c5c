"""Noton (2010), the second essay: exchange-rate pass-through and the cost of changing prices.

`_exporter` is the method on one firm. On the cars, read `_policy` for the first stage, and
`_forward` and `_costs` for the second. `_inaction` is another estimator of the same cost.
Printed numbers are in `published`, and the tables and figures in `linelot.noton.supply`.
"""

from lib._moved import load_submodules_on_demand
from lib.noton.supply._cars import CURRENCIES, PRODUCERS, add_producers, newcomers
from lib.noton.supply._costs import CostEstimates, estimate_costs
from lib.noton.supply._exporter import Band, Exporter, estimate_exporter, observed_band
from lib.noton.supply._forward import KINDS, Simulation, simulate_values
from lib.noton.supply._game import Game, first_stage
from lib.noton.supply._inaction import InactionBand, inaction_band
from lib.noton.supply._policy import Rules, fit_rules
from lib.noton.supply._responses import responses
from lib.noton.supply._sample import Economy, load_sample
from lib.noton.supply._transitions import RateProcess, Transitions, fit_rates, fit_transitions

__all__ = [
    "CURRENCIES",
    "KINDS",
    "PRODUCERS",
    "Band",
    "CostEstimates",
    "Economy",
    "Exporter",
    "Game",
    "InactionBand",
    "RateProcess",
    "Rules",
    "Simulation",
    "Transitions",
    "add_producers",
    "estimate_costs",
    "estimate_exporter",
    "first_stage",
    "fit_rates",
    "fit_rules",
    "fit_transitions",
    "inaction_band",
    "load_sample",
    "newcomers",
    "observed_band",
    "responses",
    "simulate_values",
]

load_submodules_on_demand(__name__)
