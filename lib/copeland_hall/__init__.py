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
- `data`, `estimation` and `stored`: panels, the estimator, and its stored results.

Printed numbers are in `published`, and the tables and figures in `linelot.copeland_hall`.
"""

from lib._moved import load_submodules_on_demand
from lib.copeland_hall import data, demand, estimation, model, responses, simulation, stored
from lib.copeland_hall.data import *
from lib.copeland_hall.demand import *
from lib.copeland_hall.estimation import *
from lib.copeland_hall.model import *
from lib.copeland_hall.responses import *
from lib.copeland_hall.simulation import *
from lib.copeland_hall.stored import *

__all__ = [
    *model.__all__,
    *demand.__all__,
    *simulation.__all__,
    *responses.__all__,
    *estimation.__all__,
    *stored.__all__,
    *data.__all__,
]

load_submodules_on_demand(__name__)
