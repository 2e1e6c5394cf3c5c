"""The chapter's data: the paper's own, or a simulated stand-in when those cannot be had."""

import numpy as np
import pandas as pd

from lib._basis import Basis
from lib.data import DataUnavailableError, Sample, eurocars
from lib.methods import blp
from lib.noton import published
from lib.noton._estimation import BY_COUNTRY
from lib.noton._products import COUNTRIES, build_products


def load_sample() -> Sample:
    """The cars, as `build_products` prepares them."""
    try:
        products = build_products(eurocars())
    except DataUnavailableError as error:
        description = (
            "invented cars under real brand names, with logit demand at Noton's estimates."
        )
        return Sample(invented_cars(), Basis.SIMULATED, description, problem=str(error))
    description = (
        f"{len(products):,} rows, one for each car model, country and year, "
        f"{products['year'].min()} to {products['year'].max()}. "
        "Compiled by Goldberg, Verboven and Brenkers."
    )
    return Sample(products, Basis.PAPER, description)


def invented_cars(on_sale: float = 0.5) -> pd.DataFrame:
    """Bertrand prices and logit sales of random models. The round numbers are not estimates."""
    rng = np.random.default_rng(0)
    cars = _invented_models(rng).merge(pd.DataFrame({"country": COUNTRIES}), how="cross")
    cars = cars.merge(pd.DataFrame({"year": range(1970, 2000)}), how="cross")
    cars = cars[rng.uniform(size=len(cars)) < on_sale].reset_index(drop=True)
    currencies = cars.groupby(["plant", "country", "year"]).ngroup()
    rates = rng.lognormal(0, 0.2, currencies.max() + 1)[currencies]
    cars = cars.assign(
        **dict.fromkeys(["cpi", "plant_cpi", "plant_exchange_rate", "sales"], 1.0),
        exchange_rate=rates,
        price_to_income=rates * cars["power"] / 120,
        population=5e7,
        tax=0.2,
        home=cars["plant"] == cars["country"],
        fuel=cars["fuel"] * rng.lognormal(0, 0.05, len(cars)),
        length=cars["length"] * rng.lognormal(0, 0.02, len(cars)),
        speed=cars["speed"] * rng.lognormal(0, 0.05, len(cars)),
    )
    products = build_products(cars)
    beta = {"1": -5.5, **published.table("1.9")["BLP"][BY_COUNTRY]}
    demand = blp.simulate(products.assign(xi=rng.normal(0, 0.5, len(cars))), None, beta)
    settled = demand.equilibrium(products["prices"])
    sales = settled.shares * products["buyers"]
    return build_products(cars.assign(sales=sales, price_to_income=settled.prices))


def _invented_models(rng: np.random.Generator) -> pd.DataFrame:
    brands = published.table("1.2")["origin"].repeat(3)
    n = len(brands)
    scale = rng.uniform(-1, 1, n)
    return pd.DataFrame(
        {
            "model_id": range(n),
            "model": [f"invented model {k}" for k in range(n)],
            "brand": brands.index,
            "firm_id": pd.factorize(brands.index)[0] // 2,
            "plant": np.where(rng.uniform(size=n) < 0.8, brands, rng.choice(COUNTRIES, n)),
            "segment": pd.cut(scale, 3, labels=["subcompact", "intermediate", "luxury"]).astype(
                str
            ),
            "length": 415 + 60 * scale,
            "width": 165 + 10 * scale,
            "height": rng.normal(140, 4, n),
            "power": 55 * np.exp(0.5 * scale + rng.normal(0, 0.1, n)),
            "displacement": 1450 * np.exp(0.4 * scale),
            "speed": 160 + 25 * scale,
            "fuel": 8 + 1.5 * scale + rng.normal(0, 1, n),
        }
    )
