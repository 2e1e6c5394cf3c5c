"""The intervals and the bootstrap. `bench_tsoukalas_trust` measures them on more histories."""

from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2

from lib import tsoukalas as ts
from lib.tsoukalas.inference import resample_history
from tests.tsoukalas.worlds import AR, COSTS, STOCKS, coverage, fitted

EQUATIONS = ["exact", "printed"]


@pytest.fixture(scope="module", params=EQUATIONS)
def fit(request):
    return fitted(0, request.param, draws=19)


@pytest.mark.slow
@pytest.mark.parametrize("euler", EQUATIONS)
@pytest.mark.long
def test_the_intervals_cover_on_the_papers_116_quarters(euler):
    covered = pd.DataFrame([coverage(fitted(seed, euler, starts=2)) for seed in range(40)])
    assert covered.mean(axis=None) > 0.88
    assert covered.sum().min() >= binom.ppf(0.005, len(covered), 0.88)


@pytest.mark.slow
@pytest.mark.long
def test_the_bootstrap_has_the_size_that_the_table_lacks():
    fits = [fitted(seed, euler, starts=2, draws=19) for euler in EQUATIONS for seed in range(60)]
    rejections = sum(fit.specification_test.p_value <= 0.05 for fit in fits)
    assert 1 <= rejections <= binom.ppf(0.995, len(fits), 0.05)
    assert np.mean([fit.restrictions.p_value < 0.05 for fit in fits]) > 0.2


@pytest.mark.parametrize("euler", EQUATIONS)
def test_the_bootstrap_rejects_stocks_that_answer_to_something_else(euler):
    data = ts.simulate(COSTS, AR, 116, euler=euler)
    data["output_inventory"] += 2 * data["wage"].shift(2, fill_value=0)
    test = ts.estimate(data, logs=False, euler=euler, draws=19, progress=False).specification_test
    assert test.p_value == 0.05 and test.statistic > test.critical_value == test.draws.max()


@pytest.mark.parametrize("euler", EQUATIONS)
@pytest.mark.parametrize(
    ("model", "until"), [("joint", None), ("input", "1990Q1"), ("output", "1990Q1")]
)
def test_the_shocks_in_their_own_order_rebuild_the_sample(euler, model, until):
    fit = fitted(1, euler, model=model, trend_until=until, starts=1)
    problem, space = fit._problem, fit._space
    again = resample_history(
        problem, problem.solve(space.values(space.point(fit.params))), np.arange(fit.nobs)
    )
    np.testing.assert_allclose(again, problem.series, atol=1e-9)


def test_an_interval_ends_where_the_scaled_profile_crosses(fit):
    _, df = fit._problem.restrictions(fit._space.values(fit._space.point(fit.params)), free=10)
    losses = fit.profile("phi", fit.conf_int(0.9).loc["phi"])["loss"]
    np.testing.assert_allclose(losses * df / fit.nobs, chi2.ppf(0.9, 1), rtol=0.02)


def test_a_profile_finds_the_ridge_on_which_most_costs_are_tiny():
    data, options = ts.simulate(COSTS, AR, 116, euler="exact"), {"logs": False, "euler": "exact"}
    fit, low = ts.estimate(data, **options), COSTS.delta / 16
    held = ts.estimate(data, fixed={"delta": low}, starts=20, **options)
    loss = fit.profile("delta", [low])["loss"].item()
    assert loss == pytest.approx(2 * (fit.log_likelihood - held.log_likelihood), abs=0.01)


def test_intervals_hold_the_estimate_and_widen_with_the_level(fit):
    narrow, wide = fit.conf_int(0.5), fit.conf_int(0.99)
    ends = [wide["low"], narrow["low"], fit.params, narrow["high"], wide["high"]]
    assert all((lower <= upper).all() for lower, upper in pairwise(ends))
    with pytest.raises(ValueError, match="level must"):
        fit.sales_impact(95)


def test_the_impact_is_the_first_quarter_of_the_impulse_response(fit):
    path = ts.impulse_response(fit.costs, "sales", fit.processes["sales"].ar, 1, fit.euler)
    impact = fit.sales_impact()
    np.testing.assert_allclose(impact["estimate"], path.loc[0, STOCKS], atol=1e-6)
    assert ((impact["low"] < impact["estimate"]) & (impact["estimate"] < impact["high"])).all()


def test_with_one_free_cost_the_impacts_interval_is_the_image_of_that_costs():
    others = {name: value for name, value in asdict(COSTS).items() if name != "alpha"}
    fit = fitted(0, "exact", fixed=others, trend_until="1970Q1")
    ar, ends = fit.processes["sales"].ar, fit.conf_int()
    images = [
        ts.impulse_response(ts.Costs(alpha, **others), "sales", ar, 1, "exact").loc[0, STOCKS]
        for alpha in ends.loc["alpha"]
    ]
    np.testing.assert_allclose(
        fit.sales_impact()[["low", "high"]], np.sort(np.transpose(images).astype(float)), atol=1e-3
    )
    assert ends.drop("alpha").isna().all(axis=None)


def test_a_cost_that_the_data_cannot_scale_has_no_bounds():
    fit = fitted(0, "printed", model="output", normalise=False)
    assert list(fit.conf_int().loc["varphi"]) == [0, np.inf]


def test_the_bootstrap_shows_progress_and_does_not_depend_on_the_workers(capsys):
    data = ts.simulate(COSTS, AR, 116)
    first, second = (ts.estimate(data, logs=False, starts=1, draws=19, jobs=n) for n in (1, 2))
    assert "Ask for conf_int()" in repr(first) and not capsys.readouterr().err
    np.testing.assert_allclose(
        first.specification_test.draws, second.specification_test.draws, rtol=1e-4
    )
    assert "19/19" in capsys.readouterr().err and "5% critical value" in repr(first)
