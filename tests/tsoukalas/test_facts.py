import numpy as np
import pandas as pd
import pytest

from lib import tsoukalas as ts
from lib.data import m3_stages, uk_manufacturing, uk_stock_changes
from lib.data._fred import manufacturing_prices


def test_stage_shares_are_variances_and_twice_the_covariances():
    columns = ["materials", "work_in_process", "finished"]
    changes = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=columns)
    cov = 100 * changes.cov().to_numpy() / changes.cov().to_numpy().sum()
    shares = ts.stage_shares(changes)
    assert shares["covariance"] == pytest.approx(2 * cov[2, :2].sum())
    assert shares["all covariances"] == pytest.approx(2 * np.triu(cov, 1).sum())


def test_a_recessions_share_is_one_fall_over_the_other():
    quarters = pd.period_range("1990Q1", periods=3, freq="Q")
    changes = pd.DataFrame(
        {"total": [5, 9, 1], "manufacturing": [0, 0, 2], "gdp": [100, 99, 92]}, quarters
    )
    shares = ts.recession_shares(changes, ["1990Q1-1990Q3", "1980Q1-1990Q3"])
    assert list(shares.iloc[0]) == [50, -25] and shares.iloc[1].isna().all()


def test_the_uk_panel_keeps_its_identities(real_sample):
    frame, changes = uk_manufacturing(), uk_stock_changes()
    assert len(frame) == 70 and (frame > 0).all(axis=None)
    built = frame["sales"] + frame["output_inventory"].diff()
    np.testing.assert_allclose(built[1:], frame["production"][1:])
    inputs = (changes["materials"] + changes["work_in_process"]).loc["1997Q2":]
    np.testing.assert_allclose(frame["input_inventory"].diff()[1:], inputs)
    growth = np.log(frame["wage"]).diff()
    assert np.ptp(growth.groupby(frame.index.quarter).mean()) < 1e-12


def test_the_two_vintages_tell_much_the_same_story_of_gdp(real_sample):
    growth = pd.concat([np.log(uk_stock_changes(v)["gdp"]).diff() for v in (2014, 2023)], axis=1)
    assert growth.dropna().corr().iloc[0, 1] > 0.9


def test_the_us_panel_is_the_monthly_survey_in_constant_prices(real_sample):
    frame, months, prices = ts.load_sample("US").frame, m3_stages(), manufacturing_prices()
    assert len(frame) == 112 and list(frame) == list(uk_manufacturing())
    quarter, spring = frame.loc["2005Q2"], slice("2005-04", "2005-06")
    sales = 100 * months["sales"][spring] / prices["finished"][spring]
    assert quarter["sales"] == pytest.approx(sales.sum())
    june, price = months.loc["2005-06"], prices.loc["2005-06"] / 100
    inputs = june["materials"] / price["materials"] + june["work_in_process"] / price["finished"]
    assert quarter["input_inventory"] == pytest.approx(inputs)
    assert prices.loc["1982", ["materials", "finished"]].mean().between(99, 101).all()


def test_a_country_that_we_lack_is_named():
    with pytest.raises(ValueError, match="'UK' or 'US', not 'France'"):
        ts.load_sample("France")
