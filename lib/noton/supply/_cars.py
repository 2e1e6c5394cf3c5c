"""Section 2.3: cars by their maker's nationality, and the sample for the pricing rules."""

import pandas as pd

from lib.noton import published
from lib.noton._products import COUNTRIES, NATIONALITIES

YEAR = 1985  # whose models are simulated
CURRENCIES = [*COUNTRIES, "Japan"]
PRODUCERS = list(NATIONALITIES.values())
# Where each producer counts its money. American firms build in Germany, and in the UK for the UK.
HOMES = {producer: country for country, producer in NATIONALITIES.items()} | {"American": "Germany"}


def plant_for(producer: str, market: str) -> str:
    return "UK" if (producer, market) == ("American", "UK") else HOMES[producer]


def add_producers(products: pd.DataFrame) -> pd.DataFrame:
    """Add ``headquarters``, ``producer``, ``last_price`` and ``in_sample`` to `build_products`.

    A car is in the sample if it is built where its producer is taken to build, and its lineage was
    sold the year before by the same firm in the same segment. That reproduces Table 2.7.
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
        plant_for(who, market) if who in HOMES else None
        for who, market in zip(producer, products["country"], strict=True)
    ]
    in_sample = last_price.notna() & (products["plant"] == plants)
    return products.assign(
        headquarters=headquarters, producer=producer, last_price=last_price, in_sample=in_sample
    )


def count_cars(cars: pd.DataFrame) -> pd.DataFrame:
    """Rows by producer and market, with totals: Tables 2.2, 2.7 and 2.9."""
    return pd.crosstab(cars["producer"], cars["country"], margins=True, margins_name="Total")


def newcomers(cars: pd.DataFrame, of: str) -> pd.DataFrame:
    """Figures 2.4 and 2.5: per cent of the values of the column `of` that are new to a market."""
    present = cars[["country", "year", of]].drop_duplicates()
    is_new = present["year"] == present.groupby(["country", of])["year"].transform("min")
    return 100 * is_new.groupby([present["year"], present["country"]]).mean().unstack().iloc[1:]
