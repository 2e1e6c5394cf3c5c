"""Numbers as people write them. A column is a Series of cells, indexed by their row numbers."""

import re
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

_MISSING = {"", ".", "..", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_DECORATION = re.compile(r"^'|^[$€£¥]\s?|\s?[$€£¥]$")
_GROUPING = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # such as 1,234: a thousand, or about one


def _form(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}})"
    return re.compile(rf"[-+]?({whole}(\{point}\d*)?|\{point}\d+)([eE][-+]?\d+)?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def _tidy(cell: str) -> str:
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    sign = "-" * (text.startswith("-") and len(text) > 2)
    return sign + _GROUPING.sub("", _DECORATION.sub("", text[len(sign) :]))


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


def looks_numeric(column: pd.Series) -> bool:
    """Whether most of its cells that are not missing are numbers."""
    verdicts = [
        any(form.fullmatch(_tidy(cell)) for form in _FORMS.values())
        if isinstance(cell, str)
        else isinstance(cell, Real)
        for cell in column
        if not is_missing(cell)
    ]
    return 2 * sum(verdicts) > len(verdicts)


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str):
            text = _tidy(cell)
            if len(marks := [mark for mark, form in _FORMS.items() if form.fullmatch(text)]) == 1:
                return marks[0]
    return None


def numbers(column: pd.Series, mark: str | None) -> pd.Series:
    """Floats, with NaN for a missing value. Without a decimal `mark`, 1,234 is an error."""

    def read(row: int, cell: object) -> float:
        if is_missing(cell):
            return np.nan
        text, place = _tidy(str(cell)), f"Row {row}, column {column.name!r}"
        point = (mark or ".") if isinstance(cell, str) else "."
        if mark is None and isinstance(cell, str) and _EITHER.fullmatch(text):
            raise ValueError(
                f"{place}: {cell!r} may hold a decimal mark or a thousands separator. "
                "Give the decimal mark."
            )
        if not _FORMS[point].fullmatch(text):
            raise ValueError(
                f"{place}: {cell!r} is not a number with {point!r} as its decimal mark."
            )
        value = float(text.replace("," if point == "." else ".", "").replace(",", "."))
        if not np.isfinite(value):
            raise ValueError(f"{place}: {cell!r} is too large.")
        return value

    return pd.Series([read(row, cell) for row, cell in column.items()], column.index, dtype=float)
