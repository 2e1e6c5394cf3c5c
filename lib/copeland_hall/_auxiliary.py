"""The 19 moments of Table 8: the regressions (2), their residuals' variances, and three means."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.copeland_hall import published
from lib.copeland_hall._panel import SERIES, Layout, read_panel
from lib.copeland_hall._simulation import MONTHS
from lib.methods.indirect_inference import newey_west, within_regression

NAMES = published.table(8).index
_FEWEST_ROWS = 40
_LAGS = 2


def measure(series: Mapping[str, Array], layout: Layout) -> tuple[Array, Array]:
    """The moments, and their influence by model year and month.

    All use the months that have a lag and a price, so from the second on; those of production stop
    at the twelfth. Quantities and prices are in thousands.
    """
    sales, price, production, stock = (
        np.where(layout.observed, series[n], np.nan) / 1000 for n in SERIES
    )
    month = np.broadcast_to(np.arange(2, MONTHS + 1), (len(sales), MONTHS - 1))
    plants = np.broadcast_to(layout.plants[:, None], month.shape)
    regressors = np.stack([price[:, :-1], sales[:, :-1], stock[:, 1:], month], axis=-1)
    selling = np.isfinite(regressors).all(axis=-1) & np.isfinite(price[:, 1:])
    making = selling & (month <= 12)
    if making.sum() < _FEWEST_ROWS + len(set(layout.plants)):
        raise NoSolutionError(
            f"Only {making.sum()} months of production have sales, and sales before them. "
            f"The regressions need {_FEWEST_ROWS}, and one more for each plant."
        )

    values: list[float] = []
    influence = np.zeros((*month.shape, len(NAMES)))

    def record(rows: np.ndarray, estimates: Array, parts: Array) -> None:
        influence[rows, len(values) : len(values) + len(estimates)] = parts
        values.extend(estimates)

    def record_mean(rows: np.ndarray, terms: Array) -> None:
        record(rows, terms.mean(keepdims=True), (terms - terms.mean())[:, None] / len(terms))

    equations = [(sales[:, 1:], selling), (price[:, 1:], selling), (production[:, 1:], making)]
    residuals = []
    for outcome, rows in equations:
        slopes, parts, left = within_regression(outcome[rows], regressors[rows], plants[rows])
        record(rows, slopes, parts)
        residuals.append(left)
    for (_, rows), left in zip(equations, residuals, strict=True):
        record_mean(rows, left**2)
    record_mean(selling, residuals[0] * residuals[1])
    for outcome, rows in equations:
        record_mean(rows, outcome[rows])
    return np.array(values), influence


def moments(panel: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """A panel's 19 moments, and their Newey-West covariance with two lags. See `estimate`."""
    values, influence = measure(*read_panel(panel))
    return pd.Series(values, NAMES), pd.DataFrame(newey_west(influence, _LAGS), NAMES, NAMES)
