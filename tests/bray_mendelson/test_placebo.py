from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lib import bray_mendelson as bm
from lib.bray_mendelson.forecasts import unit_flows
from lib.bray_mendelson.inference import simulate_placebo_production, wild_bootstrap_signs
from tests.bray_mendelson.worlds import cyclical, unrelated
from tests.notebooks import definitions

QUICK = {"corrected": True, "draws": 0}


@pytest.fixture(scope="module")
def lesson():
    names = "fitted", "calendar_of", "shifted", "error_terms", "missed", "placebo_production"
    return definitions("bray_mendelson/04_placebo", *names)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([unrelated, cyclical]), st.sampled_from([0, 2]))
def test_the_placebos_are_the_lessons(lesson, seed, world, alpha):
    run = unit_flows(world(seed, alpha, units=1))
    by_hand = lesson.placebo_production(run, wild_bootstrap_signs(run.index, 3, seed))
    np.testing.assert_allclose(simulate_placebo_production(run, 3, seed), by_hand, rtol=1e-8)


@pytest.mark.parametrize("phi", [0, 1, 3])
def test_a_placebos_finished_stock_ignores_past_sales_where_a_smoothers_does_not(phi):
    firm = bm.Firm(1, 0, phi, 1, np.diag([4.0, 1, 1, 1, 0, 0]))
    run = bm.simulate(firm, 12_000, mean=200)[["sales", "production"]]

    def correlation(production):
        finished = (production - run["sales"].shift(-phi)).rolling(9).sum()
        return finished.corr(run["sales"])

    assert correlation(run["production"]) < -0.1
    assert abs(correlation(simulate_placebo_production(run, 1, 0)[0])) < 0.04


def test_a_placebo_panel_is_estimated_as_a_real_one_would_be():
    panel = unrelated(0, 1, units=6)
    panel = panel[(panel["unit"] != 5) | (panel.index > "2001-06")]  # one starts late
    fit, histories = bm.estimate_panel(panel, **QUICK, placebos=19, seed=3), []
    for unit, rows in panel.groupby("unit"):
        run = unit_flows(rows)
        production = simulate_placebo_production(run, 19, 3)[7]
        histories.append(run.assign(production=production, unit=unit, group=unit // 4))
    again = bm.estimate_panel(pd.concat(histories), **QUICK, placebos=0)
    for unit, each in again.fits.items():
        np.testing.assert_allclose(fit.fits[unit].placebo.draws.loc[7], each.statistics, atol=1e-4)
    np.testing.assert_allclose(fit.placebo.draws.loc[7][:4], again.params, atol=1e-4)


def test_the_verdict_counts_ties_and_agrees_with_the_printed_limit():
    draws = pd.DataFrame(
        dict.fromkeys(["alpha", "beta", "difference PV", "difference PU"], range(99))
    )
    for alpha, p in [(0, 1), (94, 0.06), (94.5, 0.05), (200, 0.01)]:
        test = bm.Placebo(draws.loc[0] + alpha, draws)
        assert test.p_value == pytest.approx(p)
        assert test.beaten == (alpha > test.summary().loc["alpha", "placebo 95%"])
        assert str(test).startswith("Smoothing beats" if test.beaten else "No smoothing")


def test_too_few_placebos_are_refused():
    for placebos in (-1, 10):
        with pytest.raises(ValueError, match="at least 19"):
            bm.estimate_panel(unrelated(0, 0, units=2), placebos=placebos)


@pytest.mark.filterwarnings("error")
def test_faulty_units_do_not_stop_the_others_placebos():
    panel = unrelated(0, 1, units=6)
    panel.loc[panel["unit"] == 4, "sales"] = 200.0
    panel = panel[(panel["unit"] != 5) | (panel.index < "2002-06")]  # 28 months of production
    fit = bm.estimate_panel(panel, **QUICK, placebos=19, shortest=1)
    assert list(fit.skipped.index) == [4, 5] and fit.placebo.draws.notna().all(axis=None)


def test_a_lone_unit_has_a_placebo_too():
    verdicts = []
    for alpha in (0, 2):
        history = bm.simulate(replace(bm.random_firm(1), alpha=alpha, beta=0, phi=0), 240, mean=200)
        fit = bm.estimate(
            history[["sales", "inventory"]], bm.revealing_indicators(history, 1), **QUICK
        )
        verdicts.append(fit.placebo.beaten)
    assert verdicts == [False, True]


@pytest.mark.slow
@pytest.mark.long
def test_the_test_keeps_its_size_and_has_power():
    """Small panels, to be quick. The benchmark measures both rates more closely."""

    def p_values(alpha, panels):
        worlds = (unrelated(seed, alpha, units=4) for seed in range(panels))
        fits = (bm.estimate_panel(w, **QUICK, placebos=19, seed=n) for n, w in enumerate(worlds))
        return np.array([fit.placebo.p_value for fit in fits])

    without_smoothing = p_values(0, 40)
    assert np.mean(without_smoothing <= 0.05) <= 0.15 and 0.35 < without_smoothing.mean() < 0.7
    assert np.mean(p_values(1, 15) <= 0.05) >= 0.4
