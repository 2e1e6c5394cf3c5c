"""Numbers as people write them. A column is a Series of cells, indexed by their row numbers."""

import re
from collections import Counter
from collections.abc import Mapping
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
_PLAIN = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", re.ASCII)


def _is_plain(column: pd.Series) -> bool:
    """Most columns hold nothing but numbers as a program writes them, and need no tidying."""
    return all(isinstance(cell, str) and _PLAIN.fullmatch(cell) for cell in column.tolist())


def _tidy(cell: str) -> str:
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    sign = "-" * (text.startswith("-") and len(text) > 2)
    return sign + _GROUPING.sub("", _DECORATION.sub("", text[len(sign) :]))


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


def _marks(cell: object) -> list[str]:
    """The decimal marks under which a cell of text is a number."""
    text = _tidy(cell) if isinstance(cell, str) else ""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def is_number(cell: object) -> bool:
    return isinstance(cell, Real) or bool(_marks(cell))


def are_numbers(column: pd.Series) -> bool:
    """Whether nearly all of its cells are, so that the rest are slips and not names."""
    if _is_plain(column):
        return True
    verdicts = [is_number(cell) for cell in column if not is_missing(cell)]
    return sum(verdicts) > 0.9 * len(verdicts)


def _is_ambiguous(cell: object) -> bool:
    return isinstance(cell, str) and bool(_EITHER.fullmatch(_tidy(cell)))


def _evidence(column: pd.Series) -> tuple[Counter[str], int]:
    """How many cells prove each decimal mark, and how many could have either."""
    if _is_plain(column):
        pointed = [cell for cell in column.tolist() if "." in cell]
        doubts = sum(bool(_EITHER.fullmatch(cell)) for cell in pointed)
        return +Counter({".": len(pointed) - doubts}), doubts
    proofs = Counter(marks[0] for marks in map(_marks, column) if len(marks) == 1)
    return proofs, sum(map(_is_ambiguous, column))


def read_columns(
    columns: Mapping[str, pd.Series], mark: str | None, usual: str | None
) -> pd.DataFrame:
    """Each column as floats. Unless a decimal `mark` is given, the cells must settle it.

    A cell such as 1,234 is read only if all the cells that have just one reading agree. Where there
    are none, or so few that they may be slips, the mark is the `usual` one for the file, if any.
    """
    if mark:
        return pd.DataFrame({name: _numbers(column, mark) for name, column in columns.items()})
    evidence = {name: _evidence(column) for name, column in columns.items()}
    proofs = {name: own for name, (own, _) in evidence.items()}
    doubts = sum(count for _, count in evidence.values())
    proved = sum(proofs.values(), Counter())
    if proved.keys() <= {usual}:
        mark = usual
    elif len(proved) == 1 and 50 * proved.total() >= doubts:
        (mark,) = proved
    if mark is None and proved and doubts:
        raise _conflict(columns, min(proved, key=proved.__getitem__))
    commonest = {name: max(own, key=own.__getitem__, default=None) for name, own in proofs.items()}
    return pd.DataFrame({n: _numbers(c, mark or commonest[n]) for n, c in columns.items()})


def _conflict(columns: Mapping[str, pd.Series], odd: str) -> ValueError:
    cells = ((name, *item) for name, column in columns.items() for item in column.items())
    name, row, cell = next(found for found in cells if _marks(found[-1]) == [odd])
    return ValueError(
        f"Row {row}, column {name!r}: {cell!r} has {odd!r} as its decimal mark, which other cells "
        "may use for thousands. Mend it, or give the mark (--decimal)."
    )


def _numbers(column: pd.Series, mark: str | None) -> pd.Series:
    """Floats, with NaN for a missing value. Without a decimal `mark`, 1,234 is an error."""
    if mark == "." and _is_plain(column) and np.isfinite(floats := column.astype(float)).all():
        return floats

    def read(row: int, cell: object) -> float:
        if is_missing(cell):
            return np.nan
        text, place = _tidy(str(cell)), f"Row {row}, column {column.name!r}"
        point = (mark or ".") if isinstance(cell, str) else "."
        if mark is None and _is_ambiguous(cell):
            raise ValueError(
                f"{place}: {cell!r} may hold a decimal mark or a thousands separator. "
                "Give the decimal mark (--decimal)."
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
