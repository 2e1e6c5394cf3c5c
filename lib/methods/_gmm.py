"""Weights and covariances that every method of moments needs."""

import numpy as np

from lib._arrays import Array


def inverse_root(covariance: Array) -> Array | None:
    """A matrix that whitens the moments, or None if their covariance is singular."""
    roots, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(roots)).T if roots[0] > 1e-12 * roots[-1] else None


def sandwich(jacobian: Array, root: Array, covariance: Array) -> Array:
    """The estimates' covariance: NaN for any parameter that the moments cannot tell from others."""
    weighted = root @ jacobian
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    left, values, right = np.linalg.svd(weighted / lengths, full_matrices=False)
    kept = values > 1e-9 * values[0]
    influence = (right[kept].T / values[kept]) @ left[:, kept].T @ root / lengths[:, None]
    influence[np.linalg.norm(right[~kept], axis=0) > 1e-6] = np.nan
    return influence @ covariance @ influence.T
