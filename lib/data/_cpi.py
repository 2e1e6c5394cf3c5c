"""The Bureau of Labor Statistics's consumer price index for new vehicles."""

import pandas as pd

from lib.data._download import fetch


def new_vehicle_prices() -> pd.Series:
    """Monthly and not seasonally adjusted. Early months that were not measured are left out."""
    table = pd.read_csv(fetch("cpi_new_vehicles.csv"), index_col=0, na_values=".")
    months = pd.to_datetime(table.index).to_period("M").rename("month")
    return table.iloc[:, 0].set_axis(months).dropna().rename("price")
