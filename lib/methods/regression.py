"""Least squares, kept in a form that gives the fit of any other coefficients without the data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array


@dataclass(frozen=True, eq=False)
class Regression:
    """Least squares of several outcomes on the same regressors, with controls partialled out.

    Attributes:
        coefficients: one row a regressor, one column an outcome.
        factor: R of the regressors' QR decomposition.
        ssr: the matrix of the residuals' sums of squares and products.
    """

    names: list[str]
    coefficients: Array
    factor: Array
    ssr: Array
    nobs: int
    df: int

    def covariance_root(self) -> Array:
        """A matrix whose product with its transpose is the flattened coefficients' covariance."""
        return np.kron(np.linalg.inv(self.factor), np.linalg.cholesky(self.ssr / self.df))

    def ssr_at(self, coefficients: Array) -> Array:
        gap = self.factor @ (coefficients - self.coefficients)
        return self.ssr + gap.T @ gap


def regress(outcomes: pd.DataFrame, regressors: pd.DataFrame, controls: pd.DataFrame) -> Regression:
    """Fit on the rows with nothing missing, naming any column that adds no information."""
    parts = (controls, regressors, outcomes)
    stacked = np.hstack([part.to_numpy(dtype=float) for part in parts])
    stacked = stacked[np.isfinite(stacked).all(axis=1)]
    triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    redundant = np.abs(np.diag(triangle)) <= 1e-10 * np.linalg.norm(stacked, axis=0)
    if redundant.any():
        name = [name for part in parts for name in part.columns][redundant.argmax()]
        raise ValueError(
            f"{name!r} is constant, or an exact combination of the other series and the "
            "seasonal pattern, so the regression cannot be run."
        )
    first = controls.shape[1]
    last = first + regressors.shape[1]
    factor, residual = triangle[first:last, first:last], triangle[last:, last:]
    return Regression(
        names=list(regressors.columns),
        coefficients=np.linalg.solve(factor, triangle[first:last, last:]).astype(float),
        factor=factor,
        ssr=residual.T @ residual,
        nobs=len(stacked),
        df=len(stacked) - last,
    )
