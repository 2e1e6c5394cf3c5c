"""The industry around autumn 2001: real data, or a simulated stand-in when those cannot be had."""

import pandas as pd

from lib._basis import Basis
from lib.copeland_hall._curves import demand_curves
from lib.copeland_hall._parameters import Parameters
from lib.copeland_hall._simulation import monthly, simulate
from lib.copeland_hall._solution import solve
from lib.data import DataUnavailableError, Sample, bea_autos, new_vehicle_prices

_MONTHS = pd.period_range("1999-01", "2004-01", freq="M", name="month")  # the paper's sample


def load_sample() -> Sample:
    """Monthly ``price`` (an index), ``sales``, ``production`` and closing ``inventory``."""
    try:
        autos, prices = bea_autos(), new_vehicle_prices()
    except DataUnavailableError as error:
        description = "overlapping model years of one simulated plant, in which 2001 is ordinary."
        return Sample(_stand_in(), Basis.SIMULATED, description, problem=str(error))
    supply = autos[["us_production", "canadian_imports", "mexican_imports"]].sum(axis=1)
    frame = autos.assign(price=prices, production=supply)
    description = (
        "US sales, supply and stocks of autos built in North America (Bureau of Economic "
        "Analysis), and the consumer price index for new vehicles (Bureau of Labor Statistics), "
        "not seasonally adjusted. These are not the paper's data."
    )
    return Sample(
        frame.loc[_MONTHS, ["price", "sales", "production", "inventory"]], Basis.REAL, description
    )


def _stand_in() -> pd.DataFrame:
    cycles = monthly(simulate(solve(Parameters(), demand_curves()), 7)).reset_index()
    cycles["month"] = [pd.Period("1997-07") + n for n in 12 * cycles["run"] + cycles["month"]]
    cycles["price"] *= cycles["sales"]
    totals = cycles.groupby("month")[["price", "sales", "production", "inventory"]].sum()
    return totals.assign(price=totals["price"] / totals["sales"]).loc[_MONTHS]


def autumn_2001(industry: pd.DataFrame) -> pd.DataFrame:
    """Figures 17 to 20: June 2001 to February 2002, in per cent above that month in other years."""
    episode = (industry.index >= "2001-06") & (industry.index <= "2002-02")
    usual = industry[~episode].groupby(industry.index.month[~episode]).mean()
    return 100 * (industry[episode] / usual.loc[industry.index.month[episode]].to_numpy() - 1)
