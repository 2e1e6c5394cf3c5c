"""Finding the table in a user's file, among its titles, comments, blank rows and footnotes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lib.data._reader import dates, numbers
from lib.data._reader.grid import TOP, Grid, grids, top_rows
from lib.data._reader.layout import FileOptions, Layout, tidy_heading

_DATE_HEADINGS = ["date", "observation_date", "month", "quarter", "period", "time"]
_FOOTNOTE = re.compile(r"(grand )?(totals?|sum|average|mean|sources?|notes?)\b", re.IGNORECASE)
Row = list[Any]


class _Headings(NamedTuple):
    """A row that may hold the headings, the needs that it does not meet, and the rows below."""

    grid: Grid
    number: int
    row: Row
    names: list[str]
    missing: list[Sequence[str]]
    below: Iterable[Row]


def _mapping(layout: Layout, options: FileOptions) -> dict[str, str]:
    """The user's heading for each of our names."""
    ours = {layout.period: "date"}
    mapping = {ours.get(tidy_heading(n), tidy_heading(n)): h for n, h in options.columns.items()}
    known = [*layout.names, "year"]
    if layout.optional is not None and (unknown := [name for name in mapping if name not in known]):
        raise ValueError(
            f"This model has no column {unknown[0]!r}. It reads {', '.join(layout.names)}."
        )
    return mapping


def _names(row: Row, layout: Layout, options: FileOptions) -> list[str]:
    mapped = {tidy_heading(theirs): ours for ours, theirs in _mapping(layout, options).items()}
    names = [mapped.get(h, "" if h in mapped.values() else h) for h in map(tidy_heading, row)]
    date = next((name for name in _DATE_HEADINGS if layout.period and name in names), None)
    return ["date" if name == date else name for name in names]


def _likeness(headings: _Headings) -> tuple[int, int]:
    return -len(headings.missing), sum(map(bool, headings.names))


def _headings(path: Path, layout: Layout, options: FileOptions) -> _Headings:
    mapped = _mapping(layout, options)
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


def _is_data(cell: object) -> bool:
    return numbers.is_number(cell) or dates.is_date(cell)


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
        if any(len(line) >= width - 1 and any(map(_is_data, line)) for line in lines):
            raise ValueError(f"Row {number} opens a quote that takes in the rows below it.")


def _is_comment(row: Row, names: list[str]) -> bool:
    """A unit may be called "# 1", but then its row is full."""
    return str(row[0]).startswith("# ") and (len(row) < len(names) or sum(map(_is_data, row)) < 2)


def _is_footnote(row: Row, names: list[str]) -> bool:
    """It holds no data, or opens with a word such as "Total" and has no date."""
    date = str(dict(zip(names, row, strict=False)).get("date", ""))
    is_dated = dates.is_date(date) or date.strip().isdigit()
    is_named = _FOOTNOTE.match(str(_filled(row)[0]).strip())
    return bool(is_named and not is_dated) or not any(map(_is_data, row))


def find_cells(
    path: Path, layout: Layout, options: FileOptions
) -> tuple[pd.DataFrame, Grid, list[str]]:
    """The cells under the headings, indexed by their rows in the file; their grid; and notes."""
    grid, start, headings, names, _, below = _headings(path, layout, options)
    headed = [place for place, name in enumerate(names) if name]
    rows = {
        number: row
        for number, row in enumerate(below, start=start + 1)
        if any(str(row[place]).strip() for place in headed if place < len(row))
        and not _is_comment(row, names)
        and row != headings
    }
    if not rows:
        raise ValueError("There are no data under the headings.")

    notes = [grid.note] if grid.note else []
    footnotes = list(takewhile(lambda number: _is_footnote(rows[number], names), reversed(rows)))
    if 0 < len(footnotes) < len(rows):  # if every row looks like one, the columns will say why
        notes.append(f"From row {footnotes[-1]} on was taken for footnotes.")
        rows = {number: row for number, row in rows.items() if number < footnotes[-1]}
    if grid.separator:
        _check_splitting(rows, len(names), grid.separator)
    padded = [(row + [""] * len(names))[: len(names)] for row in rows.values()]
    return pd.DataFrame(padded, list(rows), names, dtype=object).iloc[:, headed], grid, notes
