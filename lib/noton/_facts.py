"""The market's description: Tables 1.1 and 1.3 to 1.5."""

import pandas as pd

from lib.noton._products import CHARACTERISTICS, COUNTRIES, GROUPS


def _by_nationality(values: pd.Series) -> pd.DataFrame:
    table = values.unstack("country").reindex(index=GROUPS, columns=COUNTRIES)
    return table.rename_axis(columns=None)


def market_shares(products: pd.DataFrame) -> pd.DataFrame:
    """Table 1.1: per cent of the cars sold in each country and year, then averaged over years."""
    sold = (
        products.groupby(["country", "year", "nationality"])["shares"].sum().unstack(fill_value=0)
    )
    per_cent = 100 * sold.div(sold.sum(axis=1), axis=0)
    return _by_nationality(per_cent.groupby("country").mean().stack()).fillna(0)


def model_counts(products: pd.DataFrame) -> pd.DataFrame:
    """Table 1.3: model-years on sale, with totals."""
    counts = _by_nationality(products.groupby(["country", "nationality"]).size()).fillna(0)
    counts["Total"] = counts.sum(axis=1)
    counts.loc["Total"] = counts.sum()
    return counts.astype(int)


def origin_shares(products: pd.DataFrame) -> pd.DataFrame:
    """Table 1.4: each country's brands, as per cent of cars sold and of model-years.

    The first gives every country and year the same weight, however large its sales.
    """
    sold = products["sales"] / products.groupby("market_ids")["sales"].transform("sum")
    totals = sold.groupby(products["origin"]).agg(**{"cars sold": "sum", "models": "size"})
    return 100 * totals / totals.sum()


def mean_characteristics(products: pd.DataFrame) -> pd.DataFrame:
    """Table 1.5: unweighted means. It shows the three characteristics times ten."""
    values = (10 * products[CHARACTERISTICS]).assign(prices=products["prices"])
    origin = products["home"].map({1: "domestic", 0: "foreign"}).rename("origin")
    means = values.groupby([origin, products["country"]]).mean()
    table = means.rename_axis(columns="characteristic").stack().unstack("country")
    return table.swaplevel().sort_index().rename_axis(columns=None)
