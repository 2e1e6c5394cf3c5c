import re
import shutil

import openpyxl
import pandas as pd

from lib import Basis, blanchard
from lib.data import SOURCES, bea_auto_sales, bea_autos, fetch, fred_autos


def test_titles_blank_rows_and_rows_of_factors_are_skipped(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for number in (1, 7, 8, 9, 10):
        sheet = book.create_sheet(f"Table {number}")
        sheet.append(["A title"])
        sheet.append([None, None, "Not seasonally adjusted"])
        for month, year in [("December", 1999), (None, None), ("January ", 2000)]:
            sheet.append([month, year, *(year and 100 * number + j for j in range(2, 11))])
        sheet.append(["February", 2000, None, 99.5])
    book.save(tmp_path / "made_up.xlsx")
    monkeypatch.setattr("lib.data._bea.fetch", lambda _: tmp_path / "made_up.xlsx")

    frame = bea_autos()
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


def test_the_longer_series_agree_with_the_main_sample(real_sample):
    autos, sales = fred_autos(), real_sample.frame["sales"]
    assert bea_auto_sales()[sales.index].equals(sales)
    assert (autos["unadjusted_sales"] / bea_auto_sales() - 1).abs().median() < 1e-3
    assert len(blanchard.load_early_sample().frame) == 13 * 12


def test_our_seasonal_adjustment_continues_the_official_one(real_sample, monkeypatch):
    """With the last year of the official series hidden, ours should come near it."""
    official = fred_autos()
    shorter = official.assign(sales=official["sales"].loc[:"2018"])
    monkeypatch.setattr("lib.blanchard.data.fred_autos", lambda: shorter)
    ours = blanchard.load_recent_sample().frame.loc["2019", "sales"]

    def error(series):
        return (series / official["sales"] - 1).abs().mean()

    assert 0 < error(ours) < error(official.loc["2019", "unadjusted_sales"]) / 2


def test_a_folder_from_before_the_fred_files_still_serves(real_sample, tmp_path, monkeypatch):
    shutil.copy(fetch("bea_motor_vehicles_2018.xlsx"), tmp_path)
    monkeypatch.setenv("LINELOT_DATA", str(tmp_path))
    assert blanchard.load_sample().basis == blanchard.load_early_sample().basis == Basis.REAL
    recent = blanchard.load_recent_sample()
    assert recent.basis == Basis.SIMULATED and "fred_auto" in recent.problem
