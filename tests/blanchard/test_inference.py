"""The intervals and tests. ``bench_blanchard_intervals`` measures their coverage more finely."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import binom, chi2

from lib import blanchard
from lib.blanchard import Costs, SalesProcess, likelihood, regressions
from lib.blanchard.likelihood import ParameterSpace, RuleParameters
from lib.methods.inference import jacobian
from linelot import cli
from tests.blanchard.worlds import PROCESS, TRUTH, seasonal_firm, with_uneven_noise

TRUE = pd.Series({"a": TRUTH.a, "c": TRUTH.c, "d": TRUTH.d})


@pytest.fixture(scope="module")
def data():
    return blanchard.simulate(TRUTH, PROCESS, 168, seed=1)


@given(st.sampled_from("acd"), st.floats(0.01, 50), st.floats(0.5, 1), st.booleans())
def test_a_parameter_that_is_held_has_its_value(name, value, b, b_is_free):
    held = ParameterSpace(None if b_is_free else b, name, value)
    free = held.pack(RuleParameters(1.2, 0.3, 0.1, b))
    assert held.unpack(free).structural()["abcd".index(name)] == pytest.approx(value)
    numerical = jacobian(lambda values: np.array(held.unpack(values)), free)
    assert_allclose(held.jacobian(free), numerical, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("kind", [{}, {"foresight": True}, {"projected": True}])
def test_the_compiled_derivatives_are_the_rules(data, kind):
    forecasts = regressions.autoregression(regressions.check_data(data)).coefficients
    rule = likelihood.CrossEquationRestriction(ParameterSpace(None, "c", 2.0), 3, **kind)
    values = np.append([1.2, 0.1, 0.9], forecasts)
    numerical = jacobian(lambda v: rule(v[:3], v[3:].reshape(12, 3)), values)
    assert_allclose(rule.jacobian(values[:3], forecasts), numerical, atol=1e-6)


@pytest.mark.parametrize("name", "acd")
def test_the_ends_are_where_the_likelihood_written_in_full_has_fallen_enough(data, name):
    def deseasonalised(columns):
        frame = pd.concat(columns, axis=1).dropna()
        return (frame - frame.groupby(frame.index.month).transform("mean")).to_numpy()

    lags = [data["sales"].shift(j) for j in range(5)]
    rule = deseasonalised([data["inventory"].shift(j) for j in range(3)] + lags[:4])
    ar = deseasonalised(lags)

    def loss(x):
        costs = Costs(x[0], 0.98, x[1], x[2])
        slopes = blanchard.decision_rule(costs, SalesProcess(x[3:])).coefficients.to_numpy()
        errors = rule[:, 0] - rule[:, 1:] @ slopes, ar[:, 0] - ar[:, 1:] @ x[3:]
        return sum(len(e) * np.log(e @ e) for e in errors)

    def least(**held):
        bounds = [(held[n], held[n]) if n in held else (0.001, 50) for n in "acd"]
        phi = np.linalg.lstsq(ar[:, 1:], ar[:, 0])[0]
        bounds += [(each - 0.1, each + 0.1) for each in phi]
        start = [*(held.get(n, TRUE[n]) for n in "acd"), *phi]
        return minimize(loss, start, bounds=bounds, tol=1e-13).fun

    high = blanchard.estimate(data.drop(columns="exports")).conf_int(0.8).loc[name, "high"]
    scale = (len(rule) - 18) / len(rule)
    assert scale * (least(**{name: high}) - least()) == pytest.approx(chi2.ppf(0.8, 1), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "months"), [("two-step", 60), ("next-month", 168), ("unknown-information", 168)]
)
@pytest.mark.long
def test_the_profile_covers_and_the_test_has_its_size(method, months):
    """The bounds are those that a true rate of 5% would exceed once in a thousand tries.

    With 120 draws that is 14 misses, or a coverage of 88.3%.
    """
    draws, missed, rejected = 120, [], []
    for seed in range(draws):
        sample = blanchard.simulate(TRUTH, PROCESS, months, foresight="next" in method, seed=seed)
        fit = blanchard.estimate(sample, method)
        missed.append([fit.profile(name, TRUE[name]).item() > 3.84 for name in "acd"])
        rejected.append(fit.specification_test.p_value < 0.05)
    most = binom.ppf(0.999, draws, 0.05)
    assert 0 < np.sum(missed, axis=0).max() <= most
    assert sum(rejected) <= most


def test_the_test_rejects_a_false_model():
    chasing_exports = blanchard.simulate(TRUTH, PROCESS, 168)
    chasing_exports["inventory"] += 2 * chasing_exports["exports"]
    fit = blanchard.estimate(chasing_exports)
    assert fit.specification_test.p_value < 0.001
    assert "The test rejects the model" in repr(fit)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["two-step", "next-month", "unknown-information"])
@pytest.mark.long
def test_corrected_errors_are_the_estimates_spread_in_large_samples(method):
    """Small cost shocks make the first step's error the larger part."""
    options = {"noise": 0.3, "foresight": method == "next-month"}
    samples = (blanchard.simulate(TRUTH, PROCESS, 2000, **options, seed=s) for s in range(70))
    fits = [blanchard.estimate(sample, method) for sample in samples]
    scores = [(fit.params - TRUE) / fit.corrected_std_errors for fit in fits]
    assert_allclose(np.std(scores, axis=0), 1, atol=0.3)
    if method == "two-step":
        assert np.std([(fit.params["a"] - TRUE["a"]) / fit.std_errors["a"] for fit in fits]) > 2


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([48, 168]))
def test_intervals_hold_the_maximum_and_widen_with_the_level(seed, months):
    fit = blanchard.estimate(blanchard.simulate(TRUTH, PROCESS, months, seed=seed), "fiml")
    narrow, wide = fit.conf_int(0.5), fit.conf_int(0.99)
    assert list(wide.columns) == ["low", "high"] and wide.index.equals(fit.params.index)
    ordered = [wide["low"], narrow["low"], fit.params, narrow["high"], wide["high"]]
    assert all((lower <= upper).all() for lower, upper in pairwise(ordered))


def test_an_unbounded_interval_says_so_in_print_and_in_json(tmp_path, capsys):
    """With k = 0, the ratios c / k and d / k are infinite."""
    sample = blanchard.simulate(Costs(3, 0.98, 1, 0.1, k=0), PROCESS, 168)
    fit = blanchard.estimate(sample)
    assert fit.conf_int().loc["c", "high"] == np.inf
    assert "interval for c is unbounded" in repr(fit) and "profile likelihood" in repr(fit)

    sample.drop(columns="production").rename_axis("date").add(100).to_csv(tmp_path / "a.csv")
    assert (
        cli.main(["fit", "blanchard", str(tmp_path / "a.csv"), "--json", f"--out={tmp_path}"]) == 0
    )
    record = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert record["conf_int"]["c"]["high"] is None and record["conf_int"]["c"]["unbounded"]
    assert "The 95% interval for c is unbounded." in record["warnings"]
    assert record["specification_test"]["p_value"] == pytest.approx(fit.specification_test.p_value)
    assert record["restrictions"]["p_value"] == pytest.approx(fit.restrictions.p_value)
    assert pd.read_csv(tmp_path / "summary.csv", index_col=0).loc["c", "95% high"] == np.inf


def test_a_likelihood_that_does_not_converge_gives_no_interval(data, monkeypatch):
    fit = blanchard.estimate(data)
    monkeypatch.setattr("lib.methods.regression.leastsq", lambda f, start, *_, **__: (start,))
    assert fit.conf_int().isna().all(axis=None) and np.isnan(fit.specification_test.p_value)
    assert "no interval and no test" in repr(fit)


def test_with_b_free_intervals_come_only_on_request():
    sample = blanchard.simulate(Costs(3, 0.9, 1, 0.1), PROCESS, 20_000, noise=0.05)
    fit = blanchard.estimate(sample, b=None)
    assert "95% low" not in repr(fit) and "rejects true models too often" in repr(fit)
    low, high = fit.conf_int(0.999).loc["b"]
    assert 0 < low < 0.9 < high < 2


def test_bad_requests_are_named(data):
    fit = blanchard.estimate(data)
    with pytest.raises(ValueError, match="level must lie between 0 and 1"):
        fit.conf_int(95)
    with pytest.raises(ValueError, match="one of a, c, d"):
        fit.profile("k", [1])
    with pytest.raises(ValueError, match="finite numbers"):
        fit.profile("c", [np.inf])


def test_a_regressions_intervals_are_those_of_statsmodels(data):
    frame = regressions.check_data(data)
    regressors = regressions.rule_regressors(frame)
    regressors[list(range(12))] = np.eye(12)[frame.index.month - 1]
    peer = sm.OLS(frame["inventory"], regressors, missing="drop").fit(use_t=False)
    assert_allclose(blanchard.reduced_form(data).conf_int(0.9)[:10], peer.conf_int(0.1)[:10])


def test_the_slopes_test_keeps_its_size_when_the_noise_is_uneven():
    samples = (with_uneven_noise(TRUTH, PROCESS, 240, 1.0, seed) for seed in range(150))
    rejected = sum(blanchard.seasonal_slopes_test(each).p_value < 0.05 for each in samples)
    assert 0 < rejected <= binom.ppf(0.999, 150, 0.05)


def test_a_firm_whose_costs_have_seasons_gets_a_warning():
    fits = [blanchard.estimate(seasonal_firm(360, seed)) for seed in range(10)]
    assert all(any("vary with the calendar" in each for each in fit.warnings) for fit in fits)
