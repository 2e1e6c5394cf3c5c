"""Section 3.1's last step: from quarterly elasticities to 104 weekly demand curves.

The paper prints neither its curves nor the average paths of price and sales that they pass
through. `trends` rebuilds those from what it does print.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from lib.copeland_hall import published
from lib.copeland_hall._parameters import WEEKS, WEEKS_A_YEAR, Demand


def trends(peak: float = 37, width: float = 26) -> pd.DataFrame:
    """A typical model's weekly ``price`` and ``sales``, with Table 8's means over 17 months.

    The price falls by 9% a year. The shape of sales is our assumption: a normal curve that peaks
    in the middle of those months, with a standard deviation (`width`) of half a year.
    """
    if not (1 <= peak <= WEEKS and 10 <= width < np.inf):
        raise ValueError(f"peak must be a week from 1 to {WEEKS}, and width at least 10 weeks.")
    stated, means = published.stated(), 1000 * published.table(8)["observed"]
    weeks = pd.RangeIndex(1, WEEKS + 1, name="week")
    price = (1 - stated["yearly fall in price"]) ** (weeks.to_numpy() / WEEKS_A_YEAR)
    sales = np.exp(-0.5 * ((weeks.to_numpy() - peak) / width) ** 2)
    on_sale = slice(round(stated["months on sale"] * WEEKS_A_YEAR / 12))
    price *= means["mean price"] / price[on_sale].mean()
    sales *= means["mean sales"] * 12 / WEEKS_A_YEAR / sales[on_sale].mean()
    return pd.DataFrame({"price": price, "sales": sales}, weeks)


def demand_curves(
    elasticities: ArrayLike | None = None, paths: pd.DataFrame | None = None
) -> Demand:
    """Curves through each week's price and sales, with a spline of eight quarterly elasticities.

    Args:
        elasticities: their absolute values. The default is Table 6's row for single-source models.
        paths: 104 rows of ``price`` and ``sales``. The default is `trends`.
    """
    given = published.table(6).loc["Single Source"] if elasticities is None else elasticities
    quarterly = np.asarray(given, dtype=float)
    if quarterly.shape != (8,) or not (np.isfinite(quarterly) & (quarterly > 0)).all():
        raise ValueError("elasticities must be eight positive numbers, one for each quarter.")
    paths = trends() if paths is None else paths
    if not {"price", "sales"} <= set(paths.columns) or len(paths) != WEEKS:
        raise ValueError(f"paths must have {WEEKS} rows, and the columns 'price' and 'sales'.")
    price, sales = paths[["price", "sales"]].to_numpy(dtype=float).T
    if (bad := ~((price > 1000) & (sales > 0))).any():
        raise ValueError(f"Week {bad.argmax() + 1} of paths needs sales, and a price in dollars.")
    spline = CubicSpline(13 * np.arange(8) + 7, quarterly, bc_type="natural")
    eta = spline(np.arange(1, WEEKS + 1)) * sales
    return Demand(sales + eta * np.log(price), eta)
