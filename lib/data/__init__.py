"""The book's data: where the files are, how they are fetched, and a loader for each source."""

from lib.data._anfavea import brazil_vehicles
from lib.data._bea import bea_auto_sales, bea_autos
from lib.data._download import DataUnavailableError, fetch
from lib.data._eurocars import eurocars
from lib.data._fred import consumer_prices, fred_autos, new_vehicle_prices
from lib.data._m3 import m3_industries, m3_stages, us_manufacturing
from lib.data._macro import exchange_rates, wages
from lib.data._ons import uk_manufacturing, uk_stock_changes
from lib.data._registry import SOURCES, Source
from lib.data._sample import Sample
from lib.data._us_cars import us_cars

__all__ = [
    "SOURCES",
    "DataUnavailableError",
    "Sample",
    "Source",
    "bea_auto_sales",
    "bea_autos",
    "brazil_vehicles",
    "consumer_prices",
    "eurocars",
    "exchange_rates",
    "fetch",
    "fred_autos",
    "m3_industries",
    "m3_stages",
    "new_vehicle_prices",
    "uk_manufacturing",
    "uk_stock_changes",
    "us_cars",
    "us_manufacturing",
    "wages",
]
