"""A monthly panel of model years: checked, and laid out as arrays of model years by months."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.copeland_hall import published
from lib.copeland_hall._parameters import WEEKS
from lib.copeland_hall._simulation import MONTHS, monthly, simulate
from lib.copeland_hall._solution import Solution

SERIES = ["sales", "price", "production", "inventory"]
_KEYS = ["plant", "model_year", "month"]


@dataclass(frozen=True, eq=False)
class Layout:
    """Each model year's plant, as a whole number from zero, and the months that it is observed."""

    plants: np.ndarray
    observed: np.ndarray

    @property
    def weeks(self) -> int:
        """How many must be simulated, to reach the end of the last month that is observed."""
        months = np.flatnonzero(self.observed.any(axis=0))[-1] + 1
        return math.ceil(months * WEEKS / MONTHS)

    def repeated(self, copies: int) -> "Layout":
        """As many separate panels of this shape."""
        plants = np.add.outer(np.arange(copies) * (self.plants.max() + 1), self.plants)
        return Layout(plants.ravel(), np.tile(self.observed, (copies, 1)))


def papers_layout() -> Layout:
    """149 model years, shared evenly among 28 plants, each observed for its first 17 months."""
    years, plants, months = published.stated()[["model years", "plants", "months on sale"]].astype(
        int
    )
    return Layout(
        np.arange(years) * plants // years, np.tile(np.arange(MONTHS) < months, (years, 1))
    )


def simulate_panel(solution: Solution, seed: int = 1) -> pd.DataFrame:
    """A panel of the paper's shape, in the form that `estimate` takes."""
    layout = papers_layout()
    frame = monthly(simulate(solution, len(layout.plants), seed=seed)).reset_index()
    frame.insert(0, "plant", layout.plants[frame["run"]])
    frame = frame.rename(columns={"run": "model_year"})[layout.observed.ravel()]
    return frame.reset_index(drop=True)


def read_panel(panel: pd.DataFrame) -> tuple[dict[str, Array], Layout]:
    if not isinstance(panel, pd.DataFrame):
        raise TypeError(f"panel must be a pandas DataFrame, not {type(panel).__name__}.")
    for name in [*_KEYS, *SERIES]:
        if list(panel.columns).count(name) != 1:
            raise ValueError(f"The panel needs one column named {name!r}; it has {list(panel)}.")
    numbers = panel[["month", *SERIES]].apply(pd.to_numeric, errors="coerce").astype(float)
    unsold = (numbers["sales"] == 0) & panel["price"].isna()
    usable = np.isfinite(numbers) & (numbers >= 0)
    problems = {
        "has no plant or model year": panel[["plant", "model_year"]].isna().any(axis=1),
        f"needs a month of the model year, from 1 to {MONTHS}": ~numbers["month"].isin(
            range(1, MONTHS + 1)
        ),
        "repeats a month": panel.duplicated(_KEYS),
        **{f"needs a number, zero or more, for {n!r}": ~usable[n] for n in SERIES if n != "price"},
        "needs a 'price' in dollars": ~(usable["price"] & (numbers["price"] > 1000) | unsold),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise ValueError(f"Row {rows.idxmax()} of the panel {problem}.")

    if numbers["sales"].max() < 100:
        raise ValueError("No month has 100 'sales'. Quantities must be in vehicles, not thousands.")

    year = panel.groupby(["plant", "model_year"], sort=False, observed=True).ngroup().to_numpy()
    cell, shape = (
        (year, numbers["month"].to_numpy(dtype=int) - 1),
        (year.max(initial=-1) + 1, MONTHS),
    )
    series = {name: np.full(shape, np.nan) for name in SERIES}
    for name, values in series.items():
        values[cell] = numbers[name]
    plants = np.zeros(shape[0], dtype=int)
    plants[year] = pd.factorize(panel["plant"])[0]
    return series, Layout(plants, np.isfinite(series["sales"]))
