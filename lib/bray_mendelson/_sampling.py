"""Steps 6 to 9 on many samples at once: the data, their bootstrap draws, and their placebos."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from lib._arrays import Array, Indices
from lib._errors import NoSolutionError
from lib.bray_mendelson._moments import Moments, Signals, correct, moments_of
from lib.bray_mendelson._preferences import STATISTICS, implications
from lib.bray_mendelson._search import search
from lib.methods.inference import check_blocks
from lib.methods.parallel import parallel_map

Samples = TypeVar("Samples", Indices, Array)
Measured = tuple[Signals, Array]  # signals, and the covariance of their sampling errors

PLACEBOS, _FEWEST_PLACEBOS = 99, 19
_TASK = 100  # samples for a worker
_BATCH = 6300  # months in all, which keeps a batch's arrays to a few megabytes


@dataclass(frozen=True)
class Options:
    draws: int
    block: int
    seed: int
    upper: float
    corrected: bool = False
    placebos: int = 0

    def __post_init__(self) -> None:
        check_blocks(self.draws, self.block)
        if not 0 < self.upper <= 1e6:
            raise ValueError(f"upper must be positive and at most a million, not {self.upper}.")
        if self.placebos and self.placebos < _FEWEST_PLACEBOS:
            raise ValueError(
                f"placebos must be 0, for no test, or at least {_FEWEST_PLACEBOS}, since fewer "
                f"cannot reject at 5%; not {self.placebos}."
            )

    @property
    def title(self) -> str:
        return "Bray and Mendelson's estimator" + (", corrected" if self.corrected else "")

    def moments(self, measured: Measured) -> Moments:
        signals, error = measured
        moments = moments_of(signals)
        return correct(moments, error) if self.corrected else moments


def placebo_count(placebos: int | None, corrected: bool) -> int:
    if placebos is None:
        return PLACEBOS if corrected else 0
    return placebos


def _measured(moments: Callable[[Samples], Moments], samples: Samples) -> list[Moments | None]:
    """The moments of `samples`, in pieces. None stands for one sample that has none."""
    size = max(1, _BATCH // samples.shape[1])
    pieces: list[Moments | None] = []
    for start in range(0, len(samples), size):
        batch = samples[start : start + size]
        try:
            pieces.append(moments(batch))
        except NoSolutionError:  # one sample spoils a batch, so find which
            if len(batch) == 1:
                pieces.append(None)
            else:
                pieces += [piece for each in batch for piece in _measured(moments, each[None])]
    return pieces


def _statistics(moments: Callable[[Samples], Moments], upper: float, samples: Samples) -> Array:
    pieces = _measured(moments, samples)
    sound = np.concatenate([[True] * len(each.sigma) if each else [False] for each in pieces])
    statistics = np.full((len(samples), len(STATISTICS)), np.nan)
    if sound.any():
        arrays = zip(*(vars(each).values() for each in pieces if each), strict=True)
        together = Moments(*map(np.concatenate, arrays))
        found = search(together, upper)
        converged = np.array([[each.converged] for each in found])
        statistics[sound] = np.where(converged, implications(together, found)[1], np.nan)
    return statistics


def each_sample(
    moments: Callable[[Samples], Moments], samples: Samples, upper: float
) -> pd.DataFrame:
    """A row of `STATISTICS` for each of `samples`; NaN for one that cannot be estimated."""
    tasks = [samples[start : start + _TASK] for start in range(0, len(samples), _TASK)]
    values: list[Array] = parallel_map(partial(_statistics, moments, upper), tasks)
    rows = np.vstack([np.empty((0, len(STATISTICS))), *values])
    return pd.DataFrame(rows, columns=STATISTICS).rename_axis("draw")
