"""Kernels give what plain Python gives, and numba's cache of them cannot go stale."""

import numpy as np
import pytest

from lib import _jit


def test_kernels_call_helpers_with_any_types_and_see_their_errors():
    code = """
@helper()
def halve(x):
    if x < 0:
        raise ValueError("negative")
    return x / 2

@helper(allocates=True)
def halves(values):
    result = np.empty(len(values))
    for i, value in enumerate(values):
        result[i] = halve(value) + halve(i)
    return result

@kernel()
def twice(values):
    return halves(halves(values))
"""
    # With no file behind it the kernel cannot be cached, so it really compiles.
    names = {"np": np, "helper": _jit.helper, "kernel": _jit.kernel, "__name__": __name__}
    exec(code, names)
    twice, values = names["twice"], np.array([3.0, 1.5, 8.0])
    np.testing.assert_array_equal(twice(values), twice.py_func(values))
    with pytest.raises(ValueError, match="negative"):
        twice(-values)


def test_threads_cover_every_item_once_and_report_a_failure():
    def loop(start, stride, counts):
        for item in range(start, 11, stride):
            counts[item] += 1

    counts = np.zeros(11)
    _jit.on_threads(loop, 11, counts)
    assert (counts == 1).all()
    with pytest.raises(IndexError):
        _jit.on_threads(loop, 11, counts[:9])
