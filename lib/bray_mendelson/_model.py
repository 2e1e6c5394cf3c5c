"""A manufacturer that turns news about demand into a production plan (section 2)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.bray_mendelson import _formulas
from lib.bray_mendelson._operators import operators, whole

_ROUNDING = 1e-8  # relative to a matrix's largest element


def _square(name: str, matrix: ArrayLike, horizon: int | None = None) -> Array:
    """A private copy. Where the horizon is known, a plain 0 stands for a matrix of zeros."""
    array = np.array(matrix, dtype=float)
    if horizon and array.ndim == 0 and array == 0:
        return np.zeros((horizon, horizon))
    size = horizon or (len(array) if array.ndim else 0)
    if array.shape != (size, size) or size < 2:
        wanted = f"{horizon} by {horizon}, like sigma" if horizon else "square, and at least 2 by 2"
        raise ValueError(f"{name} must be {wanted}, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has a missing or infinite element.")
    return array


def _check_covariance(name: str, matrix: Array) -> None:
    slack = _ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
        raise ValueError(
            f"{name} must be a covariance matrix: symmetric and positive semidefinite."
        )


def _check_aversions(alpha: float, beta: float) -> None:
    for name, value in {"alpha": alpha, "beta": beta}.items():
        if not 0 <= value < np.inf:
            raise ValueError(f"{name} must be finite and not negative, not {value}.")


def optimal_irf(
    alpha: float, beta: float, phi: int, psi: int, sigma: ArrayLike, gamma: ArrayLike = 0
) -> Array:
    """Equation (11): the H by H matrix A that minimises ``IV + alpha PV + beta PU``.

    Column j spreads one unit of news about demand j periods ahead over the production of the
    next H periods, so it sums to one. `Firm` explains the arguments. A singular `sigma` leaves
    the response to impossible news open, and this takes the limit from a regular one.
    """
    _check_aversions(alpha, beta)
    sigma = _square("sigma", sigma)
    _check_covariance("sigma", sigma)
    gamma = _square("gamma", gamma, len(sigma))
    predictable = gamma.T @ np.linalg.pinv(sigma, rcond=1e-12, hermitian=True)
    if np.abs(predictable @ sigma - gamma.T).max() > 1e-4 * np.abs(gamma).max():
        raise ValueError(
            "gamma gives the noise a covariance with news that sigma says never comes."
        )
    ops = operators(len(sigma), whole("phi", phi), whole("psi", psi))
    return _formulas.best_irf(alpha, beta, ops, predictable)


@dataclass(frozen=True, eq=False, init=False)
class Firm:
    """The model's primitives.

    Attributes:
        alpha: the cost of production variability (PV), relative to inventory variability (IV).
        beta: the cost of production uncertainty (PU), relative to IV.
        phi: periods from the start of production to its end.
        psi: the notice below which a change of plan is a surprise; the supplier's lead time.
        sigma: the covariance of the demand signals, whose order is the horizon H.
        gamma: the covariance of demand signals (rows) with noise signals (columns).
        noise: the paper's Lambda, the covariance of the noise signals. Noise only moves
            production between periods, so its rows sum to zero.
    """

    alpha: float
    beta: float
    phi: int
    psi: int
    sigma: Array
    gamma: Array
    noise: Array

    def __init__(
        self,
        alpha: float,
        beta: float,
        phi: int,
        psi: int,
        sigma: ArrayLike,
        gamma: ArrayLike = 0,
        noise: ArrayLike = 0,
    ) -> None:
        _check_aversions(alpha, beta)
        sigma = _square("sigma", sigma)
        gamma, noise = _square("gamma", gamma, len(sigma)), _square("noise", noise, len(sigma))
        vars(self).update(alpha=alpha, beta=beta, phi=whole("phi", phi), psi=whole("psi", psi))
        vars(self).update(sigma=sigma, gamma=gamma, noise=noise)
        _check_covariance("sigma", sigma)
        _check_covariance("[[sigma, gamma], [gamma', noise]]", self.covariance)
        if np.abs(noise.sum(axis=1)).max() > _ROUNDING * np.abs(self.covariance).max():
            raise ValueError("The rows of noise must sum to zero, or stocks would drift for ever.")

    @property
    def horizon(self) -> int:
        return len(self.sigma)

    @property
    def covariance(self) -> Array:
        """Of the demand signals and the noise signals together."""
        return np.block([[self.sigma, self.gamma], [self.gamma.T, self.noise]])

    def irf(self) -> Array:
        """The firm's `optimal_irf`."""
        return optimal_irf(self.alpha, self.beta, self.phi, self.psi, self.sigma, self.gamma)

    def variances(self, irf: ArrayLike | None = None) -> pd.Series:
        """``DV``, ``IV``, ``PV`` and ``PU``, under the optimal policy or under `irf`."""
        irf = self.irf() if irf is None else _square("irf", irf, self.horizon)
        if not np.allclose(irf.sum(axis=0), 1):
            raise ValueError("Each column of irf must sum to one, or stocks would drift for ever.")
        ops = operators(self.horizon, self.phi, self.psi)
        terms = _formulas.variances(irf, ops, self.sigma, self.gamma, self.noise)
        return pd.Series([np.trace(self.sigma), *terms], ["DV", *_formulas.MEASURES])

    def cost(self, irf: ArrayLike | None = None) -> float:
        """The objective (10)."""
        return float(self.variances(irf) @ [0, 1, self.alpha, self.beta])

    def smoothing(self) -> pd.DataFrame:
        """Section 6: IV, PV and PU over DV, were the firm indifferent to stability and as it is."""
        if not np.trace(self.sigma):
            raise ValueError("Demand does not vary, so there is nothing to measure smoothing by.")
        indifferent, actual = replace(self, alpha=0, beta=0).variances(), self.variances()
        rows = {"indifferent": indifferent, "actual": actual, "difference": indifferent - actual}
        return pd.DataFrame(rows).T[_formulas.MEASURES] / actual["DV"]


def fading_news(persistence: float, horizon: int) -> Array:
    """Section 6.1's sigma: one shock, which fades at the rate `persistence`. It has DV = 1."""
    path = float(persistence) ** np.arange(whole("horizon", horizon, 2))
    return np.outer(path, path) / (path @ path)


def frontier(firm: Firm, alphas: ArrayLike) -> pd.DataFrame:
    """The variances that the firm would choose at each of `alphas`."""
    index = pd.Index(np.atleast_1d(np.asarray(alphas, dtype=float)), name="alpha")
    return pd.DataFrame([replace(firm, alpha=alpha).variances() for alpha in index], index)
