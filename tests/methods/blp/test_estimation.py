"""The estimator recovers the truth, reports trouble, and names bad input."""

import numba
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import NoSolutionError
from lib.messages import (
    Advice,
    AtBound,
    Message,
    NotConverged,
    Option,
    WeakIdentification,
    message_of,
)
from lib.methods import blp
from lib.methods.blp import _markets
from lib.methods.blp._absorb import FixedEffects
from tests.methods.blp.problems import BETA, world

SPEC = world()
PRODUCTS = SPEC["products"]
LOGIT = SPEC | {"random": [], "sigma": None, "agents": None}


@pytest.fixture(scope="module")
def fit():
    return blp.estimate(**SPEC)


def facts(result, kind):
    assert all(isinstance(warning, Message) for warning in result.warnings)
    return [warning.facts for warning in result.warnings if isinstance(warning, kind)]


def marks(message):
    """The options that it names, and the topics of its advice."""
    marked = [part for part in message.parts if isinstance(part, Option | Advice)]
    return [part.facts.get("topic", part) for part in marked]


@pytest.mark.slow
@pytest.mark.parametrize("rho", [None, 0.5])
def test_recovers_known_parameters(rho):
    found = blp.estimate(**world(800, rho=rho), steps=2)
    truth = [*BETA.values(), 1.0, 0.4, *([rho] if rho else [])]
    assert found.converged and len(found.warnings) == (rho is None)  # nesting_ids is not used
    assert (found.std_errors < 0.1).all()
    assert (abs(found.params - truth) < 3 * found.std_errors).all()


@pytest.mark.slow
@pytest.mark.long
def test_intervals_and_the_overidentification_test_keep_their_promise():
    fits = [blp.estimate(**world(40, seed=seed, nodes=3)) for seed in range(60)]
    covered = [abs(f.params["sigma[x]"] - 1) < 1.96 * f.std_errors["sigma[x]"] for f in fits]
    assert 0.85 <= np.mean(covered) < 1
    assert (
        0.7
        < np.mean([f.overidentification.statistic / f.overidentification.df for f in fits])
        < 1.3
    )


def test_least_squares_agrees_with_statsmodels():
    data = PRODUCTS.assign(outside=1 - PRODUCTS.groupby("market_ids")["shares"].transform("sum"))
    effects = ["market_ids", "firm_ids", "nesting_ids"]
    formula = "np.log(shares / outside) ~ prices + x + " + "+".join(f"C({e})" for e in effects)
    for errors, kind in {"classical": "nonrobust", "robust": "HC1"}.items():
        theirs = smf.ols(formula, data).fit(cov_type=kind)
        options = {"absorb": effects, "errors": errors, "small_sample": True}
        ours = blp.estimate(data, None, ["prices", "x"], instruments=None, **options)
        assert_allclose(ours.params, theirs.params[["prices", "x"]])
        assert_allclose(ours.std_errors, theirs.bse[["prices", "x"]])
        assert_allclose(ours.xi, theirs.resid, atol=1e-10)


@pytest.mark.parametrize(("errors", "kind"), [("classical", "nonrobust"), ("robust", "HC1")])
def test_first_stage_agrees_with_auxiliary_regressions(errors, kind):
    data = PRODUCTS.assign(q=PRODUCTS["prices"] * PRODUCTS["y"], z=PRODUCTS["wage"] * PRODUCTS["y"])
    spec = {"instruments": ["wage", "z", "x:x"], "endogenous": ["q"], "errors": errors}
    ours = blp.estimate(data, None, ["1", "x", "prices", "q"], **spec).first_stage.loc["prices"]

    def f_statistic(outcome):
        full = smf.ols(f"{outcome} ~ x + wage + z + I(x**2)", data).fit(cov_type=kind)
        return full.f_test(np.eye(5)[2:]).fvalue

    fitted = smf.ols("q ~ x + wage + z + I(x**2)", data).fit().fittedvalues
    slope = smf.ols("prices ~ x + fitted", data.assign(fitted=fitted)).fit().params["fitted"]
    data["rest"] = data["prices"] - slope * data["q"]
    assert ours["F"] == pytest.approx(f_statistic("prices"))
    assert ours["conditional F"] == pytest.approx(f_statistic("rest") * 3 / 2)


@given(st.integers(0, 10_000), st.integers(0, 4))
def test_fixed_effects_agree_with_dummies(seed, sets):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({f"e{k}": rng.integers(rng.integers(1, 15), size=40) for k in range(3)})
    frame["e3"] = frame["e0"] // 2  # nested in another set
    columns, values = list(frame)[:sets], rng.normal(size=(40, 2))
    dummies = np.hstack([np.zeros((40, 1)), *(pd.get_dummies(frame[c]) for c in columns)])
    effects = FixedEffects(frame, columns)
    assert effects.rank == np.linalg.matrix_rank(dummies)
    residuals = values - dummies @ np.linalg.lstsq(dummies, values)[0]
    assert_allclose(effects.remove(values), residuals, atol=1e-10)


def test_results_ignore_units_row_order_and_threads(fit):
    dollars = PRODUCTS.assign(prices=30_000 * PRODUCTS["prices"]).sort_index()
    spec = SPEC | {"products": dollars, "agents": SPEC["agents"][::-1], "sigma": [0.5, 1e-5]}
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        other = blp.estimate(**spec)
        assert blp.estimate(**SPEC).params.equals(fit.params)
    finally:
        numba.set_num_threads(threads)
    assert other.converged
    assert_allclose(other.own_elasticities()[PRODUCTS.index], fit.own_elasticities(), rtol=1e-6)


def test_a_groups_own_price_column_is_treated_as_a_price():
    data = PRODUCTS.assign(odd=PRODUCTS["market_ids"] % 2)
    spec = LOGIT | {"products": data.assign(odd_price=data["odd"] * data["prices"])}
    spec["instruments"] = ["wage", "wage:odd"]
    fits = [blp.estimate(**spec | {"linear": [*BETA, t]}) for t in ("prices:odd", "odd_price")]
    assert_allclose(*(f.params for f in fits))
    assert_allclose(*(f.own_elasticities() for f in fits))
    assert_allclose(*(f.counterfactual(prices=2).shares for f in fits))


def test_some_markets_alone_behave_as_they_do_among_the_rest(fit):
    part = fit.in_markets([12, 3])
    assert set(part.products["market_ids"]) == {3, 12}
    cheaper = [demand.equilibrium(fit.costs() / 2).shares for demand in (part, fit)]
    assert_allclose(cheaper[0], cheaper[1][part.products.index])


def test_several_starts_do_not_depend_on_the_workers(fit):
    one, two = (blp.estimate(**SPEC, starts=4, seed=3, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.starts, two.starts)
    assert len(one.starts) == 4 and one.starts["objective"][0] == fit.objective
    assert one.objective == one.starts["objective"].min()
    assert one.evaluations > 3 * fit.evaluations / 2


def test_an_unfinished_search_is_not_converged():
    stopped = blp.estimate(**SPEC, max_evaluations=2, starts=2)
    assert not stopped.converged
    assert "NOT CONVERGED" in repr(stopped) and "2 of 2 starts" in stopped._repr_html_()
    assert facts(stopped, NotConverged) == [{"step": 1, "evaluations": 2}]


def test_a_failed_inversion_names_its_market(monkeypatch):
    monkeypatch.setattr(_markets, "_INVERSION_ITERATIONS", 2)
    for starts in (1, 3):
        with pytest.raises(NoSolutionError, match=r"could not be inverted in market \d+"):
            blp.estimate(**SPEC, starts=starts)


def test_a_nest_that_wants_rho_above_one_is_not_converged():
    within = PRODUCTS["shares"] / PRODUCTS.groupby(["market_ids", "nesting_ids"])[
        "shares"
    ].transform("sum")
    outside = 1 - PRODUCTS.groupby("market_ids")["shares"].transform("sum")
    data = PRODUCTS.assign(x=np.log(PRODUCTS["shares"] / outside) - 1.5 * np.log(within), z=within)
    found = blp.estimate(data, None, ["x"], instruments=["z"], rho=0.5)
    assert not found.converged and any("rho is 0.990" in w for w in found.warnings)
    assert facts(found, AtBound) == [{"parameters": ["rho"], "rho": found.params["rho"]}]
    assert ["max_rho_stopped"] in map(marks, found.warnings)


def test_weak_instruments_and_a_flat_sigma_are_reported():
    weak = blp.estimate(**LOGIT | {"instruments": ["clustering_ids"]})
    assert any("weak" in warning and "prices" in warning for warning in weak.warnings)
    assert facts(weak, WeakIdentification) == [{"parameters": ["prices"]}]
    fits = (blp.estimate(**world(sigma=(1, 1e-9), seed=seed, nodes=3)) for seed in range(20))
    flat = next(f for f in fits if abs(f.params["sigma[prices]"]) < 1e-5)
    assert flat.converged and list(flat.std_errors.isna()) == [False] * 5 + [True]
    assert any("No standard error for sigma[prices]" in warning for warning in flat.warnings)
    assert {"parameters": ["sigma[prices]"]} in facts(flat, WeakIdentification)


def test_a_start_at_a_flat_maximum_does_not_stay_there(fit):
    found = blp.estimate(**SPEC | {"sigma": [1e-12, 1e-12]})
    assert found.converged and found.objective == pytest.approx(fit.objective)


def test_few_clusters_are_reported():
    data = PRODUCTS.assign(clustering_ids=PRODUCTS["firm_ids"])
    found = blp.estimate(**SPEC | {"products": data}, errors="clustered")
    assert any("4 clusters are too few" in warning for warning in found.warnings)


def test_record_arrays_and_repeated_labels_give_the_same_result(fit):
    for products in (PRODUCTS.to_records(), PRODUCTS.set_axis([0] * len(PRODUCTS))):
        found = blp.estimate(**SPEC | {"products": products})
        assert_allclose(found.markups(), fit.markups())
        assert_allclose(found.in_markets(3).shares, fit.in_markets(3).shares)


def test_labels_stay_text_and_the_input_is_untouched():
    data = PRODUCTS.rename(columns={"y": "<b>y"})
    before = data.copy()
    html = blp.estimate(**LOGIT | {"products": data, "linear": ["prices", "<b>y"]})._repr_html_()
    assert "<b>" not in html and data.equals(before)


def altered(column, value):
    """The first product of market 7 gets this value."""
    row = PRODUCTS.index[PRODUCTS["market_ids"] == 7][0]
    return {
        "products": PRODUCTS.assign(**{column: PRODUCTS[column].mask(PRODUCTS.index == row, value)})
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (altered("shares", 0), "'shares' is zero or negative in row .* of market 7"),
        (altered("shares", np.nan), "'shares' is missing in row .* of market 7"),
        (altered("shares", 1.0), "'shares' sum to .* in market 7"),
        (altered("x", np.inf), "'x' is infinite in row .* of market 7"),
        (altered("market_ids", np.nan), "'market_ids' is missing in row"),
        ({"products": PRODUCTS[:0]}, "no products"),
        ({"products": PRODUCTS[:10]}, "too few products"),
        ({"linear": ["prices", "nesting_ids"]}, "'nesting_ids' must hold numbers"),
        ({"linear": ["prices", "weight"]}, "no column 'weight'"),
        ({"linear": ["prices", "log(x)"]}, r"'log\(x\)' is not defined"),
        ({"linear": ["prices", "x", "x:1"]}, "linear term 'x:1' is collinear"),
        ({"absorb": ["firm_ids"]}, "'1' is collinear .* fixed effects"),
        (
            {"instruments": ["wage", "x:x"]},
            "too few instruments: 2 .* 1 endogenous .* 2 non-linear",
        ),
        ({"instruments": ["wage", "x:x", "1:wage"]}, "instrument '1:wage' is collinear"),
        ({"endogenous": ["wage"]}, "'wage' is called endogenous"),
        ({"agents": None}, "need agents"),
        ({"agents": SPEC["agents"].query("market_ids != 7")}, "Market 7 has products but no"),
        ({"agents": SPEC["agents"].drop(columns="nodes1")}, "no column 'nodes1'"),
        ({"agents": SPEC["agents"].assign(weights=-1)}, "'weights' are negative"),
        ({"sigma": [1, 1, 1]}, "sigma must have"),
        ({"sigma": [[1, 1], [0, 1]]}, "lower triangular"),
        ({"sigma": None}, "Give sigma"),
        ({"demographics": ["nodes0"]}, "Give pi"),
        ({"rho": 1}, "rho must lie"),
        ({"rho": [0.1, 0.2]}, "one number"),
        ({"sigma": [0.5, 1e9]}, r"sigma\[prices\] moves utilities by"),
        ({"products": PRODUCTS.assign(y=pd.Categorical(PRODUCTS["firm_ids"]))}, "not labels"),
        (LOGIT | {"linear": ["1", "costs"]}, "no term is endogenous"),
        ({"steps": 3}, "steps"),
        ({"starts": 0}, "starts"),
        ({"errors": "white"}, "errors must be one of"),
        (
            {
                "products": PRODUCTS.assign(clustering_ids=PRODUCTS["firm_ids"]),
                "errors": "clustered",
                "steps": 2,
            },
            "more 'clustering_ids' than instruments",
        ),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        blp.estimate(**SPEC | changes)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sigma": None}, ["sigma"]),
        ({"sigma": [1, 1, 1]}, ["sigma"]),
        ({"rho": 1}, ["rho"]),
        ({"rho": 0.995}, ["rho", "max_rho_named"]),
        ({"starts": 0}, ["starts"]),
        ({"linear": ["prices", "nesting_ids"]}, ["absorb"]),
        (LOGIT | {"linear": ["1", "costs"]}, ["price"]),
    ],
)
def test_an_error_marks_the_words_that_suit_only_python(changes, expected):
    with pytest.raises(ValueError) as caught:
        blp.estimate(**SPEC | changes)
    assert marks(message_of(caught.value)) == expected


def test_an_unused_nest_names_the_option_that_would_use_it(fit):
    assert ["rho"] in map(marks, fit.warnings)
