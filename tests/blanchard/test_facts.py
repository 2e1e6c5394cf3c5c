import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from lib import blanchard
from tests.blanchard.worlds import PROCESS, TRUTH


@pytest.fixture(scope="module")
def long():
    return blanchard.simulate(TRUTH, PROCESS, 60_000)


def monthly(**columns):
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.period_range("1900-01", periods=len(frame), freq="M"))


def test_volatility_separates_seasons_trend_strikes_and_noise():
    rng = np.random.default_rng(0)
    t = np.arange(6000)
    pattern = rng.normal(size=12)
    sales = 100 + 0.001 * t + pattern[t % 12] + rng.normal(size=len(t))
    output = 100 + 0.001 * t + 3 * pattern[t % 12] + 2 * rng.normal(size=len(t))
    output[30] -= 500
    data = monthly(sales=sales, inventory=np.cumsum(output - sales))

    table = blanchard.volatility(data, strikes=["1902-07"])
    assert table.loc["raw", "production"] == pytest.approx(output[1:].std(ddof=1))
    assert_allclose(table.loc[["seasonal", "cyclical"], "ratio"], [3, 2], rtol=0.06)
    seasons = blanchard.seasonal_components(data, strikes=["1902-07"])
    assert_allclose(seasons["sales"], 103 + pattern, atol=0.2)
    assert blanchard.basic_statistics(data)["trend"] == pytest.approx(0.001, rel=0.15)
    with pytest.raises(ValueError, match="1800-01 is not in the sample"):
        blanchard.volatility(data, strikes=["1800-01"])


def test_reduced_form_recovers_the_rule_and_the_costs(long):
    rule = blanchard.decision_rule(TRUTH, PROCESS).coefficients
    params = blanchard.reduced_form(long).params
    assert_allclose(params[rule.index], rule, atol=0.03)
    assert params["alpha"] == pytest.approx(-rule["inventory(-2)"], abs=0.02)
    assert params["beta"] == pytest.approx(1 - rule.iloc[:2].sum(), abs=0.02)
    assert blanchard.reduced_form(long, lags=3).params["inventory(-3)"] == pytest.approx(
        0, abs=0.02
    )
    costs = blanchard.costs_from_reduced_form(long)
    assert_allclose(costs["estimate"], [TRUTH.c, TRUTH.d], rtol=0.12)


def test_sales_process_agrees_with_statsmodels(long):
    data = long.iloc[:200]
    dummies = np.eye(12)[data.index.month - 1]
    peer = VAR(data[["sales", "exports"]].to_numpy(), exog=dummies).fit(4, trend="n")
    process = blanchard.fit_sales_process(data)
    assert_allclose(process.coefficients, peer.coefs, atol=1e-10)
    assert_allclose(process.covariance, peer.sigma_u)


def test_stock_adjustment_recovers_its_parameters():
    rng = np.random.default_rng(0)
    sales = lfilter([1], [1, -0.8], rng.normal(size=20_000))
    push = 0.2 * 2.5 * sales - 0.4 * np.diff(sales, prepend=0) + 0.3 * rng.normal(size=len(sales))
    fit = blanchard.stock_adjustment(monthly(sales=sales, inventory=lfilter([1], [1, -0.8], push)))
    assert_allclose(fit.params[["lambda", "delta", "alpha"]], [0.2, 0.4, 2.5], rtol=0.03)


def test_exogeneity_is_rejected_only_when_the_firm_sees_ahead(long):
    assert blanchard.exogeneity_tests(long)["p-value"].min() > 0.001
    seer = blanchard.simulate(TRUTH, PROCESS, 2000, foresight=True)
    assert blanchard.exogeneity_tests(seer).loc["sales", "p-value"] < 1e-6
