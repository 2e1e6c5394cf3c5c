"""What a model asks of a user's file, and what the user may have to tell us about it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class FileOptions:
    """What a file may leave ambiguous.

    Attributes:
        columns: the file's heading for each name that the model uses, where they differ.
        decimal: ``"."`` or ``","``.
        day_first: whether 01/02/2001 is in February.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")
        headings = [tidy_heading(heading) for heading in self.columns.values()]
        if len(set(headings)) < len(headings):
            raise ValueError("One heading can have only one name. Copy the column in the file.")


@dataclass(frozen=True)
class Layout:
    """The columns that a model reads.

    Attributes:
        required: for each need, the names of which one must be there.
        optional: further numbers; or None to take every other column, as numbers if they are.
        labels: optional columns that stay text.
        period: ``"month"`` or ``"quarter"``, for a ``date`` column; or None for no dates.
    """

    required: Sequence[Sequence[str]]
    optional: Sequence[str] | None = ()
    labels: Sequence[str] = ()
    period: str | None = None

    @property
    def needs(self) -> list[Sequence[str]]:
        return [["date"], *self.required] if self.period else list(self.required)

    @property
    def names(self) -> list[str]:
        """Every column that has a role."""
        needed = [name for need in self.needs for name in need]
        return [*needed, *(self.optional or ()), *self.labels]


def tidy_heading(heading: object) -> str:
    text = unicodedata.normalize("NFKC", str(heading)).replace("\u200b", "").strip().casefold()
    return re.sub(r"[\s-]+", "_", text)
