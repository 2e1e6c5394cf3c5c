"""How the kernels are compiled, so that the wait for the compiler is short and is paid once.

A `kernel` is called from Python, and a `helper` only from the compiled code of its own file:
numba's cache does not notice a change to a jitted function in another file.
"""

import gc
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile on first use with numba's `options`, and keep the result on disk if it can be.

    It releases the interpreter's lock, so threads may run it side by side.
    """
    options |= {"nogil": True, "no_cfunc_wrapper": True}

    def decorate(function: Function) -> Function:
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder can be written, so each process compiles for itself
            compiled = numba.njit(**options)(function)
        if is_jitted(compiled):  # which it is not under NUMBA_DISABLE_JIT
            vars(compiled)["compile"] = partial(_load_or_compile, compiled, compiled.compile)
        return compiled

    return decorate


def _load_or_compile(compiled: Any, numbas_compile: Callable[[Any], Any], signature: Any) -> Any:
    """A power cut or a full disk can leave half a file in the cache, which numba never replaces."""
    with _collector_paused():
        try:
            return numbas_compile(signature)
        except (EOFError, pickle.UnpicklingError):
            compiled._cache.flush()  # numba's `recompile` would discard code that is still running
            return numbas_compile(signature)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes so many objects that looking for garbage takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def helper(*, allocates: bool = False, **options: Any) -> Callable[[Function], Function]:
    """Let kernels call this function, by position. Called from Python, it stays plain Python.

    Args:
        allocates: whether it makes or returns an array. If not, it need not count references.
    """
    return register_jitable(_nrt=allocates, no_cfunc_wrapper=True, **options)


def on_threads(loop: Callable[..., None], items: int, *arguments: Any) -> None:
    """Share `items` between numba's number of threads, as ``loop(start, stride, *arguments)``.

    Numba's own parallel loops are slow to compile, and on macOS they abort the process if two
    threads enter them at once, as those of a Dask worker do.
    """
    threads = max(1, min(numba.get_num_threads(), items))
    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(loop, start, threads, *arguments) for start in range(1, threads)]
        loop(0, threads, *arguments)
        for other in others:
            other.result()
