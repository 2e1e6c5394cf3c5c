"""How tastes differ between agents: the parameters that enter shares non-linearly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.methods.blp import _terms


@dataclass(frozen=True, eq=False)
class Tastes:
    """The non-zero entries of sigma and pi, each of which weighs a characteristic by a trait.

    Attributes:
        characteristics: for each parameter, its term of the products.
        traits: for each parameter, its term of the agents: a node or a demographic.
        names, values: of those parameters, and then of rho if the model is `nested`.
    """

    characteristics: tuple[str, ...]
    traits: tuple[str, ...]
    nested: bool
    names: tuple[str, ...]
    values: Array

    def split(self, values: Array) -> tuple[Array, float]:
        """The weights, and rho."""
        count = len(self.traits)
        return np.array(values[:count]), float(values[count]) if self.nested else 0.0


def read_tastes(
    agents: pd.DataFrame | None,
    random: Sequence[str],
    demographics: Sequence[str],
    sigma: ArrayLike | None,
    pi: ArrayLike | None,
    rho: float | None,
) -> Tastes:
    """As in PyBLP, a zero stays zero; and too few nodes go to sigma's non-zero columns in turn."""
    random, demographics = _terms.names(random), _terms.names(demographics)
    if sigma is None and pi is None and random:
        raise ValueError(f"Give sigma, with a value for each random term: {', '.join(random)}.")
    if pi is None and demographics:
        raise ValueError("Give pi, with a row for each random term and a column a demographic.")
    root = np.zeros(len(random)) if sigma is None else np.atleast_1d(np.asarray(sigma, float))
    root = np.diag(root) if root.ndim == 1 else root
    _check("sigma", root, (len(random), len(random)), "one value, or row and column, a random term")
    if np.triu(root, 1).any():
        raise ValueError("sigma must be lower triangular: the Cholesky root of the covariance.")
    shape = len(random), len(demographics)
    shifts = np.zeros(shape) if pi is None else np.asarray(pi, dtype=float)
    if shifts.ndim < 2 and 1 in shape and shifts.size == np.prod(shape):
        shifts = shifts.reshape(shape)
    _check("pi", shifts, shape, "a row a random term and a column a demographic")
    if rho is not None and np.ndim(rho):
        raise ValueError("rho must be one number: all nests share it.")
    if rho is not None and not 0 <= rho < 1:
        raise ValueError(f"rho must lie between 0 and 1, not {rho}.")

    enough = agents is not None and f"nodes{len(random) - 1}" in agents.columns
    node = np.cumsum(root.any(axis=0) | enough) - 1
    entries = [
        (random[k], f"nodes{node[c]}", random[k] if k == c else f"{random[k]}, {random[c]}")
        for k, c in np.argwhere(root)
    ]
    labels = [f"sigma[{label}]" for *_, label in entries]
    for k, d in np.argwhere(shifts):
        entries.append((random[k], demographics[d], ""))
        labels.append(f"pi[{random[k]}, {demographics[d]}]")
    nest = {} if rho is None else {"rho": rho}
    return Tastes(
        characteristics=tuple(entry[0] for entry in entries),
        traits=tuple(entry[1] for entry in entries),
        nested=rho is not None,
        names=(*labels, *nest),
        values=np.array([*root[root != 0], *shifts[shifts != 0], *nest.values()], dtype=float),
    )


def _check(name: str, values: Array, shape: tuple[int, int], layout: str) -> None:
    if values.shape != shape:
        raise ValueError(f"{name} must have {layout}: shape {shape}, not {values.shape}.")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite.")
