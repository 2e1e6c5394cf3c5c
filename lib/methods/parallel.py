"""The one parallel map, behind every experiment that is repeated many times.

A user needs only `workers`. An estimator calls `parallel_map`, or `parallel_draws` if its tasks
are random.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from lib.messages import Message, Option

__all__ = ["one_blas_thread", "parallel_draws", "parallel_map", "workers"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)
_on_cluster: ContextVar[Callable[..., Iterator] | None] = ContextVar("on_cluster", default=None)


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Choose where the repeated work within a ``with`` block runs.

    Every bootstrap, Monte Carlo, set of starts and forward simulation in the block obeys, whatever
    its own ``jobs``. Results do not depend on the workers. A cluster survives the loss of a worker.
    After 30 seconds with none, the run stops with a ``TimeoutError``.

    Args:
        jobs: the number of processes, or -1 for one on every core. None leaves it to each call.
        scheduler: the address of a Dask cluster, which is then used in place of `jobs`. Its
            workers need this package, in the same version.

    Yields:
        Nothing.

    Raises:
        ValueError: if `jobs` is 0, or a cluster is asked for and Dask is not installed.

    Example:
        >>> from lib.methods import workers
        >>> from lib.methods.parallel import parallel_map
        >>> with workers(jobs=1):  # overrides the call's own
        ...     parallel_map(abs, [-1, 2, -3], jobs=8)
        [1, 2, 3]
    """
    if jobs == 0:
        raise ValueError(Message(Option("jobs"), " must be at least 1, or -1 for every core."))
    with ExitStack() as stack:
        on_cluster = None
        if scheduler is not None:
            from joblib import parallel_config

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
    """Keep linear algebra to one thread, within a ``with`` block.

    Our matrices are small, and the threads of BLAS only get in each other's way.

    Returns:
        A context manager, which restores the number of threads when its block ends.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


def parallel_map(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int = 1,
    progress: bool = False,
    unit: str = "task",
) -> list[Result]:
    """Apply a function to each of many items, on several processes.

    A surrounding `workers` block overrides `jobs`. A worker knows nothing of that block, so a map
    within a task does not follow it.

    Args:
        task: a function of one item. It is pickled if it runs in another process.
        items: the arguments, one for each call.
        jobs: the number of processes, or -1 for one on every core.
        progress: whether to show a progress bar on standard error.
        unit: what the bar calls an item.

    Returns:
        The results, in the order of `items`.
    """
    from joblib import Parallel, delayed

    with one_blas_thread():
        if on_cluster := _on_cluster.get():
            results = on_cluster(task, items)
        else:
            parallel = Parallel(_jobs.get() or jobs, return_as="generator")
            results = parallel(delayed(task)(item) for item in items)
        if progress:
            from tqdm import tqdm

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
    """Repeat a random experiment on independent streams of random numbers.

    Draw i gets the same stream whatever the number of draws or of `jobs`.

    Args:
        task: one experiment. It is given a seed sequence, for ``np.random.default_rng``.
        draws: the number of experiments, at least 1.
        seed: from which all the streams are spawned.
        jobs, progress: as for `parallel_map`.

    Returns:
        The result of each experiment, in order.

    Example:
        >>> import numpy as np
        >>> from lib.methods.parallel import parallel_draws
        >>> def sample_mean(stream):
        ...     return np.random.default_rng(stream).normal(size=100).mean()
        >>> means = parallel_draws(sample_mean, 200, seed=0, jobs=1, progress=False)
        >>> round(float(np.std(means)), 1)
        0.1
        >>> means[:3] == parallel_draws(sample_mean, 3, seed=0, jobs=1, progress=False)
        True
    """
    if draws < 1:
        raise ValueError(Message(Option("draws"), f" must be at least 1, not {draws}."))
    streams = np.random.SeedSequence(seed).spawn(draws)
    return parallel_map(task, streams, jobs=jobs, progress=progress, unit="draw")
