"""The one parallel map, behind every experiment that is repeated many times."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

__all__ = ["one_blas_thread", "parallel_draws", "parallel_map", "workers"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)
_on_cluster: ContextVar[Callable[..., Iterator] | None] = ContextVar("on_cluster", default=None)


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Within this block, every bootstrap, Monte Carlo, set of starts and forward simulation runs
    on `jobs` processes (-1 for every core), or on a Dask cluster, whatever its own ``jobs``.

    Args:
        scheduler: the cluster's address. Its workers need this package, in the same version.
    """
    if jobs == 0:
        raise ValueError("jobs must be at least 1, or -1 for every core.")
    with ExitStack() as stack:
        on_cluster = None
        if scheduler is not None:
            try:
                from lib.methods import _cluster
            except ImportError:
                raise ValueError("A cluster needs Dask: install linelot[dask].") from None
            client = stack.enter_context(_cluster.Client(scheduler, timeout=10))
            stack.enter_context(parallel_config(backend="dask"))  # for the caller's own joblib
            on_cluster = partial(_cluster.results, client)
        stack.callback(_on_cluster.reset, _on_cluster.set(on_cluster))
        stack.callback(_jobs.reset, _jobs.set(jobs))
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding them takes milliseconds


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are small, and the threads of BLAS only get in each other's way."""
    return _thread_pools().limit(limits=1, user_api="blas")


def parallel_map(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int = 1,
    progress: bool = False,
    unit: str = "task",
) -> list[Result]:
    """Run `task` on each item, on `jobs` workers (-1 for every core), and keep their order.

    A worker knows nothing of its caller's `workers` block, so a map within a task runs serially.
    """
    with one_blas_thread():
        if on_cluster := _on_cluster.get():
            results = on_cluster(task, items)
        else:
            parallel = Parallel(_jobs.get() or jobs, return_as="generator")
            results = parallel(delayed(task)(item) for item in items)
        if progress:
            results = tqdm(results, total=len(items), unit=unit, mininterval=1)
        return list(results)


def parallel_draws(
    task: Callable[[np.random.SeedSequence], Result],
    draws: int,
    *,
    seed: int,
    jobs: int,
    progress: bool,
) -> list[Result]:
    """Run `task` on `draws` independent random streams, in order.

    Draw i gets the same stream whatever the number of draws or of `jobs`.
    """
    if draws < 1:
        raise ValueError(f"draws must be at least 1, not {draws}.")
    streams = np.random.SeedSequence(seed).spawn(draws)
    return parallel_map(task, streams, jobs=jobs, progress=progress, unit="draw")
