"""Demand for differentiated products, after Berry, Levinsohn and Pakes (1995).

Columns are named, and the objective is scaled, as in PyBLP (Conlon and Gortmaker, 2020).
"""

from lib.methods.blp._agents import draw_agents
from lib.methods.blp._demand import Demand, UnsettledPricesError
from lib.methods.blp._estimation import estimate
from lib.methods.blp._fit import Fit
from lib.methods.blp._instruments import blp_instruments, differentiation_instruments
from lib.methods.blp._known import calibrate, simulate

__all__ = [
    "Demand",
    "Fit",
    "UnsettledPricesError",
    "blp_instruments",
    "calibrate",
    "differentiation_instruments",
    "draw_agents",
    "estimate",
    "simulate",
]
