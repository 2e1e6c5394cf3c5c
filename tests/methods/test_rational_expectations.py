import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigvals, ordqz

from lib.methods.rational_expectations import (
    ManyStableSolutionsError,
    NoStableSolutionError,
    solve,
)


def scalar(roots):
    return np.poly(roots).real[::-1].reshape(-1, 1, 1)


def pencil(h):
    """The model as ``B x(t+1) = A x(t)``."""
    n = h.shape[1]
    size = n * (len(h) - 1)
    a, b = np.eye(size, k=n), np.eye(size)
    a[-n:], b[-n:, -n:] = -np.hstack(h[:-1]), h[-1]
    return a, b


def test_scalar_model_has_its_closed_form():
    solution = solve(scalar([0.5, 2.0]), lags=1)  # E x(+1) - 2.5 x + x(-1) = e
    assert_allclose(solution.transition, [[[0.5]]])
    assert_allclose(solution.structure.ravel(), [-2, 1])
    assert_allclose(solution.impulse_response(4).ravel(), -0.5 * 0.5 ** np.arange(4))
    assert_allclose(np.sort(solution.roots.real), [0.5, 2])


@pytest.mark.parametrize(
    "roots", [[0.5, 0.5, 2, 2], [0.5 + 0.3j, 0.5 - 0.3j, 1 + 1j, 1 - 1j], [1, 0.2, 1.02, 5]]
)
def test_repeated_complex_and_unit_roots(roots):
    expected = -np.poly(roots[:2]).real[1:]
    assert_allclose(solve(scalar(roots), lags=2).transition.ravel(), expected, atol=1e-9)


def test_present_value_model_with_a_singular_lead():
    b, rho = 0.95, 0.8  # p = b E p(+1) + x, x = rho x(-1) + e
    solution = solve([[[0, 0], [0, -rho]], [[1, -1], [0, 1]], [[-b, 0], [0, 0]]], lags=1)
    assert_allclose(solution.impact, [[1, 1 / (1 - b * rho)], [0, 1]], atol=1e-12)
    assert_allclose(solution.transition[0], [[0, rho / (1 - b * rho)], [0, rho]], atol=1e-12)


@pytest.mark.parametrize(("response", "unique"), [(1.5, True), (0.8, False)])
def test_the_taylor_principle(response, unique):
    now = [[1, 0, 1], [-0.1, 1, 0], [0, -response, 1]]  # output, inflation, interest rate
    ahead = [[-1, -1, 0], [0, -0.99, 0], [0, 0, 0]]
    if unique:
        assert_allclose(solve([now, ahead], lags=0).impact, np.linalg.inv(now))
    else:
        with pytest.raises(ManyStableSolutionsError):
            solve([now, ahead], lags=0)


def test_a_model_without_leads_is_an_autoregression():
    assert_allclose(solve(scalar([0.5, 0.2]), lags=2).transition.ravel(), [0.7, -0.1])
    with pytest.raises(NoStableSolutionError):
        solve(scalar([1.1]), lags=1)
    assert_allclose(solve(scalar([1.1]), lags=1, bound=1.2).transition, [[[1.1]]])


def test_the_right_count_of_roots_in_the_wrong_places_is_no_solution():
    h = np.zeros((3, 2, 2))
    h[:, 0, 0], h[:, 1, 1] = scalar([2, 3]).ravel(), scalar([0.2, 0.3]).ravel()
    with pytest.raises(NoStableSolutionError):
        solve(h, lags=1)


def test_dependent_equations_are_reported():
    h = np.random.default_rng(0).normal(size=(3, 3, 3))
    h[:, 2] = 0.3 * h[:, 0] - 1.7 * h[:, 1]
    with pytest.raises(ManyStableSolutionsError, match="not independent"):
        solve(h, lags=1)


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(1, 4), st.integers(1, 3), st.data())
def test_agrees_with_the_qz_decomposition(seed, n, lags, leads, data):
    rng = np.random.default_rng(seed)
    h = rng.normal(size=(lags + 1 + leads, n, n))
    h[lags] += data.draw(st.sampled_from([0, 4, 12])) * np.eye(n)
    h[lags + 1 :, : data.draw(st.integers(0, n - 1))] = 0  # equations that look only back
    moduli = np.abs(eigvals(*pencil(h)))
    assume(np.abs(moduli - 1).min() > 1e-3)
    # Neither mixing the equations nor changing their units may matter.
    mixed = 10 ** rng.uniform(-4, 4, (n, 1)) * np.linalg.qr(rng.normal(size=(n, n)))[0] @ h

    known, stable = n * lags, (moduli < 1).sum()
    if stable != known:
        with pytest.raises(ManyStableSolutionsError if stable > known else NoStableSolutionError):
            solve(mixed, lags)
        return
    z = ordqz(*pencil(h), sort="iuc")[-1]
    peer = z[known : known + n, :known] @ np.linalg.inv(z[:known, :known])
    assert_allclose(np.hstack(solve(mixed, lags).transition[::-1]), peer, atol=1e-7, rtol=1e-6)

    path = np.concatenate([np.zeros((lags, n, n)), solve(h, lags).impulse_response(leads + 2)])
    assert_allclose((h @ path[:-1]).sum(axis=0), np.eye(n), atol=1e-7)
    assert_allclose((h @ path[1:]).sum(axis=0), 0, atol=1e-7)


def test_the_callers_matrices_are_left_alone():
    h = scalar([0.5, 2.0]).copy()
    solve(h, lags=1)
    assert_allclose(h, scalar([0.5, 2.0]))


@pytest.mark.parametrize(
    ("h", "lags", "message"),
    [(np.ones((3, 2)), 1, "shape"), (np.ones((3, 1, 1)), 3, "lags"), ([[[np.nan]]], 0, "finite")],
)
def test_bad_arguments_are_named(h, lags, message):
    with pytest.raises(ValueError, match=message):
        solve(h, lags)
