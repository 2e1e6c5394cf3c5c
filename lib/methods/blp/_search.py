"""Minimise a sum of squares whose residuals stay large at the minimum, in few evaluations.

Gauss-Newton steps ignore the residuals' own curvature. That makes them slow when a model is
over-identified, and useless near a zero sigma, where the Jacobian vanishes. So that curvature is
learnt from successive gradients, as in Dennis, Gay and Welsch (1981), and used whenever it
predicted the last step better. SciPy has no such method, and its BFGS needs several times as
many inversions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from lib._arrays import Array
from lib._errors import NoSolutionError

_ROUNDING = 1e-10  # changes of the objective below this share of it are rounding
_FLAT_JACOBIAN = 1e-3  # a column shorter than this may belong to a maximum or a saddle
_PROBE = 0.01  # the step, in a parameter's scale, that tells those from a minimum


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The objective at one trial of the non-linear parameters.

    Attributes:
        values: the parameters.
        delta, slopes: the mean utilities, and their derivatives with a row for each parameter.
        residuals, jacobian: the weighted moments, and their derivatives with a column for each.
    """

    values: Array
    delta: Array
    slopes: Array
    residuals: Array
    jacobian: Array

    @property
    def objective(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def gradient(self) -> Array:
        return 2 * self.jacobian.T @ self.residuals


@dataclass(frozen=True, eq=False)
class Search:
    """Where a search ended, whether that is a minimum, and the evaluations that it took."""

    end: Evaluation
    converged: bool
    evaluations: int


def minimise(
    evaluate: Callable[[Array, Evaluation | None], Evaluation],
    start: Array,
    scales: Array,
    tolerance: float,
    max_evaluations: int,
) -> Search:
    """Search within a trust region, which is measured in the `scales` of the parameters.

    `evaluate` also gets the last accepted point. If it raises `NoSolutionError`, the step is
    shortened. The search has converged when no parameter, moved by its scale, changes the objective
    at a rate above ``tolerance * (1 + objective)``.
    """

    def gradient_norm(point: Evaluation) -> float:
        return float(np.abs(point.gradient * scales).max(initial=0) / (1 + point.objective))

    current, count = evaluate(start, None), 1
    # The augmented model adds the residuals' curvature to the Hessian of Gauss and Newton.
    curvature, augmented, radius = np.zeros((len(start), len(start))), False, 1.0
    while gradient_norm(current) > tolerance and count < max_evaluations and radius > 1e-12:
        jacobian, gradient = current.jacobian * scales, current.gradient * scales / 2
        hessian = jacobian.T @ jacobian
        step = _trust_region_step(gradient, hessian + augmented * curvature, radius)
        length, count = float(np.linalg.norm(step)), count + 1
        try:
            trial = evaluate(current.values + step * scales, current)
        except NoSolutionError:
            radius = length / 4
            continue

        reduction = current.objective - trial.objective
        gauss_newton = float(-2 * gradient @ step - step @ hessian @ step)
        correction = float(step @ curvature @ step)
        if abs(reduction) < _ROUNDING * (1 + current.objective):
            gain_ratio = 1.0 if gradient_norm(trial) < gradient_norm(current) else 0.0
        else:
            gain_ratio = reduction / (gauss_newton - augmented * correction)
            augmented = abs(gauss_newton - correction - reduction) < abs(gauss_newton - reduction)
        if gain_ratio > 0.75:
            radius = max(radius, 3 * length)
        elif not gain_ratio > 0.25:
            radius = length / 3
        if gain_ratio > 1e-4:
            secant = scales * ((trial.jacobian - current.jacobian).T @ trial.residuals)
            change = trial.gradient * scales / 2 - gradient
            curvature, current = _secant_update(curvature, step, secant, change), trial
    if gradient_norm(current) > tolerance:
        return Search(current, False, count)

    # The gradient vanishes at a sigma of zero whether that is a minimum or not, so look beside it.
    flat = np.linalg.norm(current.jacobian * scales, axis=0) < _FLAT_JACOBIAN
    for probe in np.diag(_PROBE * scales)[flat]:
        beside, count = evaluate(current.values + probe, current), count + 1
        if beside.objective < current.objective - _ROUNDING * (1 + current.objective):
            onward = minimise(evaluate, beside.values, scales, tolerance, max_evaluations - count)
            return Search(onward.end, onward.converged, count + onward.evaluations)
    return Search(current, True, count)


def _trust_region_step(gradient: Array, hessian: Array, radius: float) -> Array:
    """The minimum of the quadratic model within `radius`."""
    eigenvalues, vectors = np.linalg.eigh(hessian)
    slopes = vectors.T @ gradient
    eigenvalues = eigenvalues + max(0, 1e-14 * np.abs(eigenvalues).max() - eigenvalues[0])

    def excess(damping: float) -> float:
        return float(1 / radius - 1 / np.linalg.norm(slopes / (eigenvalues + damping)))

    highest = 2 * np.linalg.norm(slopes) / radius
    damping = brentq(excess, 0, highest, xtol=1e-14 * highest, rtol=1e-3) if excess(0) > 0 else 0
    return -vectors @ (slopes / (eigenvalues + damping))


def _secant_update(curvature: Array, step: Array, secant: Array, change: Array) -> Array:
    """Make ``curvature @ step`` equal `secant`. `change` is that of the whole half-gradient."""
    if (expected := abs(float(step @ curvature @ step))) > 0:
        curvature = curvature * min(1, abs(float(step @ secant)) / expected)
    direction = change if step @ change > 0 else step
    direction = direction / (step @ direction)
    error = secant - curvature @ step
    both = np.outer(error, direction)
    return curvature + both + both.T - (error @ step) * np.outer(direction, direction)
