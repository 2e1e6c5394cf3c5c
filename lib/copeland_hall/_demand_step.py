"""Section 3.1: the nested random-coefficients model (14), on data without model years."""

import pandas as pd

from lib.methods import blp

_CHARACTERISTICS = ["hpwt", "air", "mpd", "space"]


def estimate_demand(products: pd.DataFrame, agents: pd.DataFrame) -> blp.Fit:
    """Fit (14) to `lib.data.us_cars`, with a price coefficient alpha / income and a taste for size.

    The paper nests by model year. Here a design's ``age``, its years on sale, stands in: new
    designs form one nest, and older ones the other. The first year, of unknown ages, is dropped.
    """
    products = products.assign(
        age=products.groupby("clustering_ids")["market_ids"].rank().astype(int)
    )
    products = products[products["market_ids"] > products["market_ids"].min()]
    products = products.assign(nesting_ids=products["age"] == 1)
    in_nest = products.assign(firm_ids=products["nesting_ids"])
    instruments = blp.differentiation_instruments(products, _CHARACTERISTICS).assign(
        nest_size=blp.blp_instruments(in_nest, "1")["own[1]"]
    )
    return blp.estimate(
        products.assign(**instruments),
        agents,
        linear=["1", *_CHARACTERISTICS],
        random=["prices", "space"],
        instruments=list(instruments),
        demographics=["1/income"],
        sigma=[0, 1],
        pi=[-20, 0],
        rho=0.3,
        errors="clustered",
        starts=3,
    )


def elasticities_by_age(fit: blp.Fit) -> pd.Series:
    """Table 6's analogue: the mean absolute elasticity at ages 1 to 8, weighted by sales."""
    products = fit.products
    age = products["age"].clip(upper=8)
    weighted = (-fit.own_elasticities() * products["shares"]).groupby(age).sum()
    return (weighted / products["shares"].groupby(age).sum()).rename("elasticity")
