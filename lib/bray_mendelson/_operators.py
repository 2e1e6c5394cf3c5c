"""The matrices of section 2, which turn revisions of a plan into revisions of a stock."""

from dataclasses import dataclass
from functools import cache
from numbers import Real

import numpy as np
from scipy.linalg import null_space

from lib._arrays import Array


def whole(name: str, value: float, least: int = 0) -> int:
    """A count of periods. Whole floats pass, since a Series of estimates holds nothing else."""
    if not isinstance(value, Real) or not float(value).is_integer() or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def cumulate(horizon: int, delay: int, length: int) -> Array:
    """``C_x D_x I_x``: pad a plan to `length` periods, put it off by `delay`, and add it up."""
    return np.tri(length, horizon, -delay)


def supplier_irf(psi: int, horizon: int) -> Array:
    """The supplier's best response, ``A_s`` of section 2.4: order everything `psi` periods early.

    What is needed sooner than that is ordered at once. It holds whatever the manufacturer does.
    """
    psi, horizon = whole("psi", psi), whole("horizon", horizon, 1)
    earlier = np.eye(horizon, k=1)
    earlier[0, 0] = 1.0
    return np.linalg.matrix_power(earlier, psi)


@dataclass(frozen=True, eq=False)
class Operators:
    """Equations (4) and (5) for one pair of lead times.

    The manufacturer's stock is revised by ``arrivals @ production - departures @ demand``, where
    those are the two signal vectors.

    Attributes:
        moves: an orthonormal basis of the changes to a plan that leave its total alone. It spans
            what Appendix B's K does.
        weights: of production signals in IV, PV and PU, one matrix for each.
    """

    arrivals: Array
    departures: Array
    moves: Array
    weights: Array


@cache
def operators(horizon: int, phi: int, psi: int) -> Operators:
    arrivals, departures = (cumulate(horizon, delay, horizon + phi) for delay in (phi, 0))
    delivered, shipped = (cumulate(horizon, delay, horizon + psi) for delay in (psi, 0))
    surprise = delivered @ supplier_irf(psi, horizon) - shipped  # revises the supplier's stock
    weights = np.stack([arrivals.T @ arrivals, np.eye(horizon), surprise.T @ surprise])
    return Operators(arrivals, departures, null_space(np.ones((1, horizon))), weights)
