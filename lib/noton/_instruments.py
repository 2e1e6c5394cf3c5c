"""Sets of instruments for prices. The paper describes its own in words that leave room."""

import numpy as np
import pandas as pd

from lib.methods import blp
from lib.noton._products import CHARACTERISTICS, COUNTRIES

# The alternatives to "segments". Handed-out notebooks loop over these, and expect five.
INSTRUMENTS = {
    "as described": "counts and sums of characteristics, own firm and rivals, and their squares",
    "with home sums": "the same, and the sums of the four home dummies",
    "sums by country": "the counts and sums, apart for each country",
    "differentiation": "counts of near neighbours in each characteristic, for each country",
    "exchange rates": "the real exchange rate with the plant's country, for each country",
}


def build_instruments(products: pd.DataFrame, name: str) -> pd.DataFrame:
    """The set "segments", or one of the alternatives in `INSTRUMENTS`.

    "segments" all but reproduces the paper. It came from a search of about 6,900 readings of
    section 1.4.1, scored on the IV price coefficients, their errors and the objective.
    "as described" takes that section's sums over the whole market. "exchange rates" has one column
    a country, so it cannot identify a sigma too.
    """
    if name not in (known := ["segments", *INSTRUMENTS]):
        raise ValueError(f"instruments must be one of {', '.join(known)}; not {name!r}.")
    if name == "segments":
        return _within_segments(products)
    if name == "differentiation":
        return _by_country(blp.differentiation_instruments(products, CHARACTERISTICS), products)
    if name == "exchange rates":
        abroad = products["plant_cpi"] / products["plant_exchange_rate"]
        here = products["cpi"] / products["exchange_rate"]
        return _by_country(pd.DataFrame({"exchange rate": np.log(abroad / here)}), products)
    sums = blp.blp_instruments(products, ["1", *CHARACTERISTICS])
    if name == "sums by country":
        return _by_country(sums, products)
    described = sums.join((sums**2).add_suffix(" squared"))
    if name == "as described":
        return described
    return described.join(blp.blp_instruments(products, [f"home:{c}" for c in COUNTRIES[1:]]))


def _within_segments(products: pd.DataFrame) -> pd.DataFrame:
    """The firm's sums include the car itself. Rescaling keeps the cubes well conditioned."""
    values = products[CHARACTERISTICS].assign(count=1.0)
    segment = [products["market_ids"], products["segment"]]
    own = values.groupby([*segment, products["firm_ids"]]).transform("sum")
    rival = values.groupby(segment).transform("sum") - own
    sums = own.add_prefix("own ").join(rival.add_prefix("rival "))
    sums /= sums.std()
    return pd.concat([(sums**power).add_suffix(f" ^ {power}") for power in (1, 2, 3)], axis=1)


def _by_country(columns: pd.DataFrame, products: pd.DataFrame) -> pd.DataFrame:
    parts = [columns.mul(products[c], axis=0).add_suffix(f" in {c}") for c in COUNTRIES]
    return pd.concat(parts, axis=1)
