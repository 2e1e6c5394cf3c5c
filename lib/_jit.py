"""How the kernels are compiled, so that the wait for the compiler is short and is paid once.

A `kernel` is called from Python, and a `helper` only from the compiled code of its own file:
numba's cache does not notice a change to a jitted function in another file.
"""

import gc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# `_link_unfinished` reaches into numba, so a release that it has not met gets the slower way.
_NEWEST_TESTED = (0, 68)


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
            vars(compiled)["compile"] = _collector_paused()(compiled.compile)
        return compiled

    return decorate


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
    options |= {"_nrt": allocates}

    def decorate(function: Function) -> Function:
        if numba.version_info.short > _NEWEST_TESTED:
            return register_jitable(**options)(function)
        _link_unfinished(function, options)
        return function

    return decorate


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


def _link_unfinished(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Hand the function to its callers as it is, for the kernel to optimise the whole once.

    Left alone, numba optimises a function and turns it into machine code, and does both again
    within each caller, and each caller's caller. That is a third of its time.
    """
    from numba.core import codegen, compiler, types
    from numba.core.registry import cpu_target
    from numba.core.typing.templates import AbstractTemplate, infer_global
    from numba.extending import lower_builtin

    class Unfinished(codegen.JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    @cache
    def translated(arguments: tuple) -> Any:
        flags: Any = compiler.Flags()
        target = cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        library = Unfinished(target.codegen(), function.__name__)
        contexts = cpu_target.typing_context, target
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)

    class Signature(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple, keywords: dict) -> Any:
            plain = tuple(map(types.unliteral, arguments))
            return None if keywords else translated(plain).signature

    infer_global(function, types.Function(Signature))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)
