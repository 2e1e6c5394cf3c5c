"""Section 3.1's last step: from quarterly elasticities to 104 weekly demand curves.

The paper does not print its curves, and our scan lacks its figures of the average paths of price
and sales that they pass through. `trends` rebuilds those from the text.
"""

from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.optimize import fsolve

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.copeland_hall import published
from lib.copeland_hall._parameters import WEEKS, WEEKS_A_YEAR, Demand, Parameters

_THOUSAND = 1000.0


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

    This is the literal reading of Table 6. The book uses the curves of `calibrated`.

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


def calibrated(level: float = 0.0, paths: pd.DataFrame | None = None) -> tuple[Parameters, Demand]:
    """The book's plant: Table 7's parameters, and demand curves that shift as the paper's do.

    Inside the log, prices are in thousands. The slopes are a linear function of those of
    `demand_curves`, such that one standard deviation of z shifts weekly sales by 350 to 780
    vehicles, as section 3.2 says. The plant does not make up holidays with overtime.

    Args:
        level: buyers will pay this share more for any quantity, so -0.02 is 2% less.
        paths: as for `demand_curves`.
    """
    if not (isinstance(level, Real) and -0.5 < float(level) < 0.5):
        raise ValueError(f"level is a share from -0.5 to 0.5, such as -0.02; not {level!r}.")
    parameters = Parameters(holiday_overtime=False)
    paths = trends() if paths is None else paths
    literal = demand_curves(paths=paths).eta
    sales = paths["sales"].to_numpy(dtype=float)
    log_price = np.log(paths["price"].to_numpy(dtype=float) / _THOUSAND)
    printed = published.stated()[["smallest shift", "largest shift"]].to_numpy()

    def misses(line: Array) -> Array:
        shifts = parameters.sigma_z * (sales + (line[0] + line[1] * literal) * log_price)
        return np.array([shifts.min(), shifts.max()]) - printed

    line, report, _, _ = fsolve(misses, [literal.mean(), 1], full_output=True)
    eta = line[0] + line[1] * literal
    if np.abs(report["fvec"]).max() > 1e-3 or eta.min() <= 0:
        raise NoSolutionError("No slopes through these paths give the paper's range of shifts.")
    return parameters, Demand(sales + eta * (log_price + np.log1p(level)), eta, _THOUSAND)
