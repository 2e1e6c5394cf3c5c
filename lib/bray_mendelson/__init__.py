"""Bray and Mendelson (2013), "Disentangling production smoothing from the bullwhip effect".

Read `_model` first. The estimator is `_forecasts` (steps 1 to 5), `_moments` (6 and 7, and the
correction) and `_search` (8); `_placebo` is the test of smoothing.

Printed numbers are in `published`, and the tables and figures in `linelot.bray_mendelson`.
"""

from lib._moved import load_submodules_on_demand
from lib.bray_mendelson._estimation import estimate, estimate_from_signals, extract_signals
from lib.bray_mendelson._fit import Fit
from lib.bray_mendelson._model import Firm, fading_news, frontier, optimal_irf
from lib.bray_mendelson._moments import Signals
from lib.bray_mendelson._monte_carlo import (
    monte_carlo,
    pipeline_monte_carlo,
    random_firm,
    recovery,
    revealing_indicators,
)
from lib.bray_mendelson._operators import supplier_irf
from lib.bray_mendelson._panel import PanelFit, estimate_panel
from lib.bray_mendelson._peers import peer_indicators
from lib.bray_mendelson._placebo import Placebo
from lib.bray_mendelson._sample import load_autos, load_brazil, load_sample
from lib.bray_mendelson._simulation import simulate
from lib.bray_mendelson._summaries import characteristics, estimate_halves
from lib.bray_mendelson._variables import Indicators

__all__ = [
    "Firm",
    "Fit",
    "Indicators",
    "PanelFit",
    "Placebo",
    "Signals",
    "characteristics",
    "estimate",
    "estimate_from_signals",
    "estimate_halves",
    "estimate_panel",
    "extract_signals",
    "fading_news",
    "frontier",
    "load_autos",
    "load_brazil",
    "load_sample",
    "monte_carlo",
    "optimal_irf",
    "peer_indicators",
    "pipeline_monte_carlo",
    "random_firm",
    "recovery",
    "revealing_indicators",
    "simulate",
    "supplier_irf",
]

load_submodules_on_demand(__name__)
