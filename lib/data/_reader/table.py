"""From the cells under the headings to a table of labels, numbers and dates."""

import re
import unicodedata
from functools import partial
from pathlib import Path

import pandas as pd

from lib.data._reader import dates, numbers
from lib.data._reader.cells import find_cells
from lib.data._reader.layout import FileOptions, Layout

_NO_LABEL = {"", ".", "#N/A"}  # but "NA" may be North America
_TRUTHS = {"true": 1.0, "false": 0.0}


def _label(cell: object, is_code: bool) -> str | None:
    """A whole number loses its ``.0``, unless it is text in a column of names."""
    text = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    if is_code or isinstance(cell, float):
        text = re.sub(r"^(-?\d+)\.0+$", r"\1", text)
    return None if text in _NO_LABEL else text


def _dummy(column: pd.Series) -> pd.Series:
    """TRUE and FALSE become numbers."""
    truths = column.astype(str).str.strip().str.casefold().map(_TRUTHS)
    return column.mask(truths.notna(), truths)


def read_table(
    path: str | Path, layout: Layout, options: FileOptions | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A CSV, Excel or Stata file's table, indexed by its row numbers, and notes on how it was read.

    Missing values are NaN, and ``date`` holds periods. A fault raises ValueError, with its row.
    """
    options = options or FileOptions()
    cells, grid, notes = find_cells(Path(path), layout, options)
    if layout.period:
        cells = dates.with_years(cells, layout.period)
    free = [name for name in cells if name not in layout.names]
    if free and layout.optional is not None:
        notes.append(f"Columns not used: {', '.join(free[:10])}{' and more' * (len(free) > 10)}.")
        cells, free = cells.drop(columns=free), []
    if cells.columns.has_duplicates:
        repeated = cells.columns[cells.columns.duplicated()][0]
        raise ValueError(f"Two columns are headed {repeated!r}.")

    table, numeric = pd.DataFrame(index=cells.index), {}
    for name, column in cells.items():
        is_code, values = name.endswith("_ids"), _dummy(column) if name in free else column
        if is_code or name in layout.labels or (name in free and not numbers.are_numbers(values)):
            table[name] = column.map(partial(_label, is_code=is_code))
        elif not (layout.period and name == "date"):
            numeric[name] = values
    usual = "." if grid.separator == "," else None
    table = table.join(numbers.read_columns(numeric, options.decimal, usual))
    if layout.period:
        units = table.get("unit", pd.Series("", cells.index))
        spelled = dates.spelled_out(cells["date"], layout.period, grid.day_zero, notes)
        table["date"] = dates.periods(spelled, layout.period, units, options.day_first)
    return table, notes
