"""Numbers as people write them. A column is a Series of cells, indexed by their row numbers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from lib.messages import Message
from linelot.own_data._reader import advice
from linelot.own_data._reader.notes import Notes

# Blanks, programs' marks, and those of statistical offices for what is unknown or withheld.
_MISSING = re.compile(
    r"[-–—.…*·/]*|: ?[a-z]{0,3}|#?n[./]?[ad]\.?|nan|null|none|[xfw]|\((na|[cdsx])\)|\[[cuwxz]\]"
)
_FLAG = re.compile(r"(?<=\d)( ?(\*+|\([a-z]\)|\[[a-z]\]|[pr])| [bdepsu]{1,3})$", re.IGNORECASE)
_DECORATION = re.compile(r"^'|^[$€£¥]\s?|\s?[$€£¥]$")
_GROUPING = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # such as 1,234: a thousand, or about one


def _form(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}})"
    return re.compile(rf"[-+]?({whole}(\{point}\d*)?|\{point}\d+)([eE][-+]?\d+)?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_PLAIN = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", re.ASCII)


def _is_plain(cells: Sequence[object]) -> bool:
    """Most columns hold nothing but numbers as a program writes them, and need no tidying."""
    return all(isinstance(cell, str) and _PLAIN.fullmatch(cell) for cell in cells)


def _tidy(cell: str) -> str:
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    sign = "-" * (text.startswith("-") and len(text) > 2)
    return sign + _GROUPING.sub("", _DECORATION.sub("", text[len(sign) :]))


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell.strip().casefold()))


def _marks(cell: object) -> list[str]:
    """The decimal marks under which a cell of text is a number."""
    text = _tidy(cell) if isinstance(cell, str) else ""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or _marks(cell))
    return isinstance(cell, Real)


def is_figure(cell: object) -> bool:
    """A number that is not a unit, as '000 is."""
    return is_number(cell) and not re.fullmatch(r"[^0-9]*1?([,. ]?000)+", str(cell))


def are_numbers(cells: Sequence[object]) -> bool:
    """Whether nearly all of the cells are, so that the rest are slips and not names."""
    if _is_plain(cells):
        return True
    verdicts = [is_number(cell) for cell in cells if not is_missing(cell)]
    return sum(verdicts) > 0.9 * len(verdicts)


def without(column: pd.Series, marks: Sequence[str], notes: Notes) -> pd.Series:
    """Blank where it holds one of the user's `marks` for a missing value."""
    if not marks:
        return column

    def plain(cell: object) -> str:
        return re.sub(r"(?<=\d)[.,]0+$", "", _tidy(str(cell)).casefold())

    is_marked = column.map(plain).isin([plain(mark) for mark in marks])
    if is_marked.any():
        notes.note(f"Cells of {column.name!r} that hold a given mark: {is_marked.sum()}.")
    return column.mask(is_marked, "")


def without_flags(column: pd.Series, notes: Notes) -> pd.Series:
    """Offices write a letter or a star after a figure that is provisional or revised."""
    flagged = [isinstance(cell, str) and bool(_FLAG.search(cell.strip())) for cell in column]
    if not any(flagged):
        return column
    row, cell = next(iter(column[flagged].items()))
    notes.note(f"Flags were taken off {sum(flagged)} figures, such as {cell!r} in row {row}.")
    return column.mask(flagged, column[flagged].map(lambda cell: _FLAG.sub("", cell.strip())))


def _is_ambiguous(cell: object) -> bool:
    return isinstance(cell, str) and bool(_EITHER.fullmatch(_tidy(cell)))


def _evidence(column: pd.Series) -> tuple[Counter[str], int]:
    """How many cells prove each decimal mark, and how many could have either."""
    if _is_plain(column.tolist()):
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
    if mark and doubts:
        unproved = [[name] for name in columns if not proofs[name]]
        for names in unproved if proved else [*unproved, list(columns)]:
            _refuse_thousands({name: columns[name] for name in names}, mark)
    commonest = {name: max(own, key=own.__getitem__, default=None) for name, own in proofs.items()}
    return pd.DataFrame({n: _numbers(c, mark or commonest[n]) for n, c in columns.items()})


def _refuse_thousands(columns: Mapping[str, pd.Series], mark: str) -> None:
    """Among whole numbers such as 987, 1.234 is likelier to be in the thousands than about one."""
    cells = [(name, *item) for name, column in columns.items() for item in column.items()]
    marked = [each for each in cells if _is_ambiguous(each[2]) and mark in each[2]]
    texts = (_tidy(str(cell)) for _, _, cell in cells) if marked else ()
    whole = [int(text) for text in texts if re.fullmatch("[0-9]{1,3}", text)]
    small = [abs(float(_tidy(cell).replace(",", "."))) for _, _, cell in marked]
    if whole and np.median(whole) > 10 * np.median(small):
        (name, row, cell), other = marked[0], "," if mark == "." else "."
        raise ValueError(
            Message(
                f"Row {row}, column {name!r}: {cell!r} is among whole numbers such as "
                f"{max(whole)}, so its {mark!r} may mark thousands. If so, give ",
                advice.decimal_mark(other),
                "; if not, ",
                advice.other_decimal_mark(mark),
                ".",
            )
        )


def _conflict(columns: Mapping[str, pd.Series], odd: str) -> ValueError:
    cells = ((name, *item) for name, column in columns.items() for item in column.items())
    name, row, cell = next(found for found in cells if _marks(found[-1]) == [odd])
    return ValueError(
        Message(
            f"Row {row}, column {name!r}: {cell!r} has {odd!r} as its decimal mark, which other "
            "cells may use for thousands. Mend it, or give the mark (",
            advice.file_option("decimal", ".", ","),
            ").",
        )
    )


def _numbers(column: pd.Series, mark: str | None) -> pd.Series:
    """Floats, with NaN for a missing value. Without a decimal `mark`, 1,234 is an error."""
    cells = column.tolist()
    is_simple = all(type(cell) in (int, float) for cell in cells) or (
        mark == "." and _is_plain(cells)
    )
    if is_simple and np.isfinite(floats := column.astype(float)).all():
        return floats

    def read(row: int, cell: object) -> float:
        if is_missing(cell):
            return np.nan
        text, place = _tidy(str(cell)), f"Row {row}, column {column.name!r}"
        point = (mark or ".") if isinstance(cell, str) else "."
        if mark is None and _is_ambiguous(cell):
            raise ValueError(
                Message(
                    f"{place}: {cell!r} may hold a decimal mark or a thousands separator. "
                    "Give the decimal mark (",
                    advice.file_option("decimal", ".", ","),
                    ").",
                )
            )
        if not _FORMS[point].fullmatch(text):
            raise ValueError(
                Message(
                    f"{place}: {cell!r} is not a number with {point!r} as its decimal mark. "
                    "If it stands for a missing value, say so (",
                    advice.file_option("missing", [str(cell)]),
                    ").",
                )
            )
        value = float(text.replace("," if point == "." else ".", "").replace(",", "."))
        if not np.isfinite(value):
            raise ValueError(f"{place}: {cell!r} is too large.")
        return value

    return pd.Series([read(row, cell) for row, cell in column.items()], column.index, dtype=float)
