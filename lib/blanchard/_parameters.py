"""What a division's problem is made of: its costs, and the process that its sales follow."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.methods.time_series import companion, spectral_radius

LAGS = 4  # the order of the paper's autoregressions, and the dates that its vector R spans
DEMANDS = ("sales", "exports")

_MEANINGS = {
    "a": "the target ratio of inventory to sales",
    "c": "the cost of producing",
    "d": "the cost of missing the inventory target",
    "k": "the cost of changing production",
}


def check_process(process: "SalesProcess") -> None:
    if not isinstance(process, SalesProcess):
        raise TypeError(
            f"process must be a SalesProcess, not {process!r}. For a persistence of 0.9, "
            "pass SalesProcess([0.9])."
        )


def check_discount(b: float) -> None:
    if not (isinstance(b, Real) and 0 < b <= 1):
        raise ValueError(f"b, the discount factor, must lie in (0, 1], not {b!r}.")


@dataclass(frozen=True)
class Costs:
    """A month's cost is ``c/2 Y(t)² + k/2 (Y(t) - Y(t-1))² + d/2 (I(t-1) - a S(t))²``.

    Only the ratios of c, d and k matter, and the paper sets k to 1.

    Attributes:
        a: the rise in target inventory for each extra car of next month's sales. It is a marginal
            ratio: the target's constant does not affect responses.
        b: the monthly discount factor, in (0, 1].
        c: the slope of the marginal cost of production.
        d: the cost of missing the inventory target.
        k: the cost of changing production.
    """

    a: float
    b: float
    c: float
    d: float
    k: float = 1.0

    def __post_init__(self) -> None:
        check_discount(self.b)
        for name, meaning in _MEANINGS.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise ValueError(f"{name}, {meaning}, must be a finite number, not {value!r}.")
            if value < 0:
                raise ValueError(f"{name}, {meaning}, cannot be negative: got {value}.")


@dataclass(frozen=True, eq=False, init=False)
class SalesProcess:
    """The autoregression (9) of domestic sales, or of domestic sales and exports.

    Attributes:
        coefficients: shape (lags, n, n), the first lag first, with sales before exports.
            For sales alone, a plain list of autoregressive coefficients will do.
        covariance: of the innovations; the identity if left out.
    """

    coefficients: Array
    covariance: Array

    def __init__(self, coefficients: ArrayLike, covariance: ArrayLike | None = None) -> None:
        slopes = np.array(coefficients, dtype=float)
        if slopes.ndim <= 1:
            slopes = slopes.reshape(-1, 1, 1)
        if slopes.shape[1:] not in [(1, 1), (2, 2)] or not slopes.size:
            raise ValueError(
                f"coefficients must have shape (lags, 1, 1) or (lags, 2, 2), not {slopes.shape}."
            )
        n = slopes.shape[1]
        spread = np.eye(n) if covariance is None else np.array(covariance, dtype=float, ndmin=2)
        if not (np.isfinite(slopes).all() and np.isfinite(spread).all()):
            raise ValueError("The sales process must have finite coefficients and covariance.")
        if (
            spread.shape != (n, n)
            or not np.allclose(spread, spread.T)
            or np.linalg.eigvalsh(spread).min() <= 0
        ):
            raise ValueError(f"covariance must be a positive definite {n} by {n} matrix.")
        for name, value in (("coefficients", slopes), ("covariance", spread)):
            value.flags.writeable = False
            object.__setattr__(self, name, value)

    @property
    def variables(self) -> tuple[str, ...]:
        return DEMANDS[: self.coefficients.shape[1]]

    @cached_property
    def persistence(self) -> float:
        """The modulus of the largest root: below 1 if sales are stationary."""
        return spectral_radius(self._step)

    @cached_property
    def _step(self) -> Array:
        """The paper's matrix A, with the state ordered by date and then by series."""
        return companion(self.coefficients, max(LAGS, len(self.coefficients)))
