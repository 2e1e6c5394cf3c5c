"""Noton (2010), "Essays on structural estimation in the European car market": the first essay.

Read `_products` for the variables, `_instruments` and `_estimation` for the estimates, and
`_home_bias` for what follows from them. The second essay is in `lib.noton.supply`.
Printed numbers are in `published`, and the tables and figures in `linelot.noton`.
"""

from lib._moved import load_submodules_on_demand
from lib.noton._estimation import (
    BY_COUNTRY,
    FIXED_EFFECTS,
    POOLED,
    estimate_demand,
    printed_demand,
)
from lib.noton._facts import market_shares, mean_characteristics, model_counts, origin_shares
from lib.noton._home_bias import (
    elasticities_by_nationality,
    home_bias_value,
    mean_elasticities,
    shares_with_home_bias,
)
from lib.noton._instruments import INSTRUMENTS, build_instruments
from lib.noton._products import CHARACTERISTICS, COUNTRIES, NATIONALITIES, build_products
from lib.noton._sample import load_sample

__all__ = [
    "BY_COUNTRY",
    "CHARACTERISTICS",
    "COUNTRIES",
    "FIXED_EFFECTS",
    "INSTRUMENTS",
    "NATIONALITIES",
    "POOLED",
    "build_instruments",
    "build_products",
    "elasticities_by_nationality",
    "estimate_demand",
    "home_bias_value",
    "load_sample",
    "market_shares",
    "mean_characteristics",
    "mean_elasticities",
    "model_counts",
    "origin_shares",
    "printed_demand",
    "shares_with_home_bias",
]

load_submodules_on_demand(__name__)
