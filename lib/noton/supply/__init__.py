"""Noton (2010), the second essay: exchange-rate pass-through and the cost of changing prices.

Car prices follow exchange rates only in part, and slowly. The essay puts that down to costs that
are paid in the buyers' currency, and to a cost of changing prices. It estimates both in a dynamic
pricing game, by the two stages of Bajari, Benkard and Levin (2007).

These calls are the book's reading of the paper. Their options are not the defaults::

    economy = supply.load_sample()
    game = supply.first_stage(economy, each_car=True, dollars=True, draws=200)
    supply.responses(game, "depreciation", country="France", market="UK")

    values = supply.simulate_values(game, paths=128, kinds=["noise"], noise=0.01)
    supply.estimate_costs(values, nonnegative=False).cost_shares()

To learn the method, start with the module `inaction`, which tries it on one `Exporter` whose costs
are known. It also has `inaction_band`, another estimator of the cost of changing prices. On the
cars, read `data`, then `policy` for the first stage and `estimation` for the second, whose compiled
loops are in `kernels`. Printed numbers are in `lib.noton.published`, and the tables and figures in
`linelot.noton.supply`.
"""

from lib._moved import load_submodules_on_demand
from lib.noton.supply.data import (
    CURRENCIES,
    PRODUCERS,
    Economy,
    add_producers,
    load_sample,
    newcomers,
)
from lib.noton.supply.estimation import (
    KINDS,
    CostEstimates,
    Simulation,
    estimate_costs,
    simulate_values,
)
from lib.noton.supply.inaction import (
    Band,
    Exporter,
    InactionBand,
    estimate_exporter,
    inaction_band,
    observed_band,
)
from lib.noton.supply.policy import (
    Game,
    RateProcess,
    Rules,
    Transitions,
    first_stage,
    fit_rates,
    fit_rules,
    fit_transitions,
    responses,
)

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
