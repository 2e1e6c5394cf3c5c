"""Compiled kernels of the Anderson-Moore algorithm.

The model is a matrix `h` of n rows, one block of n columns for each date from the longest lag to
the longest lead. The kernels loop instead of slicing, which keeps compilation short.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from lib._arrays import Array
from lib._jit import helper, kernel

UNIQUE, NONE, MANY, DEGENERATE, FAILED = range(5)

_Indices = NDArray[np.int32]
_NEGLIGIBLE = 1e-11  # of a row whose largest entry is 1
# LAPACK reads one letter, which is here in every byte of an integer: each type of array that a
# kernel makes adds to its time in the compiler.
_YES, _NO = int.from_bytes(b"VVVV"), int.from_bytes(b"NNNN")


def _lapack(name: str, arguments: int) -> Any:
    """Expose one of SciPy's LAPACK routines by name, so that numba can cache its callers."""
    symbol = f"linelot_{name}"
    binding.add_symbol(symbol, get_cython_function_address("scipy.linalg.cython_lapack", name))
    return types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments))


# numba has no Schur decomposition, and eigenvectors fail at repeated roots.
_dgees = _lapack("dgees", 15)
_dtrsen = _lapack("dtrsen", 18)


@helper()
def _normalise(rows: Array, i: int) -> bool:
    """Scale row i to a largest entry of 1. False if nothing is left of it."""
    largest = 0.0
    for j in range(rows.shape[1]):
        largest = max(largest, abs(rows[i, j]))
    if largest == 0.0:
        return False
    for j in range(rows.shape[1]):
        rows[i, j] /= largest
    return True


@helper(allocates=True)
def _eliminate(rows: Array, first: int) -> _Indices:
    """Gauss-Jordan elimination with full pivoting on the columns from `first` on, in place.

    Returns each row's pivot column less `first`, or -1 where the row is zero in those columns.
    """
    height, width = rows.shape
    pivots = np.full(height, -1, np.int32)
    for _ in range(height):
        largest, row, column = _NEGLIGIBLE, -1, -1
        for i in range(height):
            if pivots[i] < 0:
                for j in range(first, width):
                    if abs(rows[i, j]) > largest:
                        largest, row, column = abs(rows[i, j]), i, j
        if row < 0:
            break
        pivots[row] = column - first
        pivot = rows[row, column]
        for j in range(width):
            rows[row, j] /= pivot
        for i in range(height):
            factor = rows[i, column]
            if i != row and factor != 0.0:
                for j in range(width):
                    before = rows[i, j]
                    after = before - factor * rows[row, j]
                    # What cancels is set to zero, or rescaling would make an equation of noise.
                    rows[i, j] = after if abs(after) > 1e-13 * abs(before) else 0.0
    return pivots


@helper(allocates=True)
def _shift_right(h: Array, constraints: Array) -> tuple[int, _Indices]:
    """Lead the equations that lack the longest lead, until they can be solved for it.

    Each such equation is first recorded in `constraints`. Returns their number, -1 if the
    equations are dependent, and the variable that each row of `h` is then solved for.
    """
    n, width = h.shape
    states = width - n
    count = 0
    while True:
        pivots = _eliminate(h, states)
        shifted = False
        for i in range(n):
            if pivots[i] < 0:
                for j in range(states, width):
                    h[i, j] = 0.0
                if count == states or not _normalise(h, i):
                    return -1, pivots
                for j in range(states - 1, -1, -1):
                    constraints[count, j] = h[i, j]
                    h[i, j + n] = h[i, j]
                for j in range(n):
                    h[i, j] = 0.0
                count += 1
                shifted = True
        if not shifted:
            return count, pivots


@helper(allocates=True)
def _transition(h: Array, pivots: _Indices) -> tuple[Array, _Indices]:
    """The companion matrix without the states that nothing depends on, and the states kept."""
    n, width = h.shape
    states = width - n
    full = np.zeros((states, states))
    for i in range(states - n):
        full[i, i + n] = 1.0
    for i in range(n):
        for j in range(states):
            full[states - n + pivots[i], j] = -h[i, j]

    needed = np.full(states, 1, np.int32)
    size, before = states, -1
    while size != before:
        before = size
        for j in range(states):
            used = False
            for i in range(states):
                used = used or (needed[i] == 1 and full[i, j] != 0.0)
            if needed[j] == 1 and not used:
                needed[j] = 0
                size -= 1

    kept = np.full(size, 0, np.int32)
    position = 0
    for j in range(states):
        if needed[j] == 1:
            kept[position] = j
            position += 1
    reduced = np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            reduced[i, j] = full[kept[i], kept[j]]
    return reduced, kept


@helper(allocates=True)
def _explosive_subspace(matrix: Array, bound: float) -> tuple[int, Array, Array]:
    """Order the real Schur form of `matrix` with the roots beyond `bound` first.

    Returns their number (-1 if LAPACK fails), the Schur vectors and the roots as (real,
    imaginary) rows. LAPACK reads a C array as its transpose, so the leading *rows* of the
    vectors span the *left* invariant subspace, which is the one we need.
    """
    size = matrix.shape[0]
    vectors, roots = np.zeros((size, size)), np.zeros((2, size))
    if size == 0:
        return 0, vectors, roots
    work, unused = np.zeros((1, 8 * size)), np.zeros((1, 1))
    select, iwork = np.full(size, 0, np.int32), np.full(size, 0, np.int32)
    order, space = np.full(1, size, np.int32), np.full(1, 8 * size, np.int32)
    count, info = np.full(1, 0, np.int32), np.full(1, 0, np.int32)
    yes, no = np.full(1, _YES, np.int32), np.full(1, _NO, np.int32)
    real, imaginary = roots[0], roots[1]
    # fmt: off
    _dgees(yes.ctypes, no.ctypes, unused.ctypes, order.ctypes, matrix.ctypes, order.ctypes,
           count.ctypes, real.ctypes, imaginary.ctypes, vectors.ctypes, order.ctypes,
           work.ctypes, space.ctypes, iwork.ctypes, info.ctypes)
    if info[0] != 0:
        return -1, vectors, roots
    for i in range(size):
        select[i] = real[i] * real[i] + imaginary[i] * imaginary[i] > bound * bound
    _dtrsen(no.ctypes, yes.ctypes, select.ctypes, order.ctypes, matrix.ctypes, order.ctypes,
            vectors.ctypes, order.ctypes, real.ctypes, imaginary.ctypes, count.ctypes,
            unused.ctypes, unused.ctypes, work.ctypes, space.ctypes, iwork.ctypes, order.ctypes,
            info.ctypes)
    # fmt: on
    return (count[0] if info[0] == 0 else -1), vectors, roots


@kernel()
def anderson_moore(h: Array, lags: int, bound: float) -> tuple[int, Array, Array]:
    """Solve the model in `h`, which is overwritten. It must have at least one lead.

    Returns a status, the roots, and the matrix that maps the stacked lags (oldest first) to the
    stacked current and expected values (today first, up to the last lead but one).
    """
    n, width = h.shape
    states, known = width - n, n * lags
    unknown = states - known
    forecasts, no_roots = np.zeros((unknown, known)), np.zeros((2, 0))

    for i in range(n):
        if not _normalise(h, i):
            return DEGENERATE, no_roots, forecasts
    constraints = np.zeros((states, states))
    shifts, pivots = _shift_right(h, constraints)
    if shifts < 0:
        return DEGENERATE, no_roots, forecasts

    transition, kept = _transition(h, pivots)
    explosive, vectors, roots = _explosive_subspace(transition, bound)
    if explosive < 0:
        return FAILED, roots, forecasts
    if shifts + explosive != unknown:
        return (NONE if shifts + explosive > unknown else MANY), roots, forecasts

    for i in range(explosive):
        for j in range(kept.size):
            constraints[shifts + i, kept[j]] = vectors[i, j]
    pivots = _eliminate(constraints[:unknown], known)
    for i in range(unknown):
        if pivots[i] < 0:  # a constraint falls on the past alone, and most histories break it
            return NONE, roots, forecasts
        for j in range(known):
            forecasts[pivots[i], j] = -constraints[i, j]
    return UNIQUE, roots, forecasts
