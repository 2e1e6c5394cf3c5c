"""Step 8: the preferences and lead times whose optimal policy is nearest to the estimated one."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from lib._arrays import Array
from lib.bray_mendelson._formulas import first_order_conditions
from lib.bray_mendelson._kernels import nearest
from lib.bray_mendelson._operators import operators

LEAD_TIMES = list(product(range(4), range(1, 4)))  # phi and psi, as in section 5.2
MOOT_BETA = 0.01  # below this the paper sets psi to zero
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Preferences:
    """The best point, and in `profile` the objective, alpha and beta for each of `LEAD_TIMES`.

    Attributes:
        tied: whether other lead times fit exactly as well. The shortest are reported.
    """

    alpha: float
    beta: float
    phi: int
    psi: int
    converged: bool
    tied: bool
    profile: Array


@cache
def _conditions(horizon: int) -> tuple[Array, Array, Array]:
    """Every pair's first-order conditions with no noise, and how noise moves their right side."""
    every = [operators(horizon, *pair) for pair in LEAD_TIMES]
    sides = [first_order_conditions(ops, np.zeros((horizon, horizon))) for ops in every]
    lefts, rights = map(np.array, zip(*sides, strict=True))
    return lefts, rights, np.array([ops.moves.T @ ops.weights for ops in every])


def search(made: Array, sold: Array, predictable: Array, upper: float) -> Preferences:
    """Minimise (16), the sum of squares of ``made - A* @ sold``, with alpha and beta up to `upper`.

    Args:
        made, sold: the cross-products of the production and demand signals with the instruments.
    """
    horizon = len(sold)
    lefts, rights, shifts = _conditions(horizon)
    moves = operators(horizon, 0, 1).moves
    scale = np.linalg.norm(sold)
    rights = (rights - shifts @ predictable) @ (sold / scale)
    found = nearest(lefts, rights, moves.T @ made / scale, float(upper))

    best, *rivals = np.flatnonzero(found[:, 0] <= found[:, 0].min() * (1 + _TIE) + _TIE**2)
    _, alpha, beta, converged = found[best]
    phi, psi = LEAD_TIMES[best]
    moot = beta < MOOT_BETA
    tied = any(LEAD_TIMES[rival][0] != phi or not moot for rival in rivals)
    uncleared = np.sum((made - sold).sum(axis=0) ** 2) / horizon  # no policy can fit this part
    found[:, 0] = found[:, 0] * scale**2 + uncleared
    return Preferences(alpha, beta, phi, 0 if moot else psi, bool(converged), tied, found[:, :3])
