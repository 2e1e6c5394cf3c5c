"""The chapter's data: UK manufacturing and changes in stocks, or simulated stand-ins."""

import numpy as np
import pandas as pd

from lib._basis import Basis
from lib.data import DataUnavailableError, Sample, m3_stages, uk_manufacturing, uk_stock_changes
from lib.tsoukalas import published
from lib.tsoukalas._model import simulate

_STAND_IN = "a history simulated from Tsoukalas's model, at his estimates."


def load_sample() -> Sample:
    """The columns of `lib.data.uk_manufacturing`, for seventy quarters."""
    try:
        frame = uk_manufacturing()
    except DataUnavailableError as error:
        frame = _history(seed=0)["1997Q1":"2014Q2"]
        frame = frame.assign(materials=0.6 * frame["input_inventory"] * _noise(len(frame), seed=0))
        return Sample(frame, Basis.SIMULATED, _STAND_IN, problem=str(error))
    description = (
        f"UK manufacturing, {frame.index[0]} to {frame.index[-1]}. Source: Office for National "
        "Statistics. The paper's stocks, from 1975, are no longer published."
    )
    return Sample(frame, Basis.REAL, description)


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
