"""Section 1.3: from the file of cars to the variables of the demand model."""

import pandas as pd

from lib.noton import published

COUNTRIES = ["Belgium", "France", "Germany", "Italy", "UK"]
CHARACTERISTICS = ["inverse_power", "size", "fuel"]
NATIONALITIES = {
    "USA": "American",
    "France": "French",
    "Germany": "German",
    "Italy": "Italian",
    "UK": "British",
    "Japan": "Japanese",
}
GROUPS = [*NATIONALITIES.values(), "Others"]

_HOUSEHOLD = 4  # people for each potential buyer


def build_products(cars: pd.DataFrame) -> pd.DataFrame:
    """Add the paper's variables to `lib.data.eurocars`, under the names that `blp` expects.

    The paper does not state its market size or its units. These reproduce its logit estimates.

    ``prices`` are relative to income a head. ``home`` marks a brand sold in its own country by
    Table 1.2, and the file's dummy becomes ``compilers_home``. Each country gets a dummy.
    """
    origins = published.table("1.2")["origin"]
    origins["Triumph"] = origins["RoverTriumph"]  # a brand code that the table leaves out
    if unknown := sorted(set(cars["brand"]) - set(origins.index)):
        raise ValueError(f"Table 1.2 gives no country for the brands {', '.join(unknown)}.")
    origin = cars["brand"].map(origins)
    # Four speeds are missing, of a model that has one speed in the years on either side.
    speed = cars.sort_values("year").groupby(["model_id", "country"])["speed"].bfill()
    return cars.drop(columns="firm_id").assign(
        market_ids=cars["country"] + " " + cars["year"].astype(str),
        firm_ids=cars["firm_id"],
        clustering_ids=cars["model_id"],
        buyers=cars["population"] / _HOUSEHOLD,
        shares=cars["sales"] / (cars["population"] / _HOUSEHOLD),
        prices=cars["price_to_income"],
        inverse_power=1e6 / (cars["power"] * cars["displacement"] * speed),
        size=cars["length"] * cars["width"] * cars["height"] / 1e7,
        fuel=cars["fuel"] / 10,
        origin=origin,
        nationality=origin.map(NATIONALITIES).fillna("Others"),
        home=(origin == cars["country"]).astype(float),
        compilers_home=cars["home"].astype(float),
        **{country: (cars["country"] == country).astype(float) for country in COUNTRIES},
    )
