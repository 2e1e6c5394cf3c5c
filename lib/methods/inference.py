"""Standard errors and intervals: delta method, sandwich, profile likelihood and bootstrap."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from lib._arrays import Array

__all__ = [
    "block_bootstrap_rows",
    "check_blocks",
    "delta_method",
    "jacobian",
    "profile_interval_end",
    "sandwich_covariance",
    "whitening_matrix",
]


def jacobian(function: Callable[[Array], Array], point: Array) -> Array:
    """Derivatives by central differences: one row an output, one column an input."""
    steps = np.diag(1e-6 * np.maximum(np.abs(point), 0.1))
    return np.column_stack(
        [(function(point + step) - function(point - step)) / (2 * step.sum()) for step in steps]
    )


def delta_method(function: Callable[[Array], Array], point: Array, covariance: Array) -> Array:
    """Standard errors of ``function(point)``, to first order."""
    slopes = jacobian(function, point)
    return np.sqrt(np.diag(slopes @ covariance @ slopes.T))


def whitening_matrix(covariance: Array) -> Array | None:
    """A matrix that whitens the moments, or None if their covariance is singular."""
    roots, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(roots)).T if roots[0] > 1e-12 * roots[-1] else None


def sandwich_covariance(jacobian: Array, root: Array, covariance: Array) -> Array:
    """The estimates' covariance: NaN for any parameter that the moments cannot tell from others."""
    weighted = root @ jacobian
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    left, values, right = np.linalg.svd(weighted / lengths, full_matrices=False)
    kept = values > 1e-9 * values[0]
    influence = (right[kept].T / values[kept]) @ left[:, kept].T @ root / lengths[:, None]
    influence[np.linalg.norm(right[~kept], axis=0) > 1e-6] = np.nan
    return influence @ covariance @ influence.T


_GROWTH = 3  # of each stride over the last


def profile_interval_end(
    ratio: Callable[[float], float], critical: float, estimate: float, stride: float, limit: float
) -> float | None:
    """Walk from `estimate` towards `limit`, to where `ratio` first exceeds `critical`.

    Returns None if it never does.

    Args:
        ratio: twice the log likelihood lost by holding the parameter at a value. It is asked
            for some values twice, so it should remember its answers.
        stride: a first guess at the distance to the end.
    """

    def excess(value: float) -> float:  # the root of the ratio is nearly linear in the value
        return float(np.sqrt(max(ratio(value), 0)) - np.sqrt(critical))

    inside = estimate
    while inside != limit:
        trial = float(np.clip(limit, inside - stride, inside + stride))
        if excess(trial) > 0:
            return float(brentq(excess, inside, trial, xtol=1e-6, rtol=1e-3))
        inside, stride = trial, _GROWTH * stride
    return None


def check_blocks(draws: int, block: int) -> None:
    if draws < 0 or draws == 1:
        raise ValueError(f"draws must be 0, for no standard errors, or at least 2, not {draws}.")
    if block < 1:
        raise ValueError(f"block must be at least 1, not {block}.")


def block_bootstrap_rows(
    rows: int, block: int, draws: int, seed: int
) -> Iterator[NDArray[np.intp]]:
    """For each draw, `rows` row numbers in runs of `block`, which wrap around the sample's end.

    With one seed, series of the same length get the same rows, so that the draws keep the
    correlation between them.
    """
    check_blocks(draws, block)
    if draws and 2 * block > rows:
        raise ValueError(f"A block of {block} is more than half of the {rows} observations.")
    for stream in np.random.SeedSequence(seed).spawn(draws):
        starts = rows * np.random.default_rng(stream).random(-(-rows // block))
        yield ((starts.astype(np.intp)[:, None] + np.arange(block)) % rows).ravel()[:rows]
