"""Histories in which the model is true, and what the intervals and tests say about them."""

from dataclasses import asdict

import pandas as pd

from lib import tsoukalas as ts
from lib.tsoukalas import published

COSTS, AR = published.costs(), published.autoregressions()
TRUTH = pd.Series(asdict(COSTS))
STOCKS = ["input_inventory", "output_inventory"]


def fitted(seed, euler, quarters=116, **options):
    """A history at Tables D and F, fitted with trends, from starts that do not know the truth."""
    history = ts.simulate(COSTS, AR, quarters, euler=euler, seed=seed)
    return ts.estimate(history, logs=False, euler=euler, seed=seed, progress=False, **options)


def covers(ends, truth):
    ends = ends.loc[truth.index]
    return (ends["low"] <= truth) & (truth <= ends["high"])


def coverage(fit):
    """Whether each cost's interval holds the truth, and each stock's interval for the impact."""
    impacts = ts.impulse_response(COSTS, "sales", AR["sales"], 1, fit.euler).loc[0, STOCKS]
    return pd.concat([covers(fit.conf_int(), TRUTH), covers(fit.sales_impact(), impacts)])
