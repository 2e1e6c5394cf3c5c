"""Giving each column of cells its type: labels, numbers or dates."""

import re
import unicodedata

import pandas as pd

from linelot._fit_options import Layout
from linelot.own_data._reader import dates, numbers
from linelot.own_data._reader.grid import Grid
from linelot.own_data._reader.notes import Notes
from linelot.own_data._reader.options import FileOptions, several
from linelot.own_data._reader.text import one_line, printable, tidy_heading

_NO_LABEL = {"", ".", "#N/A"}  # but "NA" may be North America
_TRUTHS = {"true": 1.0, "false": 0.0}
_SUMS_UP = re.compile(r"\b((sub)?totals?|average)\b|^(sum|mean|all( \w+s)?)$", re.IGNORECASE)


def label(cell: object, is_code: bool) -> str | None:
    """A whole number loses its ``.0``, unless it is text in a column of names."""
    text = unicodedata.normalize("NFC", one_line(cell))
    if is_code or isinstance(cell, float):
        text = re.sub(r"^(-?\d+)\.0+$", r"\1", text)
    return None if text in _NO_LABEL else text


def _labels(column: pd.Series, has_role: bool, notes: Notes) -> pd.Series:
    distinct = {cell: label(cell, column.name.endswith("_ids")) for cell in column.unique()}
    spaced = (" ".join(str(cell).split()) for cell in distinct)
    if any(printable(text) != text for text in spaced):
        notes.note(f"Control characters were taken out of the labels in {column.name!r}.")
    labels = column.map(distinct.__getitem__)
    firsts = labels.dropna().drop_duplicates()
    totals = [(row, name) for row, name in firsts.items() if _SUMS_UP.search(name)]
    if totals and len(firsts) > 1:
        notes.doubt("Row {}: {!r} is read as data, but may sum up other rows.".format(*totals[0]))
    plain = firsts.map(lambda name: tidy_heading(name).lstrip("0"))
    if has_role and plain.duplicated().any():
        row = plain.duplicated().idxmax()
        other = firsts[plain == plain[row]].iloc[0]
        notes.doubt(f"Row {row}: {firsts[row]!r} and {other!r} are taken for different labels.")
    return labels


def _dummy(column: pd.Series) -> pd.Series:
    """TRUE and FALSE become numbers."""
    truths = column.map(lambda cell: _TRUTHS.get(str(cell).strip().casefold()))
    return column.mask(truths.notna(), truths)


def typed(
    cells: pd.DataFrame, grid: Grid, layout: Layout, options: FileOptions, notes: Notes
) -> pd.DataFrame:
    """Missing values are NaN, and ``date`` holds periods."""
    table, numeric = pd.DataFrame(index=cells.index), {}
    for name, column in cells.drop(columns=["date"] if layout.period else []).items():
        is_free = name not in layout.names
        values = numbers.without(column, several(options.missing), notes)
        values = _dummy(values) if is_free else values
        if layout.is_label(name) or (is_free and not numbers.are_numbers(values.tolist())):
            table[name] = _labels(column, layout.is_label(name), notes)
        else:
            numeric[name] = numbers.without_flags(values, notes)
    usual = "." if grid.separator == "," else None
    table = table.join(numbers.read_columns(numeric, options.decimal, usual))
    if layout.period:
        units = table.get("unit", pd.Series("", cells.index))
        spelled = dates.spelled_out(cells["date"], layout.period, grid.day_zero, notes)
        table["date"] = dates.periods(spelled, layout.period, units, options.day_first)
    return table
