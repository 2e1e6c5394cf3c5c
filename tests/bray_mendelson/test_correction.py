from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lib import bray_mendelson as bm
from lib.bray_mendelson.estimation import correct_errors_in_variables, signal_moments
from lib.bray_mendelson.forecasts import forecast_regressions
from tests.notebooks import definitions

FIRM = replace(bm.random_firm(5), alpha=1.2, beta=0.6, phi=1, psi=2)
QUICK = {"corrected": True, "draws": 0, "placebos": 0}


def world(months, seed=0, error=0.3, firm=FIRM):
    history = bm.simulate(firm, months, mean=200, seed=seed)
    return history[["sales", "production"]], bm.revealing_indicators(history, error, seed + 999)


def test_known_errors_in_the_signals_are_taken_out():
    rng, mixing = np.random.default_rng(0), 0.2 * np.random.default_rng(1).normal(size=(12, 12))
    policy, demand = bm.optimal_irf(1, 0.5, 1, 2, np.eye(6)), rng.normal(size=(200_000, 6))
    seen = np.hstack([demand, demand @ policy.T]) + rng.normal(size=(len(demand), 12)) @ mixing
    moments = signal_moments(bm.Signals(*np.hsplit(seen, 2), demand))
    corrected = correct_errors_in_variables(moments, mixing.T @ mixing)
    np.testing.assert_allclose(corrected.response, policy, atol=0.02)
    np.testing.assert_allclose(corrected.sigma, np.eye(6), atol=0.02)
    assert np.abs(moments.response - policy).max() > 0.1


def test_the_stated_error_is_the_signals_excess_over_many_samples():
    def moments(months, seed):
        signals, error = forecast_regressions(*world(months, seed), None).signals()
        both = np.hstack([signals.demand, signals.production])
        return np.sum(both**2) / len(both), np.trace(error)

    truth = np.subtract(*moments(60_000, 0))
    seen, error = np.mean([moments(600, seed) for seed in range(1, 61)], axis=0)
    seen *= 593 / (593 - 47)  # the surprises are residuals, which lose those degrees of freedom
    assert abs(seen - error - truth) < 0.3 * (seen - truth)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([0, 1, 100]), st.sampled_from([1e-4, 1e6]))
def test_corrected_estimates_are_a_valid_firm_in_any_units(seed, error, scale):
    data, indicators = world(130, seed, error, bm.random_firm(seed))
    fit, scaled = (bm.estimate(each, indicators, **QUICK) for each in (data, scale * data))
    firm = bm.Firm(*fit.params, fit.sigma, fit.gamma, fit.noise)  # checks the covariances
    np.testing.assert_allclose(firm.smoothing(), fit.smoothing, atol=1e-3, rtol=1e-3)
    np.testing.assert_allclose(scaled.statistics, fit.statistics, rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(fit.uncorrected, bm.estimate(data, indicators, draws=0).params)


def test_the_correction_vanishes_in_a_long_sample():
    fit = bm.estimate(*world(40_000, error=0), **QUICK)
    np.testing.assert_allclose(fit.params, [1.2, 0.6, 1, 2], rtol=0.06)
    np.testing.assert_allclose(fit.params, fit.uncorrected, rtol=0.01)


def test_the_lessons_correction_is_the_librarys():
    lesson = definitions(
        "bray_mendelson/03_evidence", "firm", "H", "arrange", "signals_and_error", "costs"
    )
    data, indicators = world(185, error=100)  # where the cap binds
    by_hand = lesson.costs(*lesson.signals_and_error(*lesson.arrange(data, indicators)))
    np.testing.assert_allclose(
        by_hand, bm.estimate(data, indicators, **QUICK).params[:2], atol=5e-3
    )


@pytest.mark.slow
@pytest.mark.long
def test_at_185_months_the_bias_goes_and_the_intervals_cover():
    """The bound on the bias is the one that the book claims, with no allowance added.

    On other seeds the median error of n firms has a standard error of 0.62 / sqrt(n), so 0.10 is
    over three of them here. An unbiased estimator would fail, and one with a bias of 0.20 would
    pass, less than one time in a thousand. Only the intervals need the bootstrap, which is dear.
    """
    firms, bootstrapped = 450, 150
    errors, covered = [], []
    for seed in range(firms):
        firm, draws = bm.random_firm(seed), 25 if seed < bootstrapped else 0
        fit = bm.estimate(*world(185, seed, firm=firm), corrected=True, draws=draws, placebos=0)
        errors.append([fit.uncorrected["alpha"] - firm.alpha, fit.params["alpha"] - firm.alpha])
        if draws:
            truth, ends = [firm.alpha, firm.beta], fit.conf_int()[:2]
            covered.append((ends["low"] <= truth) & (truth <= ends["high"]))
            assert np.isfinite(ends).all(axis=None)
    papers, corrected = np.median(errors, axis=0)
    assert abs(corrected) <= 0.1 and abs(corrected) < papers / 2
    assert np.mean(covered, axis=0).min() >= 0.89


def test_poor_indicators_are_measured_and_named_and_bound_nothing():
    good, poor = (bm.estimate(*world(600, error=e), corrected=True, draws=9) for e in (0.3, 100))
    assert good.informativeness > 0.5 and poor.informativeness < 0.1
    assert "indicators are poor" in str(poor) and "indicators are poor" not in str(good)
    assert poor.conf_int().loc[["alpha", "beta"]].to_numpy().tolist() == [[0, np.inf]] * 2
    assert good.summary()["t"].isna().all() and "95% low" in str(good)


def test_the_papers_estimator_keeps_its_summary_and_says_that_it_is_biased():
    fit = bm.estimate(*world(200), draws=9)
    assert fit.placebo is None and fit.summary().loc["alpha", "t"] > 0
    assert "not corrected" in fit.warnings[-1]


def test_the_monte_carlo_passes_the_correction_on():
    papers, ours = (bm.pipeline_monte_carlo([185], 20, corrected=c) for c in (False, True))
    assert (ours["alpha"] - papers["alpha"]).median() < -0.05
    assert ours["informativeness"].median() > 0.5


def test_a_draw_that_fails_costs_only_itself():
    data, indicators = world(200)
    spike = np.where(np.arange(200) == 100, 1.0, 0.0)  # draws without that month are collinear
    indicators = bm.Indicators(indicators.demand.assign(noise=spike), indicators.production)
    fit = bm.estimate(data, indicators, corrected=True, draws=20, placebos=0)
    failed = fit.draws["alpha"].isna()
    assert 0 < failed.sum() < 20 and f"{failed.sum()} of 20 bootstrap draws failed" in str(fit)
    fewer = bm.estimate(data, indicators, corrected=True, draws=5, placebos=0)
    np.testing.assert_allclose(fewer.draws, fit.draws[:5], rtol=1e-6, atol=1e-9)
