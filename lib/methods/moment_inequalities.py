"""The second stage of Bajari, Benkard and Levin (2007), for payoffs that are linear in costs.

A policy that is optimal must be worth at least as much as any deviation from it. If its advantage
over deviation k is ``g[k] = constant[k] + slopes[k] @ theta``, the estimator is

    min over theta >= 0 of mean(min(g, 0) ** 2),

which is convex, but is often flat: many costs may rule out every deviation that was tried. The
bound on theta can be lifted.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import lstsq
from scipy.optimize import brentq, nnls

from lib._arrays import Array
from lib.methods.results import Estimate

__all__ = ["Fit", "estimate"]

_RIDGE = 1e-6  # so that, of the points which fit alike, the smallest is reported
_NO_VIOLATION = 1e-8  # of the objective's scale
_MOST_STEPS = 200


def _minimise(
    constant: Array, slopes: Array, zeros: Array, start: Array, nonnegative: bool = True
) -> tuple[Array, bool]:
    """Newton's method: least squares on the violated rows, and an exact search along the step.

    `zeros` are further rows, whose products with the parameters are always penalised.
    """
    penalty = np.vstack([_RIDGE * np.eye(slopes.shape[1]), zeros])

    def rise(length: float, point: Array, step: Array) -> float:
        there = point + length * step
        violations = np.minimum(constant + slopes @ there, 0)
        return float(violations @ (slopes @ step) + (penalty @ there) @ (penalty @ step))

    point = start
    for _ in range(_MOST_STEPS):
        violated = constant + slopes @ point < 0
        target = np.concatenate([-constant[violated], np.zeros(len(penalty))])
        rows = np.vstack([slopes[violated], penalty])
        if nonnegative:
            goal, _ = nnls(rows, target, maxiter=100 * len(point))
        else:
            goal = lstsq(rows, target, lapack_driver="gelsy", check_finite=False)[0]
        step = goal - point
        if np.array_equal(constant + slopes @ goal < 0, violated):
            return goal, True
        if rise(0, point, step) >= -1e-24:
            return point, True
        point = point + step * (
            1 if rise(1, point, step) <= 0 else brentq(rise, 0, 1, (point, step))
        )
    return point, False


def _through_the_dual(constant: Array, slopes: Array) -> Array:
    """The minimum with signs free, which Newton's method would take a step a row to find."""
    rows = np.vstack([slopes.T / _RIDGE, np.eye(len(constant))])
    target = np.append(np.zeros(slopes.shape[1]), -constant)
    violations, _ = nnls(rows, target, maxiter=100 * len(constant))
    return slopes.T @ violations / _RIDGE**2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """The estimates. There are no standard errors: see `ratio_range` for how little is pinned down.

    Attributes:
        objective: the mean squared gain from the deviations that pay.
        violated: the share of the deviations that pay, at the estimates.
    """

    objective: float
    violated: float
    _constant: Array
    _slopes: Array
    _units: Array
    _scale: float = 1.0
    _nonnegative: bool = True

    def advantages(self, params: pd.Series) -> Array:
        """The policy's advantage over each deviation at `params`. It is negative if that pays."""
        point = params[self.params.index].to_numpy(dtype=float) / self._units
        return self._scale * (self._constant + self._slopes @ point)

    def _loss(self, point: Array) -> float:
        return float(np.sum(np.minimum(self._constant + self._slopes @ point, 0) ** 2))

    def ratio_range(
        self, part: pd.Series, whole: pd.Series, tolerance: float = 0.1
    ) -> tuple[float, float]:
        """The least and greatest ``part @ theta / whole @ theta`` that fit about as well.

        That is, with an objective at most `tolerance` above the least, as a share of it. This is
        not a confidence interval. The ratio must be a share: ``0 <= part <= whole``. The ends are
        found to 0.002, and are NaN if the estimates make `whole` zero.
        """
        if not self._nonnegative:
            raise ValueError("With signs left free, a ratio is not a share, and has no such range.")
        top, bottom = (
            weights.reindex(self.params.index, fill_value=0).to_numpy(dtype=float) * self._units
            for weights in (part, whole)
        )
        if not ((top >= 0) & (top <= bottom * (1 + 1e-9))).all() or not tolerance >= 0:
            raise ValueError(
                "Each weight must have 0 <= part <= whole, and tolerance be 0 or more."
            )
        best = self.params.to_numpy() / self._units
        if not bottom @ best > 0:
            return np.nan, np.nan
        ceiling = (1 + tolerance) * self._loss(best) + _NO_VIOLATION

        def fits(share: float) -> bool:
            row = top - share * bottom
            row = 30 * row / (bottom @ best)  # stiff enough to hold the share, and no stiffer
            point, _ = _minimise(self._constant, self._slopes, row[None], best)
            return self._loss(point) + (row @ point) ** 2 <= ceiling

        ends = []
        for outside in (0.0, 1.0):
            inside = outside if fits(outside) else top @ best / (bottom @ best)
            while abs(outside - inside) > 0.002:
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if fits(middle) else (inside, middle)
            ends.append(float(inside))
        return ends[0], ends[1]


def estimate(constant: ArrayLike, slopes: pd.DataFrame, *, nonnegative: bool = True) -> Fit:
    """Minimise the squared violations of ``constant + slopes @ theta >= 0``, over ``theta >= 0``.

    Args:
        constant: for each deviation, the policy's advantage in what does not depend on theta.
        slopes: a row for each deviation and a column for each parameter. For a cost, it is how
            much *more* of the costly thing the deviation does.
        nonnegative: False leaves the signs of the parameters free.
    """
    a, b = np.asarray(constant, dtype=float), pd.DataFrame(slopes).to_numpy(dtype=float)
    if a.shape != (len(b),) or not b.size:
        raise ValueError(f"slopes, of shape {b.shape}, needs a row for each of {a.size} constants.")
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise ValueError("A deviation's value is missing or infinite.")
    names = pd.DataFrame(slopes).columns
    scale, lengths = np.linalg.norm(a) or 1.0, np.linalg.norm(b, axis=0)
    units = scale / np.where(lengths > 0, lengths, 1)
    a, b = a / scale, b * units / scale
    start = np.zeros(len(names)) if nonnegative else _through_the_dual(a, b)
    point, converged = _minimise(a, b, np.empty((0, len(names))), start, nonnegative)
    gains = np.minimum(a + b @ point, 0)

    warnings = []
    if gains @ gains < _NO_VIOLATION:
        warnings.append("No deviation pays, so a whole set of costs fits. These are the smallest.")
    if len(unbounded := names[(b >= 0).all(axis=0)]):
        warnings.append(f"No deviation sets an upper bound on: {', '.join(map(str, unbounded))}.")
    if nonnegative and (zeros := int((point == 0).sum())):
        warnings.append(f"{zeros} of {len(names)} parameters are at their bound of zero.")
    return Fit(
        title="Costs that leave the least gain from deviating",
        params=pd.Series(point * units, names),
        std_errors=pd.Series(np.nan, names),
        converged=converged,
        nobs=len(a),
        warnings=tuple(warnings),
        objective=float(np.mean(gains**2) * scale**2),
        violated=float(np.mean(gains < -1e-6)),
        _constant=a,
        _slopes=b,
        _units=units,
        _scale=float(scale),
        _nonnegative=nonnegative,
    )
