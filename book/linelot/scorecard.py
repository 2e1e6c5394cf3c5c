"""Our verdict on each printed table and figure, derived from the numbers where there are any."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from enum import StrEnum

import numpy as np
import pandas as pd

from lib import Basis

__all__ = ["Comparison", "Score", "Status", "to_frame"]

_SLACK = 1e-9  # for binary fractions: 0.105 - 0.10 must not count as more than 0.005

# What an analogue is, by what it stands on: from a new test of the paper down to none.
KINDS = {
    Basis.REAL: "estimate on other data",
    Basis.PAPER: "figure from the paper's data",
    Basis.DERIVED: "figure from printed numbers",
    Basis.SIMULATED: "simulation",
    Basis.PRINTED: "definition or diagram",
}


class Status(StrEnum):
    MATCHES = "matches"  # recomputed, and equal to within the printed rounding
    CLOSE = "close"  # recomputed, and within a stated tolerance
    DIFFERS = "differs"  # recomputed and different; the note says what is known of why
    ANALOGUE = "analogue"  # the same method on other data, or a figure redrawn
    UNAVAILABLE = "unavailable"  # needs data that are not public; the note names them


@dataclass(frozen=True, eq=False)
class Comparison:
    """Our numbers against the printed ones, cell by cell. Empty printed cells are not counted.

    Attributes:
        decimals: the digits printed. A cell matches if it is within half a unit of the last.
        tolerance: the largest gap that still counts as close.
        scales: if given, each cell's tolerance is `tolerance` times its scale, such as its printed
            standard error.
    """

    ours: pd.DataFrame
    printed: pd.DataFrame
    decimals: int
    tolerance: float
    scales: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if not self.cells:
            raise ValueError("There is no printed cell to compare with.")
        if (self.printed.notna() & ~np.isfinite(self.gaps)).any(axis=None):
            raise ValueError("Some printed cells have no recomputed value.")

    @property
    def gaps(self) -> pd.DataFrame:
        return (self.ours.reindex_like(self.printed) - self.printed).abs()

    @property
    def matched(self) -> pd.DataFrame:
        return self.gaps <= 0.5 * 10.0**-self.decimals + _SLACK

    @property
    def beyond_tolerance(self) -> pd.DataFrame:
        scales = 1 if self.scales is None else self.scales.reindex_like(self.printed)
        return self.gaps > self.tolerance * scales + _SLACK

    @property
    def cells(self) -> int:
        return int(self.printed.count().sum())

    @property
    def cells_matched(self) -> int:
        return int(self.matched.sum().sum())

    @property
    def largest_gap(self) -> float:
        return float(self.gaps.max().max())

    @property
    def status(self) -> Status:
        if self.cells_matched == self.cells:
            return Status.MATCHES
        return Status.DIFFERS if self.beyond_tolerance.any(axis=None) else Status.CLOSE


@dataclass(frozen=True)
class Score:
    """One row of the scorecard. Build it with `compared`, `analogue` or `unavailable`.

    Attributes:
        kind: which sort of analogue it is, and otherwise None.
    """

    chapter: str
    exhibit: str
    status: Status
    data: Basis | None
    cells: int | None
    cells_matched: int | None
    largest_gap: float | None
    note: str
    kind: str | None = None

    @classmethod
    def compared(
        cls, chapter: str, exhibit: str, data: Basis, comparison: Comparison, note: str
    ) -> "Score":
        """The comparison's verdict. Data other than the paper's can only give an analogue."""
        if data in (Basis.REAL, Basis.SIMULATED):
            return cls.analogue(chapter, exhibit, data, note)
        gap = round(comparison.largest_gap, comparison.decimals + 1)
        counts = comparison.cells, comparison.cells_matched
        return cls(chapter, exhibit, comparison.status, data, *counts, gap, note)

    @classmethod
    def analogue(
        cls, chapter: str, exhibit: str, data: Basis, note: str, *, diagram: bool = False
    ) -> "Score":
        """A `diagram` has no numbers, whatever it stands on."""
        kind = KINDS.get(Basis.PRINTED if diagram else data)
        return cls(chapter, exhibit, Status.ANALOGUE, data, None, None, None, note, kind)

    @classmethod
    def unavailable(cls, chapter: str, exhibit: str, note: str) -> "Score":
        return cls(chapter, exhibit, Status.UNAVAILABLE, None, None, None, None, note)


def to_frame(scores: Iterable[Score]) -> pd.DataFrame:
    """The scorecard, with the columns of ``book/scorecard.csv``."""
    columns = [field.name for field in fields(Score)]
    frame = pd.DataFrame([asdict(score) for score in scores], columns=columns)
    return frame.astype({"cells": "Int64", "cells_matched": "Int64", "largest_gap": float})
