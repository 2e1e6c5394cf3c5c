"""Our verdict on each printed table and figure, derived from the numbers where there are any.

A `Comparison` sets our numbers against the printed ones, and gives their `Status`. A `Score` is one
row of the scorecard, and `to_frame` makes a table of the rows.
"""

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
    """How an exhibit of ours stands to the printed one.

    Attributes:
        MATCHES: recomputed, and equal to within the printed rounding.
        CLOSE: recomputed, and within a stated tolerance.
        DIFFERS: recomputed and different. The note says what is known of why.
        ANALOGUE: the same method on other data, or a figure redrawn.
        UNAVAILABLE: it needs data that are not public. The note names them.
    """

    MATCHES = "matches"
    CLOSE = "close"
    DIFFERS = "differs"
    ANALOGUE = "analogue"
    UNAVAILABLE = "unavailable"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Our numbers against the printed ones, cell by cell. Empty printed cells are not counted.

    Attributes:
        ours: the recomputed numbers, with the labels of `printed`. Any others are ignored.
        printed: the paper's numbers, with NaN where a cell is empty or illegible.
        decimals: the digits printed. A cell matches if it is within half a unit of the last.
        tolerance: the largest gap that still counts as close.
        scales: if given, each cell's tolerance is `tolerance` times its scale, such as its printed
            standard error.

    Raises:
        ValueError: if no cell is printed, or a printed cell has no finite value of ours.

    Example:
        >>> import pandas as pd
        >>> from linelot.scorecard import Comparison
        >>> ours, printed = pd.DataFrame({"a": [1.234, 0.52]}), pd.DataFrame({"a": [1.23, 0.50]})
        >>> comparison = Comparison(ours, printed, decimals=2, tolerance=0.05)
        >>> print(comparison.status, comparison.cells_matched, "of", comparison.cells)
        close 1 of 2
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
        """The absolute difference in each cell, labelled as `printed` is."""
        return (self.ours.reindex_like(self.printed) - self.printed).abs()

    @property
    def matched(self) -> pd.DataFrame:
        """True for each cell that is equal to within the printed rounding."""
        return self.gaps <= 0.5 * 10.0**-self.decimals + _SLACK

    @property
    def beyond_tolerance(self) -> pd.DataFrame:
        """True for each cell whose gap is too large to count as close."""
        scales = 1 if self.scales is None else self.scales.reindex_like(self.printed)
        return self.gaps > self.tolerance * scales + _SLACK

    @property
    def cells(self) -> int:
        """The number of printed cells that are not empty."""
        return int(self.printed.count().sum())

    @property
    def cells_matched(self) -> int:
        """How many of them are equal to within the printed rounding."""
        return int(self.matched.sum().sum())

    @property
    def largest_gap(self) -> float:
        """The largest of the `gaps`, in the table's own units."""
        return float(self.gaps.max().max())

    @property
    def status(self) -> Status:
        """It matches if every cell does, differs if any is beyond tolerance, or else is close."""
        if self.cells_matched == self.cells:
            return Status.MATCHES
        return Status.DIFFERS if self.beyond_tolerance.any(axis=None) else Status.CLOSE


@dataclass(frozen=True)
class Score:
    """One row of the scorecard. Build it with `compared`, `analogue` or `unavailable`.

    Attributes:
        chapter: named as for ``linelot replicate``.
        exhibit: the paper's name for it, such as ``"Table 5"``.
        status: the verdict.
        data: what our version stands on; None if it is unavailable.
        cells, cells_matched, largest_gap: those of the `Comparison`; None if there was none.
        note: what a reader needs to know to weigh the verdict.
        kind: which sort of analogue it is, and otherwise None.

    Example:
        Equal numbers earn no match if they come from simulated data.

        >>> import pandas as pd
        >>> from lib import Basis
        >>> from linelot.scorecard import Comparison, Score
        >>> table = pd.DataFrame({"a": [1.23]})
        >>> same = Comparison(table, table, decimals=2, tolerance=0.05)
        >>> for data in (Basis.PAPER, Basis.SIMULATED):
        ...     print(Score.compared("blanchard", "Table 1", data, same, note="").status)
        matches
        analogue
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
        """Score an exhibit whose numbers were recomputed.

        Args:
            chapter, exhibit, note: as in the row.
            data: what our numbers stand on.
            comparison: of our numbers with the printed ones.

        Returns:
            A row with the comparison's status and counts; or an analogue, if the data are simulated
            or are real data other than the paper's.
        """
        if data in (Basis.REAL, Basis.SIMULATED):
            return cls.analogue(chapter, exhibit, data, note)
        gap = round(comparison.largest_gap, comparison.decimals + 1)
        counts = comparison.cells, comparison.cells_matched
        return cls(chapter, exhibit, comparison.status, data, *counts, gap, note)

    @classmethod
    def analogue(
        cls, chapter: str, exhibit: str, data: Basis, note: str, *, diagram: bool = False
    ) -> "Score":
        """Score an exhibit that is redrawn, or made by the same method on other data.

        Args:
            chapter, exhibit, note: as in the row.
            data: what it stands on, which decides its `kind`.
            diagram: whether it has no numbers, and so is a diagram whatever it stands on.

        Returns:
            A row with no counts of cells.
        """
        kind = KINDS.get(Basis.PRINTED if diagram else data)
        return cls(chapter, exhibit, Status.ANALOGUE, data, None, None, None, note, kind)

    @classmethod
    def unavailable(cls, chapter: str, exhibit: str, note: str) -> "Score":
        """Score an exhibit that cannot be made from public data.

        Args:
            chapter, exhibit: as in the row.
            note: names the data that it needs.

        Returns:
            A row with no data and no counts of cells.
        """
        return cls(chapter, exhibit, Status.UNAVAILABLE, None, None, None, None, note)


def to_frame(scores: Iterable[Score]) -> pd.DataFrame:
    """Make a table of the scorecard, as ``book/scorecard.csv`` holds it.

    Args:
        scores: its rows, in order.

    Returns:
        A frame with rows numbered from 0, and a column for each field of `Score`.
    """
    columns = [field.name for field in fields(Score)]
    frame = pd.DataFrame([asdict(score) for score in scores], columns=columns)
    return frame.astype({"cells": "Int64", "cells_matched": "Int64", "largest_gap": float})
