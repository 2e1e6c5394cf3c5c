"""From costs to the decision rule, and from the rule's roots back to costs."""

import cmath
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.blanchard._kernels import rule_on_state
from lib.blanchard._parameters import Costs, SalesProcess, check_discount, check_process
from lib.methods.inference import delta_method
from lib.methods.time_series import lag_name


def roots(costs: Costs) -> tuple[complex, complex]:
    """The two stable roots λ₁ and λ₂ of (5), the larger first. λ₂ is zero when k is.

    With ``x = (1 - 1/λ)(1 - bλ)`` the quartic is the quadratic ``k x² + c x + b d = 0``. The code
    works with 1/x, which stays finite as k goes to zero.
    """
    b, c, d, k = costs.b, costs.c, costs.d, costs.k
    if d == 0:
        raise NoSolutionError(
            "With d = 0 nothing pulls inventory back to its target, so no stable rule exists."
        )
    q = -(c + cmath.sqrt(c * c - 4 * k * b * d)) / 2
    if q == 0:  # production is costless, and inventory jumps to its target
        return 0j, 0j
    return _stable_root(q / (b * d), b), _stable_root(k / q, b)


def _stable_root(inverse_x: complex, b: float) -> complex:
    middle = (1 + b) * inverse_x - 1
    spread = cmath.sqrt(middle * middle - 4 * b * inverse_x * inverse_x)
    return 2 * inverse_x / max(middle + spread, middle - spread, key=abs)


def pull_per_target(root_sum: float, root_product: float, b: float) -> float:
    """``λ₁λ₂ b d / k``: how hard each unit of the target ratio a pulls on inventory."""
    return (1 - root_sum + root_product) * (1 - b * root_sum + b * b * root_product)


@dataclass(frozen=True, eq=False)
class DecisionRule:
    """Equation (10): this month's closing inventory, as a function of what the division knows."""

    roots: tuple[complex, complex]
    _on_inventory: tuple[float, float]
    _on_sales: Array
    _variables: tuple[str, ...]
    _foresight: bool

    @property
    def coefficients(self) -> pd.Series:
        """Labelled ``inventory(-1)``, ``inventory(-2)``, ``sales``, ``sales(-1)`` and so on."""
        dates = range(len(self._on_sales) // len(self._variables))
        names = [lag_name(name, lag - self._foresight) for lag in dates for name in self._variables]
        return pd.Series(
            [*self._on_inventory, *self._on_sales], ["inventory(-1)", "inventory(-2)", *names]
        )


def decision_rule(costs: Costs, process: SalesProcess, *, foresight: bool = False) -> DecisionRule:
    """Solve for the decision rule (10). With `foresight`, next month's sales are already known.

    Raises:
        NoSolutionError: if d is zero, or sales explode faster than the future is discounted.
    """
    check_process(process)
    first, second = roots(costs)
    b = float(costs.b)
    if b * abs(first) * process.persistence >= 1:
        raise NoSolutionError(
            f"Sales explode (their largest root is {process.persistence:.3f}), so the discounted "
            "sum of expected sales does not converge."
        )
    root_sum, root_product = (first + second).real, (first * second).real
    pull = costs.a * pull_per_target(root_sum, root_product, b)
    variables = process.variables
    n = len(variables)
    point = np.array([root_sum, root_product, pull, b])
    on_sales = rule_on_state(point, process._step, n, n, 2 - foresight)
    return DecisionRule((first, second), (root_sum, -root_product), on_sales, variables, foresight)


def invert_roots(root_sum: float, root_product: float, b: float) -> Array:
    """Equation (8): c and d, relative to k, for any b."""
    c = root_sum * (b + 1 / root_product) - 2 * (b + 1)
    d = pull_per_target(root_sum, root_product, b) / (b * root_product)
    return np.array([c, d])


def implied_costs(
    root_sum: float, root_product: float, b: float, covariance: ArrayLike | None = None
) -> pd.DataFrame:
    """Equation (8): the costs c and d (with k = 1) that give roots of this sum and product.

    Returns rows ``c`` and ``d``, and columns ``estimate`` and ``std. error``. The errors come by
    the delta method from the `covariance` of the sum and the product, and are NaN without it.
    """
    check_discount(b)
    point = np.array([root_sum, root_product], dtype=float)
    if not np.isfinite(point).all() or root_product == 0:
        raise ValueError(
            "The roots must be finite and their product not zero: a zero product means k = 0, "
            "and costs cannot be measured relative to it."
        )
    if (largest := np.abs(np.roots([1, -root_sum, root_product])).max()) ** 2 * b > 1 + 1e-9:
        raise ValueError(f"A root of modulus {largest:.3f} explodes. No costs give such a rule.")
    spread = np.full((2, 2), np.nan) if covariance is None else np.asarray(covariance, dtype=float)
    if spread.shape != (2, 2):
        raise ValueError(f"covariance must be a 2 by 2 matrix, not of shape {spread.shape}.")
    errors = delta_method(lambda p: invert_roots(p[0], p[1], b), point, spread)
    return pd.DataFrame(
        {"estimate": invert_roots(root_sum, root_product, b), "std. error": errors}, ["c", "d"]
    )


def euler_blocks(a_pull: float, b: float, c: float, d: float, k: float) -> Array:
    """Equation (4) as an array: rows t-2 to t+2, columns sales, exports and inventory.

    `a_pull` is the product ``a b d``. The terms sum to zero in expectation.
    """
    outer = c + 2 * (b + 1) * k
    centre = c + (2 * b + 1) * k + b * (c + (b + 2) * k) + b * d
    inventory = [k, -outer, centre, -b * outer, b * b * k]
    demand = [0.0, -k, c + (2 * b + 1) * k, -b * (c + (b + 2) * k), b * b * k]
    blocks = np.array([demand, demand, inventory]).T
    blocks[3, 0] -= a_pull
    return blocks
