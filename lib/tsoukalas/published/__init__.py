"""The numbers printed in Tsoukalas (2005), model-transcribed from a scan."""

import pandas as pd

from lib._arrays import Array
from lib._published import read
from lib.tsoukalas._costs import COSTS, Costs

__all__ = ["autoregressions", "costs", "table"]


def table(letter: str) -> pd.DataFrame:
    """Table A, B, C, D, F, G or H. A column ending in `` se`` holds standard errors."""
    if letter not in list("ABCDFGH"):
        raise ValueError(f"There is no Table {letter!r} of numbers. Ask for A to D, or F to H.")
    return read(__name__, f"table_{letter.lower()}")


def costs(work_in_process: bool = True) -> Costs:
    """The joint model's estimates: Table F, or without work in process Table H."""
    column = table("F")["joint"] if work_in_process else table("H")["materials only"]
    return Costs(*(float(column[name]) for name in COSTS))


def autoregressions() -> dict[str, Array]:
    """Table D's coefficients for ``sales``, ``materials_price`` and ``wage``, from lag 1."""
    lags = table("D").filter(like="lag", axis=0)
    return {name: lags[name].dropna().to_numpy() for name in ("sales", "materials_price", "wage")}
