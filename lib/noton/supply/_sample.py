"""The essay's data: the cars with exchange rates and wages, or a simulated stand-in for all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from lib._basis import Basis
from lib.data import DataUnavailableError, Sample, eurocars, exchange_rates, wages
from lib.noton import published
from lib.noton._products import build_products
from lib.noton._sample import invented_cars
from lib.noton.supply._cars import CURRENCIES, add_producers

_YEARS = pd.RangeIndex(1970, 2000, name="year")
_QUARTERS = pd.period_range("1971Q1", "1999Q4", freq="Q", name="quarter")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Economy(Sample):
    """The cars in `frame`, and the state variables, each with a column for every country.

    Attributes:
        rates: quarterly means of local currency for a dollar.
        wages: yearly indices of nominal wages.
    """

    rates: pd.DataFrame
    wages: pd.DataFrame

    @property
    def macro_basis(self) -> Basis:
        """That of the exchange rates and wages, which are not the paper's own series."""
        return Basis.REAL if self.basis == Basis.PAPER else self.basis

    def states(self) -> pd.DataFrame:
        """Yearly logs of each country's ``rate``, ``wage`` and ``gdp`` a head, from 1971."""
        cars = self.frame
        income = (cars["gdp"] / cars["population"]).groupby([cars["year"], cars["country"]]).mean()
        rates = np.log(self.rates).groupby(self.rates.index.year).mean()
        parts = {"rate": rates, "wage": np.log(self.wages), "gdp": np.log(income.unstack())}
        return pd.concat(parts, axis=1).dropna()


def load_sample() -> Economy:
    """The cars of `lib.noton.load_sample`, with `add_producers`'s columns."""
    try:
        cars = add_producers(build_products(eurocars()))
        monthly = exchange_rates()[CURRENCIES]
        rates = monthly.groupby(monthly.index.asfreq("Q")).mean().loc[_QUARTERS]
        pay = wages().loc[_YEARS, CURRENCIES]
    except DataUnavailableError as error:
        return _stand_in(str(error))
    description = (
        f"{len(cars):,} rows, one for each car model, country and year, compiled by Goldberg, "
        "Verboven and Brenkers. Exchange rates are the Federal Reserve's. Wages are not the "
        "paper's: they are Jordà, Schularick and Taylor's, for the whole economy."
    )
    return Economy(cars, Basis.PAPER, description, rates=rates, wages=pay)


def _stand_in(problem: str) -> Economy:
    """Part 1's invented cars, in a world of mean-reverting currencies and slowing inflation."""
    rng = np.random.default_rng(0)

    def wander(index: pd.Index, rho: float, drift: float, size: float) -> pd.DataFrame:
        shocks = rng.normal(drift, size, (len(index), len(CURRENCIES)))
        return pd.DataFrame(np.exp(lfilter([1], [1, -rho], shocks, axis=0)), index, CURRENCIES)

    rates = wander(_QUARTERS, 0.95, 0, 0.03)
    pay, income = (wander(_YEARS, 0.9, 0.1, 0.01) for _ in range(2))
    cars = invented_cars(on_sale=0.85)
    firms = published.table("2.1").reset_index().groupby("headquarters")["firm"].first()
    per_head = cars.join(income.stack().rename("income"), on=["year", "country"])["income"]
    cars = cars.assign(
        firm=cars["origin"].map(firms).fillna("Yugo"),
        lineage_id=cars["model_id"],
        gdp=per_head * cars["population"],
        price=per_head * cars["prices"],
    )
    american = cars["origin"] == "USA"
    cars.loc[american, "plant"] = np.where(cars.loc[american, "country"] == "UK", "UK", "Germany")
    description = "invented cars, exchange rates and wages, with no pass-through between them."
    return Economy(
        add_producers(cars), Basis.SIMULATED, description, problem, rates=rates, wages=pay
    )
