"""The one parallel map, behind every experiment that is repeated many times."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Result = TypeVar("Result")


def repeat(
    task: Callable[[np.random.SeedSequence], Result],
    draws: int,
    *,
    seed: int,
    jobs: int,
    progress: bool,
) -> list[Result]:
    """Run `task` on `draws` independent random streams, in order.

    Draw i gets the same stream whatever the number of draws or of `jobs` (-1 for every core).
    """
    if draws < 1:
        raise ValueError(f"draws must be at least 1, not {draws}.")
    streams = np.random.SeedSequence(seed).spawn(draws)
    with threadpool_limits(1):  # the matrices are tiny, and threads only get in each other's way
        results = Parallel(jobs, return_as="generator")(delayed(task)(s) for s in streams)
        return list(tqdm(results, total=draws, unit="draw", disable=not progress, mininterval=1))
