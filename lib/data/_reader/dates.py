"""Months and quarters as people write them."""

import datetime
import re
from functools import lru_cache

import pandas as pd

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_CLOCK = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?(z|utc|[-+]\d\d:?\d\d))?$")
_FORMS = [
    re.compile(form.replace("_", r"[-/.,: ]*").replace("=", r"[-/., ]+"))
    for form in (
        r"(?P<year>\d{4})_q(?P<quarter>[1-4])",
        r"q(?P<quarter>[1-4])_(?P<year>\d{4})",
        r"(?P<quarter>[1-4])q_(?P<year>\d{4})",
        r"(?P<year>\d{4})(_m|=)(?P<month>\d\d?)(=(?P<day>\d\d?))?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<month>\d\d?)=(?P<year>\d{4})",
        r"(?P<year>\d{4})_(?P<name>[a-z]{3,9})(_(?P<day>\d\d?))?",
        r"((?P<day>\d\d?)_)?(?P<name>[a-z]{3,9})_(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})_(?P<day>\d\d?)=(?P<year>\d{4})",
        r"(?P<first>\d\d?)=(?P<second>\d\d?)=(?P<year>\d{4}|\d\d)",
    )
]


def _text(cell: object) -> str:
    return _CLOCK.sub("", " ".join(str(cell).casefold().split()).lstrip("'")).removesuffix(".0")


def with_years(cells: pd.DataFrame, period: str) -> pd.DataFrame:
    """Where ``date`` holds only the month or the quarter, join the column ``year`` to it."""
    if list(cells.columns).count("year") != 1 or list(cells.columns).count("date") != 1:
        return cells
    parts = cells["date"].map(_text)
    if not parts.str.fullmatch(r"[mq]?\d\d?|[a-z]*").all():
        return cells
    if period == "quarter" and parts.str.fullmatch("[1-4]").all():
        parts = "q" + parts
    return cells.assign(date=cells["year"].map(_text) + " " + parts).drop(columns="year")


def spelled_out(
    column: pd.Series, period: str, day_zero: datetime.date, notes: list[str]
) -> pd.Series:
    """Rewrite the forms whose meaning depends on the rest of the column, or on the kind of file."""
    texts = column.map(_text)
    if period == "quarter" and texts.str.fullmatch(r"(19|20)\d\d[.:]?[1-4]").all():
        return texts.str[:4] + "Q" + texts.str[-1]
    if texts.str.fullmatch(r"\d{4}\.0\d").any():  # as a number, October's 2001.10 loses its zero
        return texts.str.replace(r"^(\d{4}\.1)$", r"\g<1>0", regex=True)
    if period == "month" and texts.str.fullmatch(r"\d{4}:\d\d?").all():
        return texts.str.replace(":", "-")
    counts = texts[texts.str.fullmatch(r"[1-7]\d{4}")]  # of days, as a spreadsheet stores dates
    if len(counts):
        notes.append(f"Dates were read as days since {day_zero}.")
    days = counts.map(lambda count: day_zero + datetime.timedelta(int(count)))
    return column.mask(column.index.isin(days.index), days)


@lru_cache(maxsize=10_000)
def _period(cell: object, frequency: str, day_first: bool) -> pd.Period | None:
    """None if the cell is no date. A quarter stays one, whatever the `frequency`."""
    text = _text(cell)
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    parts = {name: value for name, value in match.groupdict().items() if value}
    year = int(parts["year"])
    year += 0 if len(parts["year"]) == 4 else 1900 if year >= 45 else 2000
    if "first" in parts:
        parts["day"], parts["month"] = (parts["first"], parts["second"])[:: 1 if day_first else -1]
    named = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(parts.get("name", "?")))
    try:
        if "quarter" in parts:
            return pd.Period(year=year, quarter=int(parts["quarter"]), freq="Q")
        date = datetime.date(
            year, int(parts.get("month", next(named, 0))), int(parts.get("day", 1))
        )
    except ValueError:
        return None
    return pd.Period(date, frequency)


def is_date(cell: object) -> bool:
    return any(_period(cell, "M", day_first) is not None for day_first in (False, True))


def periods(column: pd.Series, period: str, units: pd.Series, day_first: bool | None) -> pd.Series:
    """The month or quarter of each cell, in a Series indexed by row number.

    Of the two orders of day and month, one is taken only if the other gives an impossible date,
    or puts more rows of one of the `units` in the same period.
    """
    frequency = period[0].upper()
    orders = [False, True] if day_first is None else [day_first]
    readings = [
        pd.Series([_period(cell, frequency, order) for cell in column], column.index, dtype=object)
        for order in orders
    ]
    for row, reading in readings[0].items():
        if reading is not None and reading.freqstr[0] != frequency:
            raise ValueError(
                f"Row {row}: {column[row]!r} is a quarter, and this model needs months."
            )
    if not (valid := [reading for reading in readings if reading.notna().all()]):
        row = max(reading.isna().idxmax() for reading in readings)
        raise ValueError(
            f"Row {row}: {column[row]!r} is not a date like the others. Try 2001-09 or 2001 Q3."
        )
    repeats = [pd.DataFrame({"unit": units, "period": r}).duplicated().sum() for r in valid]
    first, *others = (r for r, count in zip(valid, repeats, strict=True) if count == min(repeats))
    if others and (differs := first != others[0]).any():
        row = differs.idxmax()
        raise ValueError(
            f"Row {row}: {column[row]!r} may have its day or its month first. "
            "Say which (--date-order)."
        )
    return first
