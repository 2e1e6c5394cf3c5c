"""The reader for users' own files: it reads the table rightly, or says why it cannot."""

import re
import unicodedata
from pathlib import Path

import pandas as pd

from lib.data import _dates, _numbers
from lib.data._cells import find_cells
from lib.data._layout import FileOptions, Layout

_NO_LABEL = {"", ".", "#N/A"}  # but "NA" may be North America
_TRUTHS = {"true": 1.0, "false": 0.0}


def _label(cell: object, is_code: bool) -> str | None:
    """A whole number loses its ``.0``, unless it is text in a column of names."""
    text = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    if is_code or isinstance(cell, float):
        text = re.sub(r"^(-?\d+)\.0+$", r"\1", text)
    return None if text in _NO_LABEL else text


def _truth(cell: object) -> object:
    return _TRUTHS.get(str(cell).strip().casefold(), cell)


def read_table(
    path: str | Path, layout: Layout, options: FileOptions | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A CSV, Excel or Stata file's table, indexed by its row numbers, and notes on how it was read.

    Missing values are NaN, and ``date`` holds periods. A fault raises ValueError, with its row.
    """
    options = options or FileOptions()
    cells, grid, notes = find_cells(Path(path), layout, options)
    if layout.period:
        cells = _dates.with_years(cells, layout.period)
    free = [name for name in cells if name not in layout.names]
    if free and layout.optional is not None:
        notes.append(f"Columns not used: {', '.join(free[:10])}{' and more' * (len(free) > 10)}.")
        cells, free = cells.drop(columns=free), []
    if cells.columns.has_duplicates:
        repeated = cells.columns[cells.columns.duplicated()][0]
        raise ValueError(f"Two columns are headed {repeated!r}.")

    table, numeric = pd.DataFrame(index=cells.index), {}
    for name, column in cells.items():
        is_code, values = name.endswith("_ids"), column.map(_truth) if name in free else column
        if is_code or name in layout.labels or (name in free and not _numbers.are_numbers(values)):
            table[name] = column.map(_label, is_code=is_code)
        elif not (layout.period and name == "date"):
            numeric[name] = values
    usual = "." if grid.separator == "," else None
    table = table.join(_numbers.read_columns(numeric, options.decimal, usual))
    if layout.period:
        units = table.get("unit", pd.Series("", cells.index))
        dates = _dates.spelled_out(cells["date"], layout.period, grid.day_zero)
        table["date"] = _dates.periods(dates, layout.period, units, options.day_first)
    return table, notes
