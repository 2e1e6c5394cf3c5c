"""The cars by their maker's nationality, with the exchange rates, wages and incomes they face.

Read `Economy` and `load_sample` first, and then `add_producers`, which chooses the sample for the
pricing rules. Last comes the simulated economy that stands in when the data cannot be had.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._basis import Basis
from lib.data import DataUnavailableError, Sample, eurocars, exchange_rates, wages
from lib.noton import published
from lib.noton.data import COUNTRIES, NATIONALITIES, build_products, simulate_cars

__all__ = ["CURRENCIES", "PRODUCERS", "Economy", "add_producers", "load_sample", "newcomers"]

#: The countries that have an exchange rate against the dollar and a wage: the markets, and Japan.
CURRENCIES = [*COUNTRIES, "Japan"]
#: The players of the pricing game. All the firms of one nationality act as one producer.
PRODUCERS = list(NATIONALITIES.values())
# Where each producer counts its money. American firms build in Germany, and in the UK for the UK.
HOME_COUNTRIES = {producer: country for country, producer in NATIONALITIES.items()}
HOME_COUNTRIES["American"] = "Germany"
BASE_YEAR = 1985  # whose models are simulated

_YEARS = pd.RangeIndex(1970, 2000, name="year")
_QUARTERS = pd.period_range("1971Q1", "1999Q4", freq="Q", name="quarter")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Economy(Sample):
    """The cars, and the exchange rates and wages on which their prices depend.

    Attributes:
        frame: a row for each model, country and year, with the columns of `add_producers`.
        basis: whether the cars are the paper's own or are simulated.
        description: where the data come from, in words.
        problem: why the real data could not be had, if they are simulated.
        rates: quarterly means of local currency for a dollar, a column for each of `CURRENCIES`.
        wages: yearly indices of nominal wages, with the same columns.
    """

    rates: pd.DataFrame
    wages: pd.DataFrame

    @property
    def macro_basis(self) -> Basis:
        """The basis of the exchange rates and wages, which are never the paper's own series."""
        return Basis.REAL if self.basis == Basis.PAPER else self.basis

    def states(self) -> pd.DataFrame:
        """The state variables of the pricing game, as yearly logs.

        Returns:
            A row for each year from 1971, and a column for each ``(variable, country)``. The
            variables are ``rate``, ``wage``, and for the five markets nominal ``gdp`` a head.
        """
        cars = self.frame
        income = (cars["gdp"] / cars["population"]).groupby([cars["year"], cars["country"]]).mean()
        rates = np.log(self.rates).groupby(self.rates.index.year).mean()
        parts = {"rate": rates, "wage": np.log(self.wages), "gdp": np.log(income.unstack())}
        return pd.concat(parts, axis=1).dropna()


def load_sample() -> Economy:
    """Load the European cars, with exchange rates and wages for the five markets and Japan.

    The cars are those of `lib.noton.load_sample`. The wages are not the paper's: they are for the
    whole economy. If any of the three sources cannot be had, all are simulated, with no
    pass-through between them. The result's ``basis`` says which.

    Returns:
        The economy from 1970 to 1999. Its exchange rates start in 1971.
    """
    try:
        cars = add_producers(build_products(eurocars()))
        monthly = exchange_rates()[CURRENCIES]
        rates = monthly.groupby(monthly.index.asfreq("Q")).mean().loc[_QUARTERS]
        yearly_wages = wages().loc[_YEARS, CURRENCIES]
    except DataUnavailableError as error:
        return _simulate_economy(str(error))
    description = (
        f"{len(cars):,} rows, one for each car model, country and year, compiled by Goldberg, "
        "Verboven and Brenkers. Exchange rates are the Federal Reserve's. Wages are not the "
        "paper's: they are Jordà, Schularick and Taylor's, for the whole economy."
    )
    return Economy(cars, Basis.PAPER, description, rates=rates, wages=yearly_wages)


def add_producers(products: pd.DataFrame) -> pd.DataFrame:
    """Give each car its producer and last year's price, and mark the sample for the pricing rules.

    A car is in the sample if it is built where its producer is taken to build, and its lineage was
    sold the year before by the same firm in the same segment. That reproduces Table 2.7.

    Args:
        products: the result of `lib.noton.build_products`.

    Returns:
        The same rows, with the country of the firm's ``headquarters``, the ``producer`` (one of
        `PRODUCERS`, or "Others"), ``last_price`` in the market's currency (NaN for a new car), and
        ``in_sample``.

    Raises:
        ValueError: if Table 2.1 gives no country for a firm.
    """
    headquarters = products["firm"].map(published.table("2.1")["headquarters"])
    if headquarters.isna().any():
        unknown = sorted(set(products.loc[headquarters.isna(), "firm"]))
        raise ValueError(f"Table 2.1 gives no country for the firms {', '.join(unknown)}.")
    producer = headquarters.map(NATIONALITIES).fillna("Others")
    keys = ["country", "lineage_id", "firm_ids", "segment", "year"]
    earlier = products.assign(year=products["year"] + 1).groupby(keys)["price"].mean()
    last_price = products.join(earlier.rename("last_price"), on=keys)["last_price"]
    plants = [
        plant_for(who, market) if who in HOME_COUNTRIES else None
        for who, market in zip(producer, products["country"], strict=True)
    ]
    in_sample = last_price.notna() & (products["plant"] == plants)
    return products.assign(
        headquarters=headquarters, producer=producer, last_price=last_price, in_sample=in_sample
    )


def plant_for(producer: str, market: str) -> str:
    """The country in which a producer is taken to build the cars that it sells in a market."""
    return "UK" if (producer, market) == ("American", "UK") else HOME_COUNTRIES[producer]


def newcomers(cars: pd.DataFrame, of: str) -> pd.DataFrame:
    """The rate of entry: the per cent of a market's firms, or models, that it has not seen before.

    These are the lines of Figures 2.4 and 2.5.

    Args:
        cars: rows with a ``country`` and a ``year``.
        of: the column that identifies an entrant, such as "firm_ids" or "lineage_id".

    Returns:
        A row for each year but the first, and a column for each country.
    """
    present = cars[["country", "year", of]].drop_duplicates()
    is_new = present["year"] == present.groupby(["country", of])["year"].transform("min")
    return 100 * is_new.groupby([present["year"], present["country"]]).mean().unstack().iloc[1:]


def _simulate_economy(problem: str) -> Economy:
    """The first essay's simulated cars, with mean-reverting currencies and slowing inflation."""
    from scipy.signal import lfilter

    rng = np.random.default_rng(0)

    def log_ar1(index: pd.Index, rho: float, drift: float, sd: float) -> pd.DataFrame:
        shocks = rng.normal(drift, sd, (len(index), len(CURRENCIES)))
        return pd.DataFrame(np.exp(lfilter([1], [1, -rho], shocks, axis=0)), index, CURRENCIES)

    rates = log_ar1(_QUARTERS, rho=0.95, drift=0, sd=0.03)
    yearly_wages, income = (log_ar1(_YEARS, rho=0.9, drift=0.1, sd=0.01) for _ in range(2))
    cars = simulate_cars(on_sale=0.85)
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
        add_producers(cars), Basis.SIMULATED, description, problem, rates=rates, wages=yearly_wages
    )
