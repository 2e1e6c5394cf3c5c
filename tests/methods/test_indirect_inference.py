"""Indirect inference where the answer is known: linear moments, and a simulated probit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import NoSolutionError
from lib.messages import AtBound, Message, NotConverged
from lib.methods import indirect_inference as ii

SLOPES = np.array([[1.0, 0], [1, 1], [0, 2], [3, -1]])
COVARIANCE = np.eye(4) + 0.5
OBSERVED = pd.Series([1.0, 4, 3, 2], list("wxyz"))


def fit_linear(simulate=lambda params: SLOPES @ params, covariance=COVARIANCE, **options):
    start, steps = {"a": -20, "b": 9}, {"a": 1, "b": 1}
    return ii.estimate(simulate, OBSERVED, covariance, start, steps, ratio=2, nobs=1, **options)


def test_linear_moments_give_generalised_least_squares():
    fit, weights = fit_linear(), np.linalg.inv(COVARIANCE)
    bread = np.linalg.inv(SLOPES.T @ weights @ SLOPES)
    influence = bread @ SLOPES.T @ weights
    gap = OBSERVED - SLOPES @ influence @ OBSERVED
    assert fit.converged and fit.warnings == () and fit.overidentification.df == 2
    assert_allclose(fit.params, influence @ OBSERVED)
    assert_allclose(fit.std_errors**2, 1.5 * np.diag(bread))
    assert fit.criterion == pytest.approx(gap @ weights @ gap / 1.5)
    assert_allclose(fit.sensitivity * fit.std_errors, influence.T * np.sqrt(1.5))


@pytest.mark.slow
@pytest.mark.long
def test_step_functions_are_estimated_with_honest_errors():
    """Shares of a normal sample below four cuts have no derivative in its mean and spread."""
    cuts, covered, statistics = np.array([-1, 0.5, 2, 3.5]), [], []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        below, noise = rng.normal(1, 2, (500, 1)) < cuts, rng.normal(size=(1000, 1))
        fit = ii.estimate(
            lambda p, noise=noise: (p["mean"] + p["sd"] * noise < cuts).mean(axis=0),
            pd.Series(below.mean(axis=0)),
            np.cov(below.T) / 500,
            {"mean": 0, "sd": 1},
            {"mean": 0.3, "sd": 0.3},
            ratio=2,
            nobs=500,
        )
        covered.append(abs(fit.params - [1, 2]) < 1.96 * fit.std_errors)
        statistics.append(fit.criterion)
    assert 0.88 < np.mean(covered) < 0.99
    assert 1.3 < np.mean(statistics) < 2.7


def test_bounds_budgets_and_diagonal_weights_are_reported():
    bounded = fit_linear(bounds={"a": (-30, 0)})
    assert bounded.params["a"] == pytest.approx(0) and "At a bound" in bounded.warnings[0]
    stopped = fit_linear(max_evaluations=3)
    assert not stopped.converged and stopped.evaluations == 3
    diagonal = fit_linear(covariance=np.ones(4))
    assert diagonal.overidentification is None and "uncorrelated" in diagonal.warnings[0]


def test_warnings_carry_their_facts():
    def fails_beyond_nine(params):
        if params["b"] > 9:
            raise NoSolutionError
        return SLOPES @ params

    fits = [
        fit_linear(bounds={"a": (-30, 0)}),
        fit_linear(fails_beyond_nine, max_evaluations=0),
        fit_linear(lambda params: SLOPES[:, 0] * params["a"], covariance=np.ones(4)),
    ]
    assert [(type(each), each.facts) for fit in fits for each in fit.warnings] == [
        (AtBound, {"parameters": ["a"]}),
        (NotConverged, {"evaluations": 0}),
        (ii.AtEdge, {"parameters": ["b"]}),
        (ii.Unidentified, {"parameters": ["b"]}),
        (Message, {}),
    ]


def test_a_parameter_that_moves_nothing_has_no_error():
    fit = fit_linear(lambda params: SLOPES[:, 0] * params["a"])
    assert list(fit.std_errors.isna()) == [False, True] and "identify b" in fit.warnings[0]


def test_the_search_turns_away_from_parameters_with_no_solution():
    def simulate(params):
        if params["b"] > 9.5 or params["a"] > 1.8:
            raise NoSolutionError
        return SLOPES @ params

    assert_allclose(fit_linear(simulate).params, fit_linear().params)


def test_the_search_slides_along_an_edge_and_says_that_it_is_there():
    def margin(params):
        return 1 - params["a"] - params["b"]

    def simulate(params):
        if margin(params) < 0:
            raise NoSolutionError
        return SLOPES @ params

    # On the edge, b = 1 - a, which leaves a regression with one coefficient.
    x, y = SLOPES @ [1, -1], OBSERVED - SLOPES[:, 1]
    a = x @ np.linalg.solve(COVARIANCE, y) / (x @ np.linalg.solve(COVARIANCE, x))
    fit = fit_linear(simulate, margin=margin, tolerance=0.01)
    assert_allclose(fit.params, [a, 1 - a], atol=0.01)
    assert "estimate of a, b, the model cannot be simulated" in fit.warnings[0]


def test_threads_do_not_change_the_result():
    one, three = (fit_linear(lambda p: np.floor(9 * SLOPES @ p) / 9, threads=n) for n in (1, 3))
    assert one.summary().equals(three.summary()) and one.evaluations == three.evaluations


def test_the_walls_of_a_valley_are_not_taken_for_the_slope_of_its_floor():
    """Only the last moment tells a from b. Steps in each alone meet the walls' unequal bends."""

    def simulate(params):
        wall = params["a"] + 2 * params["b"]
        return [100 * wall, 20 * wall**3, 0, 0.5 * (params["a"] - 2 * params["b"])]

    start, steps = {"a": 0, "b": 0}, {"a": 1, "b": 1}
    fit = ii.estimate(simulate, 0 * OBSERVED, np.eye(4), start, steps, ratio=1e9, nobs=1)
    assert_allclose(fit.std_errors, [1, 0.5], rtol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": np.ones((4, 4))}, "singular"),
        ({"covariance": [1, 1, 0, 1]}, "'y' needs"),
        ({"covariance": np.eye(3)}, "cover 4"),
        ({"simulate": lambda _: [1, np.nan, 1, 1]}, "'x' is not finite"),
        ({"simulate": lambda _: [1]}, "gave 1 moments"),
        ({"bounds": {"a": (0, 1)}}, "a must start"),
        ({"threads": 0}, "threads must"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        fit_linear(**options)


@given(st.integers(1, 60), st.integers(1, 30))
def test_aggregation_loses_nothing_and_makes_equal_spans(periods, spans):
    shares = ii.overlaps(periods, spans)
    assert_allclose(shares.sum(axis=1), 1)
    assert_allclose(shares.sum(axis=0), periods / spans)
