"""The auxiliary model against statsmodels, the estimator against a known truth, and the record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from lib import copeland_hall as ch
from lib.copeland_hall import _stored, exhibits

TRUTH = ch.Parameters()
PANEL = ch.simulate_panel(ch.solve(TRUTH, ch.demand_curves()))


def test_the_regressions_and_their_errors_agree_with_statsmodels():
    values, covariance = ch.moments(PANEL.sample(frac=1, random_state=0))
    series = ["price", "sales", "production", "inventory"]
    data = PANEL.assign(**PANEL[series] / 1000)
    data = data.join(data.groupby("model_year")[["price", "sales"]].shift().add_prefix("lagged "))
    terms = ["lagged price", "lagged sales", "inventory", "month"]
    for outcome, last in (("price", 17), ("production", 12)):
        rows = data[data["month"].between(2, last)]
        within = rows[[outcome, *terms]] - rows.groupby("plant")[[outcome, *terms]].transform(
            "mean"
        )
        options = {"groups": rows["model_year"].to_numpy(), "maxlags": 2, "use_correction": False}
        fit = sm.OLS(within[outcome], within[terms]).fit(cov_type="hac-panel", cov_kwds=options)
        names = values.index[values.index.str.startswith(f"{outcome} on")]
        assert_allclose(values[names], fit.params)
        assert_allclose(covariance.loc[names, names], fit.cov_params(), rtol=1e-6)
        assert values[f"{outcome} residual variance"] == pytest.approx(fit.ssr / fit.nobs)
        assert values[f"mean {outcome}"] == pytest.approx(rows[outcome].mean())


@pytest.mark.slow
def test_recovers_known_parameters_from_a_wrong_start():
    free = ["gamma", "rho", "sigma_omega"]
    plant, demand = ch.calibrated()
    start = replace(plant, gamma=21_700, rho=0.92, sigma_omega=0.0011)
    fit = ch.estimate(ch.simulate_panel(ch.solve(plant, demand)), demand, start, free)
    assert fit.converged and fit.overidentification.df == 16
    assert_allclose(fit.params, [getattr(TRUTH, name) for name in free], rtol=0.04)
    assert (
        abs(fit.params["gamma"] - TRUTH.gamma) < 150 and abs(fit.params["rho"] - TRUTH.rho) < 0.01
    )


def criterion_at(row, start, panel=None, demand=None, seed=0, second_moments=True, **grid):
    """Equation (15), apart from the estimator's own code but for the moments."""
    solution = ch.solve(replace(start, **row[list(ch.ESTIMATED)]), demand, **grid)
    if panel is None:
        printed = ch.published.table(8)
        observed, covariance = printed["observed"], np.diag(printed["observed se"] ** 2)
    else:
        observed, covariance = ch.moments(panel)
    used = np.ones(19, bool)
    used[12:16] = second_moments
    gap = (observed - ch.simulated_moments(solution, seed=seed))[used]
    return gap @ np.linalg.solve(np.asarray(covariance)[used][:, used], gap) / 1.5


def test_the_estimates_on_the_literal_curves_are_current():
    for (experiment, _), row in ch.stored_estimates().iterrows():
        panel = PANEL if experiment == "known truth" else None
        found = criterion_at(row, TRUTH, panel, ch.demand_curves())
        assert found == pytest.approx(row["criterion"], rel=0.02)


def test_the_estimates_on_the_calibrated_plant_are_current():
    for case, row in ch.stored_estimates(calibrated=True).head(13).iterrows():
        found = criterion_at(row, **_stored.arguments(*case))
        assert found == pytest.approx(row["criterion"], rel=0.02), "run `make estimates`"


def test_intervals_cover_in_the_stored_experiment():
    """Forty panels. A true 95% interval would cover fewer than 33 once in 1,400 such trials."""
    runs = ch.stored_estimates(calibrated=True).xs("repeated")
    assert len(runs) == 40 and runs["converged"].all()
    for name in ch.ESTIMATED:
        misses = (runs[name] - getattr(TRUTH, name)).abs() / runs[f"{name} se"]
        assert (misses < 1.96).sum() >= 33, name


@pytest.mark.slow
@pytest.mark.pinned
def test_the_stored_errors_are_those_that_the_estimator_now_gives():
    case = "repeated", "panel 2"
    row, options = ch.stored_estimates(calibrated=True).loc[case], _stored.arguments(*case)
    start = replace(options.pop("start"), **row[list(ch.ESTIMATED)])
    fit = ch.estimate(start=start, max_evaluations=0, **options)
    sharp = ["rho", "sigma_omega", "line_speed"]
    assert_allclose(fit.std_errors[sharp], [row[f"{name} se"] for name in sharp], rtol=0.1)
    assert fit.std_errors["w1"] > 5 and "hard to tell apart" in fit.warnings[-1]


def changed(column, value):
    return PANEL.assign(**{column: PANEL[column].astype(object).mask(PANEL.index == 40, value)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panel": PANEL.drop(columns="plant")}, "column named 'plant'"),
        ({"panel": changed("sales", "n/a")}, "Row 40 .* 'sales'"),
        ({"panel": changed("inventory", -1)}, "Row 40 .* 'inventory'"),
        ({"panel": changed("price", 26.0)}, "Row 40 .* in dollars"),
        ({"panel": changed("month", 25)}, "Row 40 .* from 1 to 24"),
        ({"panel": pd.concat([PANEL, PANEL.loc[[40]]])}, "Row 40 .* repeats"),
        ({"panel": PANEL[:34]}, "Only 22 months"),
        ({"panel": PANEL.assign(sales=PANEL["sales"] / 1000)}, "not thousands"),
        ({"free": ["workers"]}, "'workers' cannot be estimated"),
        ({"start": replace(TRUTH, r=0.5)}, "r must start between"),
        ({"top_inventory": 20_000}, "leave the grid"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        ch.estimate(**options)


def test_autumn_2001_compares_like_months():
    months = pd.period_range("1999-01", "2004-01", freq="M")
    frame = pd.DataFrame({"sales": np.where(months == "2001-10", 1.5, 1) * months.month}, months)
    assert_allclose(ch.autumn_2001(frame)["sales"], [0, 0, 0, 0, 50, 0, 0, 0, 0])


def test_every_exhibit_is_scored(no_data):
    scores = exhibits.scores(ch.load_sample())
    expected = [f"Table {n}" for n in range(1, 11)] + [f"Figure {n}" for n in range(1, 22)]
    assert [score.exhibit for score in scores] == expected
    assert scores[-2].data == "simulated"
