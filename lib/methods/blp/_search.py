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

_NOISE = 1e-10  # changes of the objective below this share of it are rounding
_FLAT, _NUDGE = 1e-3, 0.01


@dataclass(frozen=True, eq=False)
class Point:
    """Parameters, the mean utilities and their slopes there, and the weighted moments."""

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
    end: Point
    converged: bool
    evaluations: int


def minimise(
    evaluate: Callable[[Array, Point | None], Point],
    start: Array,
    units: Array,
    tolerance: float,
    evaluations: int,
) -> Search:
    """Search within a trust region, measured in `units` of each parameter.

    `evaluate` also gets the last accepted point. If it raises `NoSolutionError`, the step is
    shortened. The search has converged when no parameter, moved by one unit, changes the objective
    at a rate above ``tolerance * (1 + objective)``.
    """

    def steepness(point: Point) -> float:
        return float(np.abs(point.gradient * units).max(initial=0) / (1 + point.objective))

    here, count = evaluate(start, None), 1
    curvature, trusted, radius = np.zeros((len(start), len(start))), False, 1.0
    while steepness(here) > tolerance and count < evaluations and radius > 1e-12:
        jacobian, gradient = here.jacobian * units, here.gradient * units / 2
        hessian = jacobian.T @ jacobian
        step = _step(gradient, hessian + trusted * curvature, radius)
        length, count = float(np.linalg.norm(step)), count + 1
        try:
            there = evaluate(here.values + step * units, here)
        except NoSolutionError:
            radius = length / 4
            continue

        fall = here.objective - there.objective
        plain = float(-2 * gradient @ step - step @ hessian @ step)
        bend = float(step @ curvature @ step)
        if abs(fall) < _NOISE * (1 + here.objective):
            success = 1.0 if steepness(there) < steepness(here) else 0.0
        else:
            success = fall / (plain - trusted * bend)
            trusted = abs(plain - bend - fall) < abs(plain - fall)
        if success > 0.75:
            radius = max(radius, 3 * length)
        elif not success > 0.25:
            radius = length / 3
        if success > 1e-4:
            turn = units * ((there.jacobian - here.jacobian).T @ there.residuals)
            curvature = _learn(curvature, step, turn, there.gradient * units / 2 - gradient)
            here = there
    if steepness(here) > tolerance:
        return Search(here, False, count)

    # The gradient vanishes at a sigma of zero whether that is a minimum or not, so look beside it.
    flat = np.linalg.norm(here.jacobian * units, axis=0) < _FLAT
    for nudge in np.diag(_NUDGE * units)[flat]:
        beside, count = evaluate(here.values + nudge, here), count + 1
        if beside.objective < here.objective - _NOISE * (1 + here.objective):
            onward = minimise(evaluate, beside.values, units, tolerance, evaluations - count)
            return Search(onward.end, onward.converged, count + onward.evaluations)
    return Search(here, True, count)


def _step(gradient: Array, hessian: Array, radius: float) -> Array:
    """The minimum of the quadratic model within `radius`."""
    roots, vectors = np.linalg.eigh(hessian)
    slopes = vectors.T @ gradient
    roots = roots + max(0, 1e-14 * np.abs(roots).max() - roots[0])

    def excess(damping: float) -> float:
        return float(1 / radius - 1 / np.linalg.norm(slopes / (roots + damping)))

    most = 2 * np.linalg.norm(slopes) / radius
    damping = brentq(excess, 0, most, xtol=1e-14 * most, rtol=1e-3) if excess(0) > 0 else 0
    return -vectors @ (slopes / (roots + damping))


def _learn(curvature: Array, step: Array, turn: Array, change: Array) -> Array:
    """Update so that ``curvature @ step == turn``. `change` is that of the whole half-gradient."""
    if (expected := abs(float(step @ curvature @ step))) > 0:
        curvature = curvature * min(1, abs(float(step @ turn)) / expected)
    direction = change if step @ change > 0 else step
    direction = direction / (step @ direction)
    miss = turn - curvature @ step
    both = np.outer(miss, direction)
    return curvature + both + both.T - (miss @ step) * np.outer(direction, direction)
