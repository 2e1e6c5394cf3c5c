"""From a file to the data frame that a model's estimator takes."""

from pathlib import Path

import pandas as pd

from lib._basis import Basis
from lib.data import Sample
from lib.data._reader import FileOptions, Layout, read_table

_MONTHLY = Layout([["sales"], ["inventory", "production"]], ["exports"], ["unit", "group"], "month")
_QUARTERLY = ["input_inventory", "output_inventory", "sales", "materials_price", "wage"]
_LAYOUTS = {
    "blanchard": _MONTHLY,
    "bray-mendelson": _MONTHLY,
    "tsoukalas": Layout([[name] for name in _QUARTERLY], [], ["unit"], "quarter"),
    "blp": Layout([["market_ids"], ["shares"], ["prices"]], optional=None),
}
MODELS = list(_LAYOUTS)


def check_model(model: str) -> None:
    if model not in MODELS:
        raise ValueError(f"The models are {', '.join(MODELS)}, not {model!r}.")


def _require(table: pd.DataFrame) -> None:
    missing = table.isna()
    if missing.any(axis=None):
        row = missing.any(axis=1).idxmax()
        raise ValueError(f"Row {row}: {missing.loc[row].idxmax()!r} is missing.")


def _repeated(keys: pd.DataFrame) -> list[int]:
    """The numbers of the first rows that have the same keys, if any do."""
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    return list(groups.index[groups.isin(groups[groups.duplicated()].iloc[:1])])


def _products(table: pd.DataFrame) -> pd.DataFrame:
    _require(table[["market_ids", "shares", "prices"]])
    named = "product_ids" in table and table["product_ids"].notna().all()
    if rows := _repeated(table[["market_ids", "product_ids"]] if named else table):
        raise ValueError(
            f"Rows {rows[0]} and {rows[1]} are the same product in the same market. "
            "If they are not, give them different product_ids."
        )
    return table.rename_axis("row")


def _choose(table: pd.DataFrame, unit: str | None, several: bool) -> pd.DataFrame:
    names = list(table["unit"].unique()) if "unit" in table else []
    listed = f"{names[:10]}{' and more' * (len(names) > 10)}"
    if unit is not None:
        if unit not in names:
            raise ValueError(f"There is no unit {unit!r}. The units are {listed}.")
        table = table[table["unit"] == unit]
    elif len(names) > 1:
        if not several:
            raise ValueError(
                f"This model takes one unit at a time. Choose (--unit) among {listed}."
            )
        return table
    return table.drop(columns=["unit", "group"], errors="ignore")


def _unbroken(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One series, less any incomplete rows at its ends. A hole within it is an error."""
    complete = table.notna().all(axis=1)
    inside = complete.cummax() & complete[::-1].cummax()[::-1]
    if not inside.any():
        _require(table)
    if not inside.all():
        notes.append(f"Rows at the ends with missing values were left out: {(~inside).sum()}.")
    table = table[inside]
    _require(table)
    dates = table["date"]
    if (skips := dates.map(lambda date: date.ordinal).diff() > 1).any():
        row = skips.idxmax()
        raise ValueError(
            f"Row {row}: there is a gap in the dates, from {dates.shift()[row]} to {dates[row]}."
        )
    return table


def _series(table: pd.DataFrame, model: str, unit: str | None, notes: list[str]) -> pd.DataFrame:
    _require(table.filter(["unit"]))
    table = _choose(table, unit, several=model == "bray-mendelson")
    _require(table.filter(["group"]))
    if "exports" in table and table["exports"].isna().all():
        table = table.drop(columns="exports")
    if {"production", "inventory"} <= set(table):
        is_sparse = 2 * table["inventory"].count() < table["production"].count()
        used, unused = ("production", "inventory") if is_sparse else ("inventory", "production")
        notes.append(f"Of production and inventory, only {used} is used.")
        table = table.drop(columns=unused)
    keys = table.filter(["unit", "date"])
    if rows := _repeated(keys):
        raise ValueError(
            f"Rows {rows[0]} and {rows[1]} have the same date, {keys.loc[rows[0], 'date']}. "
            f"This model takes one row for each {_LAYOUTS[model].period}."
        )
    table = table.sort_values(list(keys))
    table = table if "unit" in table else _unbroken(table, notes)
    return table.drop(columns="date").set_axis(pd.PeriodIndex(list(table["date"]), name="date"))


def read(
    model: str, path: str | Path, options: FileOptions | None = None, *, unit: str | None = None
) -> Sample:
    """Read a CSV, Excel or Stata file for one of `MODELS`. The manual lists each one's columns.

    The result's ``description`` says how the file was read. A fault raises ValueError, with the
    file's name and the row. In a panel for Bray and Mendelson, gaps are left to the estimator,
    which reports them by unit.

    Args:
        unit: read only the rows with this ``unit``.
    """
    check_model(model)
    try:
        table, notes = read_table(path, _LAYOUTS[model], options)
        frame = _products(table) if model == "blp" else _series(table, model, unit, notes)
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    span = "" if model == "blp" else f", {frame.index.min()} to {frame.index.max()}"
    return Sample(frame, Basis.OWN, " ".join([f"{len(frame):,} rows{span}.", *notes]))
