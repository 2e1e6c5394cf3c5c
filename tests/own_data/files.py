"""A known table, and ways to save one."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd

MONTHS = pd.period_range("2003-04", periods=36, freq="M", name="date")
KNOWN = pd.DataFrame(
    {"sales": 500.5 + 7 * (np.arange(36) % 11), "inventory": 1400.25 + 9 * (np.arange(36) % 7)},
    MONTHS,
)


def rows_of(frame):
    return [["date", *frame], *([str(date), *values] for date, *values in frame.itertuples())]


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def as_workbook(sheets, stray=None):
    """`stray` is the address of one more cell, in the last sheet."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    if stray:
        sheet[stray] = "x"
    book.save(saved)
    return saved.getvalue()


def assert_same(frame, expected=KNOWN):
    pd.testing.assert_frame_equal(frame, expected, check_like=True, check_column_type=False)
