"""Bray and Mendelson (2013), "Disentangling production smoothing from the bullwhip effect".

Production can vary more than sales even in a firm that smooths it, since lead times amplify news
about demand. So the paper compares a firm with itself as it would be if it cared only about its
stocks. It estimates two costs, of variable and of unpredictable production, and two lead times,
from how the firm's plans respond to news.

Start with `Firm` for the theory, `estimate` for one unit, and `estimate_panel` for many. Give the
estimators ``corrected=True``: their default is the paper's method, which can find smoothing where
there is none. The modules, in the order in which to read them:

- `model`: the firm and its optimal policy.
- `forecasts`: from sales and stocks to news about demand and production.
- `estimation`: from that news to the costs and lead times. Its search is compiled in `kernels`.
- `inference`: the placebo test of smoothing, and the intervals.
- `panel`: many units, whose peers help to forecast each.
- `simulation`: simulated firms, and Monte Carlo experiments.
- `data`: the chapter's samples.

Printed numbers are in `published`, and the tables and figures in `linelot.bray_mendelson`.
"""

from lib._moved import load_submodules_on_demand
from lib.bray_mendelson.data import load_autos, load_brazil, load_sample
from lib.bray_mendelson.estimation import Fit, estimate, estimate_from_signals
from lib.bray_mendelson.forecasts import Indicators, Signals, extract_signals
from lib.bray_mendelson.inference import Placebo
from lib.bray_mendelson.model import Firm, fading_news, frontier, optimal_irf, supplier_irf
from lib.bray_mendelson.panel import (
    PanelFit,
    characteristics,
    estimate_halves,
    estimate_panel,
    peer_indicators,
)
from lib.bray_mendelson.simulation import (
    monte_carlo,
    pipeline_monte_carlo,
    random_firm,
    recovery,
    revealing_indicators,
    simulate,
)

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
