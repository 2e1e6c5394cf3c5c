"""The printed numbers that need no private data, beside ours."""

import pandas as pd

from lib.bray_mendelson import published
from lib.bray_mendelson.model import Firm, fading_news, frontier
from lib.bray_mendelson.simulation import recovery
from linelot.scorecard import Comparison


def example() -> Comparison:
    """Section 6.1. Close means within a unit of the last printed digit."""
    printed = published.example()
    ours = frontier(Firm(0, 0, 2, 2, fading_news(0.9, 7)), printed.index)
    return Comparison(ours[["PV"]].set_axis(printed.index), printed, 2, 0.01)


def hit_rates(experiment: pd.DataFrame) -> Comparison:
    """Appendix C. Close means within two standard errors of a difference between two such
    experiments, at the least precise of the printed rates."""
    printed = published.table(10)
    spread = (printed * (1 - printed)).max(axis=None) * (1 / 200 + 1 / experiment["firm"].nunique())
    return Comparison(recovery(experiment)[printed.columns], printed, 2, round(2 * spread**0.5, 2))
