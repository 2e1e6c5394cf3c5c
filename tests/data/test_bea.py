import re

import openpyxl
import pandas as pd

from lib import Basis, blanchard
from lib.data import SOURCES
from lib.data._bea import read_workbook


def test_titles_blank_rows_and_rows_of_factors_are_skipped(tmp_path):
    book = openpyxl.Workbook()
    for number in (1, 7, 8, 9, 10):
        sheet = book.create_sheet(f"Table {number}")
        sheet.append(["A title"])
        sheet.append([None, None, "Not seasonally adjusted"])
        for month, year in [("December", 1999), (None, None), ("January ", 2000)]:
            sheet.append([month, year, *(year and 100 * number + j for j in range(2, 11))])
        sheet.append(["February", 2000, None, 99.5])
    book.save(tmp_path / "made_up.xlsx")

    frame = read_workbook(tmp_path / "made_up.xlsx")
    assert frame.index.equals(pd.period_range("1999-12", "2000-01", freq="M"))
    assert frame.iloc[0].to_dict() == {
        "sales": 102,
        "exports": 902,
        "inventory": 1010,
        "us_production": 702,
        "canadian_imports": 802,
        "mexican_imports": 806,
    }


def test_the_real_series_are_complete_and_add_up(real_sample):
    cars = real_sample.frame
    assert cars.index.equals(pd.period_range("1993-01", "2018-03", freq="M"))
    derived = cars["sales"] + cars["exports"] + cars["inventory"].diff()
    assert (derived - cars["reported_production"]).abs().median() < 0.5


def test_the_stand_in_says_what_it_is_and_how_to_mend_it(no_data):
    sample = blanchard.load_sample()
    assert sample.basis == Basis.SIMULATED
    assert "Simulated data" in sample._repr_html_()
    assert "<code>linelot fetch</code>" in sample._repr_html_()
    assert (sample.frame > 0).all(axis=None)


def test_every_source_is_pinned_and_credited():
    for source in SOURCES.values():
        assert re.fullmatch(r"https://\S+/[0-9a-f]{40}/\S+", source.url)
        assert re.fullmatch(r"[0-9a-f]{64}", source.sha256)
        assert source.publisher and source.terms
