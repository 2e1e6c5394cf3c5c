"""A user's table, with the record of how it was read."""

from dataclasses import dataclass, field

import pandas as pd

from lib import Basis
from lib.data import Sample
from linelot.own_data._reader import Notes


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Sample):
    """What `read` returns. Its ``description`` has the size, the `notes` and the `doubts`.

    Attributes:
        columns: the file, the sheet and the column from which each of the model's names came.
        notes: what the reader did, such as leaving out rows or columns.
        doubts: what it had to guess, or found odd. Any of these could make a result wrong.
    """

    columns: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def recorded(frame: pd.DataFrame, columns: dict[str, str], notes: Notes) -> Reading:
    is_dated = isinstance(frame.index, pd.PeriodIndex)
    span = f", {frame.index.min()} to {frame.index.max()}" if is_dated else ""
    doubts = [f"Doubt: {doubt}" for doubt in notes.doubts]
    description = " ".join([f"{len(frame):,} rows{span}.", *notes.done, *doubts])
    return Reading(frame, Basis.OWN, description, "", columns, (*notes.done,), (*notes.doubts,))
