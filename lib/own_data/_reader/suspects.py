"""Numbers that are not what they seem: codes, months filled with zeros, and fiscal years."""

import re

import numpy as np
import pandas as pd

from lib.own_data._reader.notes import Notes

_CODE = re.compile(r"-([789])\1+[0-9]?(\.(9+|0))?|9{3,}(\.(9+|0))?")  # -99, -999.9, -9998, 99999
_JUMP = 300  # a factor that is nearer a change of units than even a lockdown is


def _codes(values: pd.Series) -> pd.Series:
    """Whether each value looks like a code, and lies well outside the others."""
    suspects = [value for value in values.dropna().unique() if _CODE.fullmatch(str(value))]
    others = values[~values.isin(suspects)]
    is_outside = (values.abs() > 1.5 * others.abs().max()) | ((values < 0) & (others.min() >= 0))
    return values.isin(suspects) & is_outside


def refuse_codes(table: pd.DataFrame, notes: Notes) -> None:
    """For a table with no dates, whose rows cannot be left out."""
    for name, values in table.select_dtypes("number").items():
        if (codes := _codes(values)).any():
            row = codes.idxmax()
            raise ValueError(
                f"Row {row}, column {name!r}: {values[codes].iloc[0]:g} looks like a code for a "
                "missing value. Mend it, or take the row out."
            )
        negative, positive = values[values < 0], values[values > 0]
        is_lone = negative.nunique() == 1 and negative.iloc[0] % 1 == 0
        if is_lone and positive.nunique() > 5:
            notes.doubt(
                f"Row {negative.index[0]}, column {name!r}: {negative.iloc[0]:g} is the only "
                "negative value, and may be a code for a missing one."
            )


def _at_the_ends(is_odd: pd.Series) -> pd.Series:
    return is_odd.cummin() | is_odd[::-1].cummin()[::-1]


def _placeholders(values: pd.Series) -> pd.Series:
    """Zeros, or a negative whole number, that break off a positive series at either end."""
    known = values.dropna()
    ends = _at_the_ends((known <= 0) & (known % 1 == 0))
    inner = known[~ends]
    if inner.empty or inner.min() <= 0:
        return pd.Series(False, values.index)
    level = inner.median() / 4  # a series may also grow from nothing, or fade away
    is_first = ends.cummin()
    is_abrupt = np.where(is_first, inner.iloc[0] > level, inner.iloc[-1] > level)
    return (ends & (is_abrupt | (known < 0))).reindex(values.index, fill_value=False)


def _doubt_what_is_left(values: pd.Series, notes: Notes) -> None:
    known, column = values.dropna(), f"column {values.name!r}"
    if 0 < (known < 0).mean() <= 0.05:
        row = (known < 0).idxmax()
        notes.doubt(
            f"Row {row}, {column}: {known[row]:g} is negative, in a series that is mostly not. "
            "If it is a code for a missing value, give --missing."
        )
    elif (known >= 0).all():
        positive = known[known > 0]
        if (jumps := np.log(positive).diff().abs() > np.log(_JUMP)).any():
            row = jumps.idxmax()
            notes.doubt(
                f"Row {row}, {column}: the series goes from {positive.shift()[row]:g} to "
                f"{positive[row]:g}. Do its units change, or is a mark for thousands misread?"
            )


def cleaned(series: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """One unit's series, in order of date, with codes and zeros that stand for nothing as NaN."""
    series = series.copy()
    for name, values in series.items():
        if (codes := _codes(values)).any():
            notes.doubt(
                f"Row {codes.idxmax()}, column {name!r}: {values[codes].iloc[0]:g} was taken for "
                f"a code for a missing value. Such cells: {codes.sum()}."
            )
            series[name] = values.mask(codes)
    main = series.drop(columns="exports", errors="ignore")  # which are often truly zero
    is_empty = (series.fillna(0) == 0).all(axis=1)
    is_zero = is_empty & (main == 0).any(axis=1)
    if (filler := is_zero & _at_the_ends(is_empty)).any() and not is_empty.all():
        notes.note(
            f"Rows at the ends in which every series is zero were left out: {filler.sum()}, "
            f"from row {filler.idxmax()}."
        )
        series = series[~filler]
    if (within := is_zero & ~filler).any() and main.shape[1] > 1:
        notes.doubt(f"Row {within.idxmax()}: every series is zero. Is that period missing?")
    for name in main:
        if (ends := _placeholders(series[name])).any():
            notes.doubt(
                f"Row {ends.idxmax()}, column {name!r}: {series[name][ends].iloc[0]:g} at the end "
                f"of a positive series was taken for a missing value. Such cells: {ends.sum()}."
            )
            series = series.assign(**{name: series[name].mask(ends)})
    for _, values in series.items():
        _doubt_what_is_left(values, notes)
    return series


def calendar_dates(dates: pd.Series, fiscal_year: str | None, notes: Notes) -> pd.Series:
    """One unit's dates, in the file's order. In a fiscal year, January follows its own December."""
    index = pd.PeriodIndex(list(dates))
    per_year = 12 if index.freqstr.startswith("M") else 4
    counts = pd.Series(index.asi8, dates.index)
    if (counts.diff() % per_year == per_year - 1).mean() > 0.5:  # the newest comes first
        counts = counts[::-1]
    steps, seasons = counts.diff(), counts % per_year
    wraps = (steps == 1 - per_year) & (seasons == 0)
    if not wraps.any() or (steps % per_year == 1).mean() <= 0.5:
        if fiscal_year:
            notes.doubt("The rows show no fiscal year, so the dates are taken as they stand.")
        return dates
    if fiscal_year is None:
        row = wraps.idxmax()
        raise ValueError(
            f"Row {row}: {dates[row]} follows {dates[row] + per_year - 1}, as in a fiscal year. "
            "Say whether such a year is named for the one in which it starts or ends "
            "(--fiscal-year)."
        )
    opening = seasons[(counts // per_year).diff() != 0].mode().max()
    later = (seasons < opening).astype(int) - (fiscal_year == "ends")
    notes.note(f"Years were read as fiscal ones that open in period {opening + 1} of {per_year}.")
    moved = [date + per_year * int(later[row]) for row, date in dates.items()]
    return pd.Series(moved, dates.index, dtype=object)
