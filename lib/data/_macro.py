"""Exchange rates and wages for the countries that make and buy the European cars."""

import pandas as pd

from lib.data._download import fetch


def exchange_rates() -> pd.DataFrame:
    """Local currency for a US dollar, monthly from 1971, with a column for each country."""
    table = pd.read_csv(fetch("exchange_rates_monthly.csv"))
    table["month"] = pd.to_datetime(table["Date"]).dt.to_period("M")
    wide = table.pivot_table(index="month", columns="Country", values="Exchange rate")
    return wide.rename(columns={"United Kingdom": "UK"}).rename_axis(columns=None)


def wages() -> pd.DataFrame:
    """Jordà, Schularick and Taylor's yearly indices of nominal wages in the whole economy."""
    columns = ["year", "country", "wage"]
    table = pd.read_excel(fetch("jst_macrohistory_r6.xlsx"), usecols=columns, engine="calamine")
    return table.pivot(index="year", columns="country", values="wage").rename_axis(columns=None)
