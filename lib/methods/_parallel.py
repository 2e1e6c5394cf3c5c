"""The one parallel map, behind every experiment that is repeated many times."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Within this block, every call that takes ``jobs`` runs on `jobs` processes (-1 for every
    core), or on a Dask cluster. Blanchard's starts and a single unit's bootstrap stay serial.

    Args:
        scheduler: the cluster's address. Its workers need this package, in the same version.
    """
    if jobs == 0:
        raise ValueError("jobs must be at least 1, or -1 for every core.")
    with ExitStack() as stack:
        if scheduler is not None:
            try:
                from distributed import Client
            except ImportError:
                raise ValueError("A cluster needs Dask: install linelot[dask].") from None
            stack.enter_context(Client(scheduler, timeout=10))
            stack.enter_context(parallel_config(backend="dask"))
        stack.callback(_jobs.reset, _jobs.set(-1 if scheduler else jobs))
        yield


def spread(
    task: Callable[[Item], Result], items: Sequence[Item], *, jobs: int, progress: bool, unit: str
) -> list[Result]:
    """Run `task` on each item, on `jobs` workers (-1 for every core), and keep their order."""
    with threadpool_limits(1):  # the matrices are tiny, and threads only get in each other's way
        results = Parallel(_jobs.get() or jobs, return_as="generator")(
            delayed(task)(item) for item in items
        )
        return list(tqdm(results, total=len(items), unit=unit, disable=not progress, mininterval=1))


def repeat(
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
    return spread(task, streams, jobs=jobs, progress=progress, unit="draw")
