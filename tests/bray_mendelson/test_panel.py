import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from lib import bray_mendelson as bm
from linelot.bray_mendelson import _summaries, tables


def unit(name, group, seed, months=240):
    history = bm.simulate(bm.random_firm(seed), months, mean=200, seed=seed + 99)
    return history[["sales", "inventory"]].assign(unit=name, group=group)


@pytest.fixture(scope="module")
def panel():
    return pd.concat(unit(f"u{n}", group, n) for n, group in enumerate("aaabbcddd"))


@pytest.fixture(scope="module")
def fit(panel):
    return bm.estimate_panel(panel, draws=8)


def test_a_group_of_one_gets_a_shorter_horizon(fit):
    assert list(fit.units["horizon"]) == [6, 6, 6, 6, 6, 4, 6, 6, 6]


def test_each_unit_is_estimated_as_it_would_be_alone(panel, fit):
    alone = bm.estimate(panel[panel["unit"] == "u1"], bm.peer_indicators(panel, "a"), draws=8)
    np.testing.assert_allclose(alone.draws, fit.fits["u1"].draws)


def test_the_indicators_are_section_4_2s(panel):
    demand = bm.peer_indicators(panel, "a").demand
    sales = panel.loc["2005-03"].set_index("unit")["sales"]
    expected = [[s.mean(), s.mean() ** 2, s.std()] for s in (sales[:3], sales)]
    np.testing.assert_allclose(demand.loc["2005-03"], np.ravel(expected))


def test_workers_and_the_order_of_rows_do_not_matter(panel, fit):
    again = bm.estimate_panel(panel.sample(frac=1, random_state=0), draws=8, jobs=2)
    np.testing.assert_allclose(again.params, fit.params, rtol=1e-5)
    np.testing.assert_allclose(again.std_errors, fit.std_errors, rtol=1e-4)


def test_faulty_units_are_named_and_the_rest_go_on(panel):
    good = unit("", "e", 20)
    faulty = {
        "short": (good[:100], "too short: 99 months"),
        "holed": (good.drop(good.index[[80, 160]]), "a gap in 2006-09"),
        "flat": (good.assign(sales=200.0), "rank condition"),
        "twice": (pd.concat([good, good[:1]]), "2000-01 appears twice"),
        "empty": (good.assign(sales="n/a"), "'sales' holds text"),
        "quarterly": (good[::3], "not monthly"),
        "moved": (good.assign(group=["e", "f"] * 120), "more than one group"),
    }
    trimmed = good.assign(unit="trimmed", sales=good["sales"].mask(good.index == "2001-01", 0))
    extra = [frame.assign(unit=name) for name, (frame, _) in faulty.items()]
    fit = bm.estimate_panel(pd.concat([panel, trimmed, *extra]), draws=0)
    assert len(fit.units) == 10 and set(fit.skipped.index) == set(faulty)
    for name, (_, reason) in faulty.items():
        assert reason in fit.skipped[name] and f"{name} is left out" in repr(fit)
    assert "only 2001-02 to 2019-12 is used" in fit.fits["trimmed"].warnings[0]


def test_a_unit_is_told_when_a_peers_gap_costs_it_indicators(panel):
    holed = panel[(panel["unit"] != "u3") | (panel.index != "2001-05")]
    fit = bm.estimate_panel(holed, draws=0).fits["u4"]
    assert fit.horizon == 4 and "too few peers in 2001-05" in fit.warnings[0]


def test_the_tables_take_the_barest_panel(panel):
    bare = panel[panel.index < "2009-01"].drop(columns="group")
    bare = bare.rename(columns={"inventory": "production"}).assign(durable=True)
    fit = bm.estimate_panel(bare, shortest=100, draws=0)
    assert tables.exhibit_3(bare, "simulated").frame.loc[("ours", "All"), "units"] == 9
    explained = tables.exhibit_8(fit, bare, "simulated").frame.loc["ours"]
    assert list(explained.dropna(axis=1)) == ["intercept", "utilisation", "inflexibility"]


def test_faults_of_the_whole_panel_are_errors(panel):
    with pytest.raises(ValueError, match="one column named 'unit'"):
        bm.estimate_panel(panel.drop(columns="unit"))
    with pytest.raises(ValueError, match="Row 1 of the panel has no group"):
        bm.estimate_panel(panel.assign(group=None))
    with pytest.raises(ValueError, match=r"No unit can be estimated\. u0: .* too short"):
        bm.estimate_panel(panel, shortest=500)


def test_a_statistics_errors_are_its_spread_over_the_draws(fit):
    value, errors = fit.bootstrap(lambda units: units[["alpha"]].mean())
    draws = pd.concat([each.draws["alpha"] for each in fit.fits.values()], axis=1)
    assert value["alpha"] == fit.units["alpha"].mean()
    assert errors["alpha"] == pytest.approx(draws.mean(axis=1).std())


def test_the_cross_section_regression_is_statsmodels(panel, fit):
    regressors = bm.characteristics(panel)
    peer = sm.OLS(fit.units["beta"], sm.add_constant(regressors)).fit().params
    ours = _summaries.cross_section_regressions(fit.units, regressors)
    np.testing.assert_allclose(ours.loc["beta"], peer)


def test_the_halves_split_each_unit(panel):
    halves = bm.estimate_halves(panel, draws=0)
    first = bm.estimate_panel(panel[panel.index < "2010-01"], spreads=False, shortest=100, draws=0)
    pd.testing.assert_frame_equal(halves["early"].units, first.units)
    assert halves["late"].units["horizon"].max() == 5


def test_a_groups_name_stays_text(panel):
    table = tables.exhibit_3(panel.replace({"group": {"a": "=<b>"}}), "simulated")
    assert "<b>" not in table._repr_html_() and "'=<b>" in table.to_csv()
