"""The chapter's data: UK manufacturing and changes in stocks, or simulated stand-ins."""

import numpy as np
import pandas as pd

from lib._basis import Basis
from lib.data import (
    DataUnavailableError,
    Sample,
    m3_stages,
    uk_manufacturing,
    uk_stock_changes,
    us_manufacturing,
)
from lib.tsoukalas import published
from lib.tsoukalas._model import simulate

_STAND_IN = "a history simulated from Tsoukalas's model, at his estimates."
_ONS = (
    "Source: Office for National Statistics. The paper's stocks, from 1975, are no longer "
    "published."
)
_CENSUS = (
    "Sources: the Census Bureau's M3 survey, and the Bureau of Labor Statistics's prices and "
    "wages, by way of McCracken and Ng's FRED-MD."
)
_COUNTRIES = {
    "UK": (uk_manufacturing, "1997Q1", "2014Q2", _ONS),
    "US": (us_manufacturing, "1992Q1", "2019Q4", _CENSUS),  # which stops before the pandemic
}


def load_sample(country: str = "UK") -> Sample:
    """Manufacturing in the ``"UK"``, for 70 quarters, or in the ``"US"``, for 112.

    The columns are those of `lib.data.uk_manufacturing`.
    """
    if country not in _COUNTRIES:
        raise ValueError(f"country must be 'UK' or 'US', not {country!r}.")
    load, first, last, source = _COUNTRIES[country]
    try:
        frame = load()[first:last]
    except DataUnavailableError as error:
        frame = _history(seed=list(_COUNTRIES).index(country))[first:last]
        frame = frame.assign(materials=0.6 * frame["input_inventory"] * _noise(len(frame), seed=0))
        return Sample(frame, Basis.SIMULATED, _STAND_IN, problem=str(error))
    return Sample(frame, Basis.REAL, f"{country} manufacturing, {first} to {last}. {source}")


def load_stock_changes() -> Sample:
    """Quarterly changes in stocks, by ``source`` (``UK 2014``, ``UK 2023``, ``US``) and quarter."""
    try:
        sources = {f"UK {vintage}": uk_stock_changes(vintage) for vintage in (2014, 2023)}
        stocks = m3_stages().drop(columns="sales")
        sources["US"] = stocks.groupby(stocks.index.asfreq("Q")).last().diff().iloc[1:]
    except DataUnavailableError as error:
        sources = {name: _changes(n) for n, name in enumerate(["UK 2014", "UK 2023", "US"])}
        return Sample(pd.concat(sources, names=["source"]), Basis.SIMULATED, _STAND_IN, str(error))
    description = (
        "UK stocks at constant prices, as the Office for National Statistics published them in "
        "2014 and in 2023, and US manufacturers' stocks at current cost, from the Census Bureau."
    )
    return Sample(pd.concat(sources, names=["source", "quarter"]), Basis.REAL, description)


def _history(seed: int) -> pd.DataFrame:
    quarters = pd.period_range("1955Q1", "2023Q2", freq="Q", name="quarter")
    history = simulate(published.costs(), published.autoregressions(), len(quarters), seed=seed)
    return 100 * np.exp(history.set_axis(quarters))


def _noise(length: int, seed: int) -> np.ndarray:
    return 1 + 0.005 * np.random.default_rng(seed).normal(size=length)


def _changes(seed: int) -> pd.DataFrame:
    """The model has no traders and no GDP, so those are made up of its series and of noise."""
    history = _history(seed)
    inputs, finished = history["input_inventory"], history["output_inventory"]
    materials = 0.6 * inputs * _noise(len(history), seed)
    stocks = pd.DataFrame(
        {"materials": materials, "work_in_process": inputs - materials, "finished": finished}
    )
    stocks["manufacturing"] = stocks.sum(axis=1)
    for n, name in enumerate(["wholesale", "retail"], start=10):
        stocks[name] = 100 * _noise(len(history), seed + n)
    stocks["total"] = stocks[["manufacturing", "wholesale", "retail"]].sum(axis=1)
    return stocks.diff().assign(gdp=5 * history["production"]).iloc[1:]
