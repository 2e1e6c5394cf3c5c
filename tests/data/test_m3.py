import numpy as np

from lib.data import _m3, m3_industries, m3_stages


def test_the_industries_are_whole_and_fit_inside_their_subsectors(real_sample):
    panel, series = m3_industries(), _m3._all_series()
    assert panel.groupby("unit").size().tolist() == [360] * 50 and panel.notna().all(axis=None)
    for group, industries in _m3._SUBSECTORS.items():
        total = panel[panel["group"] == group].groupby("month")["sales"].sum()
        assert (total <= series[f"U{min(industries)[:2]}SVS"]).all()


def test_the_stages_add_up_to_the_published_total(real_sample):
    stocks = m3_stages().drop(columns="sales").sum(axis=1)
    np.testing.assert_allclose(stocks, _m3._all_series()["AMTMTI"])
