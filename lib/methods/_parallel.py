"""The one parallel map, behind every experiment that is repeated many times."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def spread(
    task: Callable[[Item], Result], items: Sequence[Item], *, jobs: int, progress: bool, unit: str
) -> list[Result]:
    """Run `task` on each item, on `jobs` workers (-1 for every core), and keep their order."""
    with threadpool_limits(1):  # the matrices are tiny, and threads only get in each other's way
        results = Parallel(jobs, return_as="generator")(delayed(task)(item) for item in items)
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
