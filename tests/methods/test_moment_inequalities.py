import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, nnls

from lib.messages import AtBound, WeakIdentification
from lib.methods import moment_inequalities as mi


@given(st.integers(0, 10**6), st.integers(1, 8), st.floats(0, 3))
def test_the_minimum_is_that_of_least_squares_with_slacks(seed, size, slack):
    rng = np.random.default_rng(seed)
    slopes = rng.normal(size=(40, size))
    constant = -slopes @ rng.normal(size=size) + rng.normal(slack, 1, 40)
    _, distance = nnls(np.hstack([slopes, -np.eye(40)]), -constant)
    fit = mi.estimate(constant, pd.DataFrame(slopes * 10.0 ** rng.integers(-6, 6, size)))
    assert fit.converged and fit.objective == pytest.approx(distance**2 / 40, rel=1e-6, abs=1e-9)


def test_the_range_of_a_share_is_that_of_the_identified_box():
    """1 <= a <= 2 and 3 <= b <= 4, so a's share runs from 1/5 to 2/5."""
    fit = mi.estimate([-1, 2, -3, 4], pd.DataFrame({"a": [1, -1, 0, 0], "b": [0, 0, 1, -1]}))
    np.testing.assert_allclose(fit.params, [1, 3], rtol=1e-6)
    assert "a whole set" in fit.warnings[0]
    ends = fit.ratio_range(pd.Series({"a": 1}), pd.Series({"a": 1, "b": 1}))
    np.testing.assert_allclose(ends, [0.2, 0.4], atol=0.003)


def test_warnings_carry_their_facts():
    """1 <= a <= 2, b >= 3 and c <= 1."""
    slopes = pd.DataFrame({"a": [1, -1, 0, 0], "b": [0, 0, 1, 0], "c": [0, 0, 0, -1]})
    warnings = mi.estimate([-1, 2, -3, 1], slopes).warnings
    assert [(type(warning), warning.facts["parameters"]) for warning in warnings] == [
        (WeakIdentification, ["a", "b", "c"]),
        (WeakIdentification, ["b"]),
        (AtBound, ["c"]),
    ]


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="a row for each of 1"):
        mi.estimate([1], pd.DataFrame({"a": [1, 2]}))
    with pytest.raises(ValueError, match="missing or infinite"):
        mi.estimate([np.nan], pd.DataFrame({"a": [1]}))


@pytest.mark.parametrize("seed", range(5))
def test_with_signs_free_it_finds_scipys_minimum(seed):
    rng = np.random.default_rng(seed)
    slopes = rng.normal(size=(60, 4))
    constant = slopes @ [1, -2, 3, 0.5] + rng.normal(size=60)
    fit = mi.estimate(constant, pd.DataFrame(slopes), nonnegative=False)
    peer = least_squares(lambda x: np.minimum(constant + slopes @ x, 0), np.zeros(4), gtol=1e-14)
    assert fit.converged and fit.params.min() < 0
    np.testing.assert_allclose(fit.params, peer.x, atol=1e-5)
    np.testing.assert_allclose(fit.advantages(fit.params), constant + slopes @ peer.x, atol=1e-4)
    with pytest.raises(ValueError, match="signs left free"):
        fit.ratio_range(fit.params, fit.params)
