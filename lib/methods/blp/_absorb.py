"""Remove several sets of fixed effects exactly, without a column for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from lib._arrays import Array
from lib.methods.blp import _terms


class FixedEffects:
    """The set with most levels is removed by its means, and the rest by their normal equations.

    Time is linear in the rows, and cubic only in the levels outside the largest set.

    Attributes:
        rank: how many linearly independent dummies are absorbed.
    """

    def __init__(self, products: pd.DataFrame, columns: Sequence[str]) -> None:
        n = len(products)
        dummies = [
            sparse.csr_array((np.ones(n), (np.arange(n), _terms.codes(products, name))))
            for name in columns
        ]
        dummies.sort(key=lambda block: block.shape[1])
        empty = sparse.csr_array((n, 0))
        self._largest = dummies.pop() if dummies else empty
        self._means = (self._largest / self._largest.sum(axis=0)).T.tocsr() if columns else empty.T
        self._rest = sparse.hstack([empty, *dummies], format="csr")

        explained = (self._rest.T @ self._largest) @ (self._means @ self._rest)
        gram = (self._rest.T @ self._rest - explained).toarray()
        scale = np.sqrt(self._rest.sum(axis=0))
        roots, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
        kept = roots > 1e-10
        self._whitener = vectors[:, kept] / np.sqrt(roots[kept]) / scale[:, None]
        self.rank = int(self._largest.shape[1] + kept.sum())

    def remove(self, values: Array) -> Array:
        """The residuals of a vector, or of each column of a matrix."""
        values = self._demean(values)
        effects = self._whitener @ (self._whitener.T @ (self._rest.T @ values))
        return values - self._demean(self._rest @ effects)

    def _demean(self, values: Array) -> Array:
        return values - self._largest @ (self._means @ values)
