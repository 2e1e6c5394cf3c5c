"""The reader for users' own files: it reads the table rightly, or says why it cannot."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from lib.data import _dates, _numbers
from lib.data._grid import TOP, Grid, grids, top_rows

_DATE_HEADINGS = ["date", "observation_date", "month", "quarter", "period", "time"]


@dataclass(frozen=True)
class FileOptions:
    """What a file may leave ambiguous.

    Attributes:
        columns: the file's heading for each name that the model uses, where they differ.
        decimal: ``"."`` or ``","``.
        day_first: whether 01/02/2001 is in February.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")


@dataclass(frozen=True)
class Layout:
    """The columns that a model reads.

    Attributes:
        required: for each need, the names of which one must be there.
        optional: further numbers; or None to take every other column, as numbers if they are.
        labels: optional columns that stay text.
        period: ``"month"`` or ``"quarter"``, for a ``date`` column; or None for no dates.
    """

    required: Sequence[Sequence[str]]
    optional: Sequence[str] | None = ()
    labels: Sequence[str] = ()
    period: str | None = None


def tidy_heading(heading: object) -> str:
    text = unicodedata.normalize("NFKC", str(heading)).replace("\u200b", "").strip().casefold()
    return re.sub(r"[\s-]+", "_", text)


def _label(cell: object) -> str:
    is_whole = isinstance(cell, float) and cell.is_integer()
    return unicodedata.normalize("NFC", " ".join(str(cell).removesuffix(".0" * is_whole).split()))


def _names(row: list[Any], options: FileOptions) -> list[str]:
    mapped = {
        tidy_heading(heading): tidy_heading(name) for name, heading in options.columns.items()
    }
    names = [mapped.get(h, "" if h in mapped.values() else h) for h in map(tidy_heading, row)]
    date = next((name for name in _DATE_HEADINGS if name in names), None)
    return ["date" if name == date else name for name in names]


def _find_table(path: Path, layout: Layout, options: FileOptions) -> tuple[pd.DataFrame, Grid]:
    """The cells under the headings, indexed by their rows in the file."""
    needs = [*([["date"]] if layout.period else []), *layout.required]
    needs += [[tidy_heading(name)] for name in options.columns]
    found = []
    nearest: tuple[int, int, list[Sequence[str]], list[Any]] = len(needs) + 1, 0, needs, []
    for grid in grids(path, options.encoding, options.sheet):
        top = top_rows(grid)
        for number, row in enumerate(top, start=1):
            names = _names(row, options)
            if not (missing := [need for need in needs if not set(need) & set(names)]):
                found.append((grid, number, names, chain(top[number:], grid.rows)))
                break
            nearest = min(
                nearest, (len(missing), -sum(map(bool, names)), missing, row), key=lambda n: n[:2]
            )
    if not found:
        lacks = ", ".join(
            " or ".join(options.columns.get(name, name) for name in need) for need in nearest[2]
        )
        raise ValueError(
            f"No heading for {lacks} in the first {TOP} rows. The likeliest headings are "
            f"{[str(cell)[:40] for cell in nearest[3][:20]]}. Map yours to the model's names."
        )
    if len(found) > 1:
        raise ValueError(f"{len(found)} sheets have these columns. Name the one to read.")
    grid, start, names, rows = found[0]
    cells = {}
    for number, row in enumerate(rows, start=start + 1):
        filled = [place for place, cell in enumerate(row) if str(cell).strip()]
        if grid.separator and filled and filled[-1] >= len(names):
            raise ValueError(
                f"Row {number} has more cells than there are headings. "
                f"Is there a {grid.separator!r} inside a cell?"
            )
        if filled and not str(row[0]).startswith("# ") and _names(row, options) != names:
            cells[number] = (row + [""] * len(names))[: len(names)]
    return pd.DataFrame(list(cells.values()), list(cells), names, dtype=object), grid


def _without_footnotes(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A closing row with one cell, which is neither a date nor a number, is a note."""
    while len(cells):
        filled = [cell for cell in cells.iloc[-1] if str(cell).strip()]
        if (
            len(filled) > 1
            or _dates.is_date(filled[0])
            or _numbers.looks_numeric(pd.Series(filled))
        ):
            return cells
        notes.append(f"Row {cells.index[-1]} was taken for a footnote.")
        cells = cells.iloc[:-1]
    raise ValueError("There are no data under the headings.")


def read_table(
    path: str | Path, layout: Layout, options: FileOptions | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A CSV, Excel or Stata file's table, indexed by its row numbers, and notes on how it was read.

    Missing values are NaN, and ``date`` holds periods. A fault raises ValueError, with its row.
    """
    options = options or FileOptions()
    cells, grid = _find_table(Path(path), layout, options)
    notes = [grid.note] if grid.note else []
    cells = _without_footnotes(cells, notes)
    required = [name for need in layout.required for name in need]
    wanted = {
        "date",
        *required,
        *layout.labels,
        *(cells if layout.optional is None else layout.optional),
    }
    cells = cells.loc[:, [name in wanted - {""} for name in cells]]
    if cells.columns.has_duplicates:
        raise ValueError(
            f"Two columns are headed {cells.columns[cells.columns.duplicated()][0]!r}."
        )

    def is_label(name: str) -> bool:
        free = layout.optional is None and name not in required
        return (
            name in layout.labels
            or name.endswith("_ids")
            or (free and not _numbers.looks_numeric(cells[name]))
        )

    labels = [name for name in cells if is_label(name)]
    numeric = [
        name for name in cells if name not in labels and not (layout.period and name == "date")
    ]
    usual = "." if grid.separator == "," else None
    mark = _numbers.decimal_mark(cells[numeric].to_numpy().ravel()) or usual
    table = cells[labels].map(_label).replace("", None)
    for name in numeric:
        own = options.decimal or _numbers.decimal_mark(cells[name]) or mark
        table[name] = _numbers.numbers(cells[name], own)
    if layout.period:
        units = table.get("unit", pd.Series("", cells.index))
        table["date"] = _dates.periods(cells["date"], layout.period, units, options.day_first)
    return table, notes
