"""The decision rule's errors, compiled. Every series is a row."""

import numpy as np

from lib._arrays import Array
from lib._jit import helper, kernel

_SUMS_IN_ANY_ORDER = {"reassoc"}


@helper(fastmath=_SUMS_IN_ANY_ORDER)
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for t in range(len(x)):
        total += x[t] * y[t]
    return total


@helper()
def _add(total: Array, weight: float, x: Array) -> None:
    if weight != 0.0:
        for t in range(len(total)):
            total[t] += weight * x[t]


@helper(error_model="numpy")
def _remove(x: Array, regressor: Array) -> None:
    _add(x, -_dot(x, regressor) / _dot(regressor, regressor), regressor)


@helper()
def _partial_out(x: Array, controls: Array) -> None:
    for j in range(len(controls)):  # which are orthonormal
        _add(x, -_dot(x, controls[j]), controls[j])


@helper(allocates=True, error_model="numpy")
def _recover(errors: Array, added: Array, rule: Array, inverse: Array, controls: Array) -> None:
    """Fill in value added, and take its effect out of the stocks' `errors`.

    On entry the last row of `errors` is minus the part of its rule that is observed. Value added
    has no shock of its own, so its error is a known mix of the stocks' errors. Its first value is
    the one that maximises the likelihood.
    """
    n, periods = len(errors) - 1, errors.shape[1]
    structure = np.zeros((1, 2))  # its error for a unit error in each stock
    if n == 1:
        structure[0, 0] = inverse[1, 0] / inverse[0, 0]
    else:
        determinant = inverse[0, 0] * inverse[1, 1] - inverse[0, 1] * inverse[1, 0]
        for i in range(2):
            cross = inverse[2, i] * inverse[1 - i, 1 - i] - inverse[2, 1 - i] * inverse[1 - i, i]
            structure[0, i] = cross / determinant
    gain, decay, length = structure[0], rule[n, n], 0.0
    for i in range(n):
        decay -= gain[i] * rule[i, n]
        length += rule[i, n] ** 2

    work = np.zeros((4, periods + 1))
    echo, blurred, along, across = work[0], work[1, :-1], work[2, :-1], work[3, :-1]
    echo[0] = 1.0  # the effect of the first value on the later ones
    for t in range(periods):
        added[t + 1] = rule[n, n] * added[t] - errors[n, t]
        for i in range(n):
            errors[i, t] -= rule[i, n] * added[t]
            added[t + 1] += gain[i] * errors[i, t]
        echo[t + 1] = decay * echo[t] if echo[t] > 1e-30 else 0.0
    if length == 0.0:  # with no cost of adjustment, last quarter's value added is forgotten
        return

    # The echo moves the errors along one direction. Regress that part on it and on the other.
    _add(blurred, 1.0, echo)
    _partial_out(blurred, controls)
    for i in range(n):
        _add(along, rule[i, n] / length, errors[i])
    if n == 2:
        _add(across, rule[1, n], errors[0])
        _add(across, -rule[0, n], errors[1])
        _partial_out(across, controls)
        _remove(blurred, across)
    first = _dot(along, blurred) / _dot(blurred, blurred)
    _add(added, first, echo)
    for i in range(n):
        _add(errors[i], -first * rule[i, n], echo)


@kernel(error_model="numpy")
def rule_errors(
    rules: Array, trends: Array, inverses: Array, stocks: Array, states: Array, controls: Array
) -> tuple[Array, Array, Array]:
    """For each rule of `_rules.decision_rules`, how the stocks depart from it.

    Returns:
        The errors, up to a constant; value added from a quarter earlier, if the rule holds it; and
        what `controls` leave of the errors, made uncorrelated and equally variable. That keeps the
        determinant of their covariance, so least squares on these maximises (18).
    """
    points, n, observed, periods = len(rules), rules.shape[1], len(stocks), states.shape[1]
    errors, added = np.zeros((points, n, periods)), np.zeros((points, 1, periods + 1))
    whitened = np.zeros((points, observed, periods))
    for point in range(points):
        rule, own, white = rules[point], errors[point], whitened[point]
        for i in range(n):
            _add(own[i], -1.0, trends[point, i])
            for j in range(observed):
                _add(own[i], 1.0 if i == j else 0.0, stocks[j, 2:])
                _add(own[i], -rule[i, j], stocks[j, 1:])
                _add(own[i], -rule[i, n + j], stocks[j])
            for a in range(len(states)):
                _add(own[i], -rule[i, 2 * n + a], states[a])
        if n > observed:
            _recover(own, added[point, 0], rule, inverses[point], controls)

        for i in range(observed):
            _add(white[i], 1.0, own[i])
            _partial_out(white[i], controls)
        if observed == 2:
            _remove(white[1], white[0])
            ratio = np.sqrt(np.sqrt(_dot(white[1], white[1]) / _dot(white[0], white[0])))
            for t in range(periods):
                white[0, t], white[1, t] = ratio * white[0, t], white[1, t] / ratio
    return errors, added, whitened
