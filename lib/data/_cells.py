"""Finding the table in a user's file, among its titles, comments, blank rows and footnotes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lib.data import _dates, _numbers
from lib.data._grid import TOP, Grid, grids, top_rows
from lib.data._layout import FileOptions, Layout, tidy_heading

_DATE_HEADINGS = ["date", "observation_date", "month", "quarter", "period", "time"]
Row = list[Any]


class _Headings(NamedTuple):
    """A row that may hold the headings, the needs that it does not meet, and the rows below."""

    grid: Grid
    number: int
    row: Row
    names: list[str]
    missing: list[Sequence[str]]
    below: Iterable[Row]


def _names(row: Row, layout: Layout, options: FileOptions) -> list[str]:
    mapped = {tidy_heading(theirs): tidy_heading(ours) for ours, theirs in options.columns.items()}
    names = [mapped.get(h, "" if h in mapped.values() else h) for h in map(tidy_heading, row)]
    date = next((name for name in _DATE_HEADINGS if layout.period and name in names), None)
    return ["date" if name == date else name for name in names]


def _likeness(headings: _Headings) -> tuple[int, int]:
    return -len(headings.missing), sum(map(bool, headings.names))


def _headings(path: Path, layout: Layout, options: FileOptions) -> _Headings:
    mapped = {tidy_heading(name): heading for name, heading in options.columns.items()}
    if layout.optional is not None and (unknown := [n for n in mapped if n not in layout.names]):
        raise ValueError(
            f"This model has no column {unknown[0]!r}. It reads {', '.join(layout.names)}."
        )
    needs = [need for need in layout.needs if not mapped.keys() & set(need)]
    needs += [[name] for name in mapped]
    found, others = [], []
    for grid in grids(path, options.encoding, options.sheet):
        top = top_rows(grid)
        for place, row in enumerate(top):
            names, below = _names(row, layout, options), chain(top[place + 1 :], grid.rows)
            missing = [need for need in needs if not set(need) & set(names)]
            headings = _Headings(grid, grid.first_row + place, row, names, missing, below)
            if not missing:
                found.append(headings)
                break
            others.append(headings)
    if len(found) > 1:
        sheets = [each.grid.sheet for each in found]
        raise ValueError(f"The sheets {sheets} all have these columns. Name one (--sheet).")
    if found:
        return found[0]
    if not others:
        raise ValueError("The file is empty.")
    nearest = max(others, key=_likeness)
    lacks = ", ".join(" or ".join(mapped.get(n, n) for n in need) for need in nearest.missing)
    raise ValueError(
        f"No heading for {lacks} in the first {TOP} rows. The likeliest headings are "
        f"{[str(cell)[:40] for cell in nearest.row[:20]]}. Map yours (--column NAME=HEADING)."
    )


def _filled(row: Iterable[Any]) -> Row:
    return [cell for cell in row if str(cell).strip()]


def _holds_data(cells: Iterable[Any]) -> bool:
    return any(_numbers.is_number(cell) or _dates.is_date(cell) for cell in cells)


def _check_splitting(rows: dict[int, Row], width: int, separator: str) -> None:
    """A stray separator shifts cells along, and a stray quote swallows the rows below it."""
    lengths = Counter(map(len, rows.values()))
    usual = max(width, max(lengths, key=lengths.__getitem__, default=0))
    for number, row in rows.items():
        if _filled(row[width:]) or (len(row) > usual and _filled(row[width - 1 :])):
            raise ValueError(
                f"Row {number} has more cells than there are headings. "
                f"Is there a {separator!r} inside a cell?"
            )
        lines = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
        if any(len(line) >= width - 1 and _holds_data(line) for line in lines):
            raise ValueError(f"Row {number} opens a quote that takes in the rows below it.")


def _is_footnote(row: pd.Series) -> bool:
    """It holds no data, or has a word such as "Total" where its date should be."""
    date = " ".join(map(str, row[row.index == "date"])).strip()
    return not _holds_data(row) or (any(map(str.isalpha, date)) and not any(map(str.isdigit, date)))


def find_cells(
    path: Path, layout: Layout, options: FileOptions
) -> tuple[pd.DataFrame, Grid, list[str]]:
    """The cells under the headings, indexed by their rows in the file; their grid; and notes."""
    grid, start, _, names, _, below = _headings(path, layout, options)
    rows = {
        number: row
        for number, row in enumerate(below, start=start + 1)
        if _filled(row)
        and not (str(row[0]).startswith("# ") and not _holds_data(row[1:]))  # a comment
        and _names(row, layout, options) != names
    }
    if grid.separator:
        _check_splitting(rows, len(names), grid.separator)
    padded = [(row + [""] * len(names))[: len(names)] for row in rows.values()]
    cells = pd.DataFrame(padded, list(rows), names, dtype=object).loc[:, [*map(bool, names)]]
    cells = cells.loc[[bool(_filled(row)) for row in cells.to_numpy()]]
    if cells.empty:
        raise ValueError("There are no data under the headings.")

    notes = [grid.note] if grid.note else []
    ends = (end for end in range(len(cells), 0, -1) if not _is_footnote(cells.iloc[end - 1]))
    end = next(ends, len(cells))
    if end < len(cells):
        notes.append(f"From row {cells.index[end]} on was taken for footnotes.")
    return cells.iloc[:end], grid, notes
