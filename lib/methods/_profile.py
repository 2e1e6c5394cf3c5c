"""The end of a confidence interval, found by inverting a likelihood-ratio test."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

_GROWTH = 3  # of each stride over the last


def interval_end(
    ratio: Callable[[float], float], critical: float, estimate: float, stride: float, limit: float
) -> float | None:
    """Walk from `estimate` towards `limit`, to where `ratio` first exceeds `critical`.

    Returns None if it never does.

    Args:
        ratio: twice the log likelihood lost by holding the parameter at a value. It is asked
            for some values twice, so it should remember its answers.
        stride: a first guess at the distance to the end.
    """

    def excess(value: float) -> float:  # the root of the ratio is nearly linear in the value
        return float(np.sqrt(max(ratio(value), 0)) - np.sqrt(critical))

    inside = estimate
    while inside != limit:
        trial = float(np.clip(limit, inside - stride, inside + stride))
        if excess(trial) > 0:
            return float(brentq(excess, inside, trial, xtol=1e-6, rtol=1e-3))
        inside, stride = trial, _GROWTH * stride
    return None
