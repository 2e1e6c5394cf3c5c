import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from lib import blanchard
from lib.blanchard import Costs, SalesProcess, likelihood, regressions
from lib.blanchard.likelihood import ParameterSpace, RuleParameters
from lib.messages import NotConverged
from lib.methods import rational_expectations, regression
from tests.blanchard.worlds import PROCESS, TRUTH

METHODS = ["two-step", "fiml", "next-month", "unknown-information", "constrained-ml"]
TRUE = pd.Series({"a": TRUTH.a, "c": TRUTH.c, "d": TRUTH.d})


@pytest.fixture(scope="module")
def data():
    return blanchard.simulate(TRUTH, PROCESS, 240, seed=1)


@pytest.mark.parametrize("exports", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_recovers_known_costs(method, exports):
    process = PROCESS if exports else SalesProcess([0.5, 0.1, 0.15, 0.1])
    long = blanchard.simulate(TRUTH, process, 90_000, noise=0.5, foresight=method == "next-month")
    fit = blanchard.estimate(long, method)
    assert fit.converged
    assert_allclose(fit.params, TRUE, rtol=0.12)
    assert fit.warnings == ()


@pytest.mark.parametrize("method", ["two-step", "fiml"])
def test_recovers_the_discount_factor_when_cost_shocks_are_small(method):
    long = blanchard.simulate(Costs(3, 0.9, 1, 0.1), PROCESS, 90_000, noise=0.05)
    fit = blanchard.estimate(long, method, b=None)
    assert list(fit.params.index) == ["a", "b", "c", "d"]
    assert fit.b == pytest.approx(0.9, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fiml", "constrained-ml"])
@pytest.mark.long
def test_likelihood_errors_and_tests_are_calibrated(method):
    result = blanchard.monte_carlo(
        TRUTH, PROCESS, noise=1, months=3000, draws=80, estimators=[method]
    )
    scores = [(result.draws[name] - TRUE[name]) / result.draws[f"se_{name}"] for name in "acd"]
    assert_allclose(np.std(scores, axis=1), 1, atol=0.3)
    assert result.draws["p_value"].mean() == pytest.approx(0.5, abs=0.12)


def deseasonalised(frame):
    frame = frame.dropna()
    return frame - frame.groupby(frame.index.month).transform("mean")


def test_fiml_maximises_the_likelihood_written_out_in_full(data):
    sales, stock = data["sales"], data["inventory"]
    lags = [sales.shift(j) for j in range(5)]
    rule = deseasonalised(pd.concat([stock.shift(j) for j in range(3)] + lags[:4], axis=1)).values
    ar = deseasonalised(pd.concat(lags, axis=1)).values

    def loss(x):
        costs = Costs(x[0], 0.98, x[1], x[2])
        slopes = blanchard.decision_rule(costs, SalesProcess(x[3:])).coefficients.to_numpy()
        errors = rule[:, 0] - rule[:, 1:] @ slopes, ar[:, 0] - ar[:, 1:] @ x[3:]
        return sum(len(e) * np.log(e @ e) for e in errors)

    bounds = [(0.01, 20)] * 3 + [(-0.2, 0.7)] * 4
    twin = minimize(loss, [3, 1, 0.1, 0.5, 0.1, 0.1, 0.1], bounds=bounds, tol=1e-14)
    fit = blanchard.estimate(data.drop(columns="exports"), "fiml")
    assert_allclose(fit.params, twin.x[:3], rtol=2e-3)


def test_constrained_estimate_solves_the_rational_expectations_model(data):
    start, space = RuleParameters(1.2, 0.35, 0.1, 0.98), ParameterSpace(0.98)
    objective = likelihood.ConstrainedVAR(regressions.check_data(data))
    optimum = objective.maximise(start, space)
    rows = optimum.coefficients[0]
    model = likelihood.structural_system(space.unpack(optimum.point), rows)
    solution = rational_expectations.solve(model, lags=4)
    assert_allclose(solution.transition, regressions.lag_matrices(rows), atol=1e-6)


@settings(max_examples=10)
@given(st.sampled_from(METHODS), st.floats(-3, 5), st.integers(0, 100))
def test_units_levels_and_seasons_do_not_matter(data, method, log_scale, seed):
    seasons = np.random.default_rng(seed).uniform(0, 50, (12, data.shape[1]))
    other = 10**log_scale * (data + seasons[data.index.month - 1])
    fits = [blanchard.estimate(each, method) for each in (data, other)]
    assert_allclose(fits[0].summary(), fits[1].summary(), rtol=2e-3)


def test_dates_in_any_form_and_order_give_the_same_fit(data):
    expected = blanchard.estimate(data).params
    for other in (data.to_timestamp(), data.to_timestamp(how="end").tz_localize("UTC"), data[::-1]):
        assert blanchard.estimate(other).params.equals(expected)


def test_exports_of_zero_are_no_exports(data):
    without = blanchard.estimate(data.drop(columns="exports"))
    assert blanchard.estimate(data.assign(exports=0)).params.equals(without.params)
    assert without.restrictions.df == 3


def test_statistics_follow_the_papers_formulas(data):
    fixed, free = blanchard.estimate(data), blanchard.estimate(data, b=None)
    ols = blanchard.reduced_form(data)
    df = ols.nobs - 22
    assert free.ssr <= fixed.ssr
    assert fixed.unrestricted_ssr == pytest.approx(ols.ssr)
    assert (fixed.restrictions.df, free.restrictions.df) == (7, 6)
    assert free.restrictions.statistic == pytest.approx(df * (free.ssr - ols.ssr) / ols.ssr)
    test = blanchard.discount_test(fixed, free)
    assert test.statistic == pytest.approx(df * (fixed.ssr - free.ssr) / free.ssr)
    profile = blanchard.discount_profile(data, [0.98, free.b])
    assert_allclose(profile["statistic"], [f.restrictions.statistic for f in (fixed, free)], 1e-5)
    with pytest.raises(ValueError, match="same data"):
        blanchard.discount_test(blanchard.estimate(data[1:]), free)


def test_weak_identification_is_reported(data):
    fit = blanchard.estimate(data, b=None)
    assert any("b is weakly identified" in warning for warning in fit.warnings)
    assert "b is weakly identified" in repr(fit)
    assert "b is weakly identified" in fit._repr_html_()


@pytest.mark.parametrize("method", METHODS)
def test_a_search_that_is_cut_short_is_not_called_converged(data, method, monkeypatch):
    monkeypatch.setattr(regression, "leastsq", lambda f, start, *_, **__: (start,))
    monkeypatch.setattr(
        regression, "minimize", lambda *a, **k: minimize(*a, **k | {"options": {"maxiter": 2}})
    )
    fit = blanchard.estimate(data, method)
    assert not fit.converged
    assert isinstance(fit.warnings[0], NotConverged)
    assert "NOT CONVERGED" in repr(fit)


def with_cell(data, value):
    changed = data.astype(object)
    changed.iat[5, 0] = value
    return changed


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.drop(d.index[7]), "gap in the months: 1966-08 is missing"),
        (lambda d: d.iloc[::3].to_timestamp(), "gap in the months"),
        (lambda d: d.iloc[:47], "too short: 47 months, and at least 48"),
        (lambda d: d.iloc[:0], "too short"),
        (lambda d: pd.concat([d, d.iloc[[3]]]), "1966-04 appears more than once"),
        (lambda d: d.reset_index(drop=True), "monthly index"),
        (lambda d: d.drop(columns="inventory"), "column named 'inventory'"),
        (lambda d: with_cell(d, np.nan), "'sales' is missing or not a number in 1966-06"),
        (lambda d: with_cell(d, "n/a"), "1966-06: found n/a"),
        (lambda d: d.assign(exports=2 * d["sales"]), "'exports' is constant, or an exact"),
        (lambda d: d.assign(inventory=5), "'inventory.*' is constant"),
    ],
)
def test_bad_data_are_named(data, spoil, message):
    with pytest.raises(ValueError, match=message):
        blanchard.estimate(spoil(data))


def test_bad_options_are_named(data):
    with pytest.raises(ValueError, match="method must be one of two-step, fiml"):
        blanchard.estimate(data, "gmm")
    with pytest.raises(ValueError, match=r"must lie in \(0, 1\]"):
        blanchard.estimate(data, b=1.2)


@pytest.mark.parametrize("method", METHODS)
def test_the_shortest_sample_gives_a_result(data, method):
    assert np.isfinite(blanchard.estimate(data.iloc[:48], method).params).all()


def test_monte_carlo_depends_on_the_seed_and_not_on_the_workers():
    def run(**options):
        design = {"noise": 1, "draws": 4, "estimators": ["two-step", "two-step, b free"]}
        return blanchard.monte_carlo(TRUTH, PROCESS, **design, **options).draws

    pd.testing.assert_frame_equal(run(jobs=1), run(jobs=2))
    assert not run(seed=1).equals(run())


def test_a_misspelt_exports_column_is_not_silently_dropped():
    data = blanchard.simulate(TRUTH, PROCESS, 168).rename(columns={"exports": "Exports"})
    with pytest.raises(ValueError, match="Rename the column 'Exports'"):
        blanchard.estimate(data)
