"""Noton (2010), "Essays on structural estimation in the European car market": the first essay.

Europeans buy far more of their own country's cars than their neighbours do. The essay estimates a
random-coefficients logit demand for cars in five countries, from 1970 to 1999, and asks how much of
that is a taste for domestic brands: home bias.

Start with `load_sample` and `estimate_demand`, where ``instruments="segments"`` reproduces the
paper. `printed_demand` takes the paper's estimates instead. Either result goes to
`shares_with_home_bias`, `mean_elasticities` and `home_bias_value`.

The module `data` has the variables and the market's description, and `demand` has the estimator and
what follows from it. The engine is `lib.methods.blp`. Printed numbers are in `published`, and the
tables and figures in `linelot.noton`. The second essay is in `lib.noton.supply`.
"""

from lib._moved import load_submodules_on_demand
from lib.noton import data, demand
from lib.noton.data import *
from lib.noton.demand import *

__all__ = [*data.__all__, *demand.__all__]

load_submodules_on_demand(__name__)
