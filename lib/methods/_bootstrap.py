"""The circular block bootstrap."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def check_blocks(draws: int, block: int) -> None:
    if draws < 0 or draws == 1:
        raise ValueError(f"draws must be 0, for no standard errors, or at least 2, not {draws}.")
    if block < 1:
        raise ValueError(f"block must be at least 1, not {block}.")


def resampled_rows(rows: int, block: int, draws: int, seed: int) -> Iterator[NDArray[np.intp]]:
    """For each draw, `rows` row numbers in runs of `block`, which wrap around the sample's end.

    With one seed, series of the same length get the same rows, so that the draws keep the
    correlation between them.
    """
    check_blocks(draws, block)
    if draws and 2 * block > rows:
        raise ValueError(f"A block of {block} is more than half of the {rows} observations.")
    for stream in np.random.SeedSequence(seed).spawn(draws):
        starts = rows * np.random.default_rng(stream).random(-(-rows // block))
        yield ((starts.astype(np.intp)[:, None] + np.arange(block)) % rows).ravel()[:rows]
