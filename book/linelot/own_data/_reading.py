"""A user's table, with the record of how it was read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from lib import Basis
from lib.data import Sample
from lib.messages import Message
from linelot.own_data._reader import Notes


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Sample):
    """A user's table, with the record of how `read` understood it.

    A notebook shows it as a banner. Each note and doubt is a `lib.messages.Message`, and says what
    to write in Python if an option would change the outcome.

    Attributes:
        frame: the table, under the model's names, as `fit` takes it.
        basis: always ``Basis.OWN``.
        description: the number of rows, the first and last dates, the `notes` and the `doubts`.
        problem: always empty, since nothing stands in for a user's file.
        columns: the file, the sheet and the column from which each of the model's names came.
        notes: what the reader did, such as leaving out rows or columns.
        doubts: what it had to guess, or found odd. Any of these could make a result wrong.
    """

    columns: dict[str, str] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    doubts: tuple[Message, ...] = ()


def paragraphs(frame: pd.DataFrame, notes: Sequence[str], doubts: Sequence[str]) -> list[str]:
    """One with the size of the table and the notes, and then one for each doubt."""
    is_dated = isinstance(frame.index, pd.PeriodIndex)
    span = f", {frame.index.min()} to {frame.index.max()}" if is_dated else ""
    opening = " ".join([f"{len(frame):,} rows{span}.", *notes])
    return [opening, *(f"Doubt: {doubt}" for doubt in doubts)]


def recorded(frame: pd.DataFrame, columns: dict[str, str], notes: Notes) -> Reading:
    description = " ".join(paragraphs(frame, notes.done, notes.doubts))
    return Reading(
        frame,
        Basis.OWN,
        description,
        columns=columns,
        notes=tuple(notes.done),
        doubts=tuple(notes.doubts),
    )
