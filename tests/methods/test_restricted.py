import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from lib.methods.regression import fit_restricted, fit_with_fixed_point, regress

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(200, 3)), columns=["x1", "x2", "x3"])
Y = (X.sum(axis=1) + rng.normal(size=200)).to_frame("y")
ONE = pd.DataFrame({"constant": np.ones(200)})


@pytest.mark.parametrize("search", ["free", "constrained"])
def test_equal_slopes_agree_with_least_squares_on_the_sum(search):
    regression, start = regress(Y, X, ONE), np.array([0.2])
    if search == "free":
        end = fit_restricted(
            [regression], lambda p: [np.full((3, 1), p[0])], start, lambda _: np.ones((3, 1))
        )
    else:
        slopes = np.column_stack([np.ones(3), np.zeros((3, 3))])
        end = fit_with_fixed_point(
            regression, lambda p, _: np.full(3, p[0]), start, lambda *_: slopes
        )
    peer, full = sm.OLS(Y, ONE.assign(x=X.sum(axis=1))).fit(), sm.OLS(Y, ONE.join(X)).fit()
    assert end.converged
    assert_allclose(end.point, peer.params["x"], rtol=1e-5)
    assert_allclose(end.covariance, peer.bse["x"] ** 2 * peer.df_resid / full.df_resid, rtol=1e-4)
    assert_allclose(end.likelihood_ratio, 2 * (full.llf - peer.llf), rtol=1e-5)


def test_a_singular_information_matrix_is_not_inverted():
    end = fit_restricted(
        [regress(Y, X, ONE)],
        lambda p: [np.full((3, 1), p.sum())],
        np.array([0.2, 0.3]),
        lambda _: np.ones((3, 2)),
    )
    assert np.isnan(end.covariance).all()
