"""What the user may have to tell us about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lib.messages import Message, Option
from linelot._fit_options import Layout
from linelot.own_data._reader.text import tidy_heading


def several(value: str | Sequence[str] | None) -> list[str]:
    """A lone text is one item, and not a sequence of letters."""
    return [] if value is None else [value] if isinstance(value, str) else list(value)


@dataclass(frozen=True)
class FileOptions:
    """What a file may leave ambiguous, to be given to `read` as its third argument.

    When a message advises one of these, add it to those that you already give.

    Attributes:
        columns: where to find each name that the model uses: a heading, ``"upper/lower"`` for
            headings on two rows, a column's letter or number, or a series' name in a long table.
            ``"sheet!"`` or ``"file!"`` may come first. A name that ends in ``_ids`` may be given
            a list, whose columns are combined.
        decimal: the decimal mark, ``"."`` or ``","``. By default the cells must settle it.
        day_first: whether 01/02/2001 is in February. By default the dates must settle it.
        encoding: of a text file, such as ``"cp1251"``. By default it is Unicode, or failing that
            Windows-1252.
        sheet: the sheets of a workbook, or the files of a zip, to look in.
        missing: further marks or codes that stand for a missing value, as text: ``["-1", "tbd"]``.
        fiscal_year: whether a fiscal year is named for the year in which it ``"starts"``, or
            ``"ends"``.
        fiscal_start: the month, from 1 to 12, that opens it, if the rows' order does not show that.
        first, last: the first and the last year, quarter or month to keep, such as ``"2001-09"``.
        literal: take each number of a series as it stands, even if it looks like a code.
    """

    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | Sequence[str] | None = None
    missing: str | Sequence[str] = ()
    fiscal_year: str | None = None
    fiscal_start: int | None = None
    first: str | None = None
    last: str | None = None
    literal: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")
        if self.fiscal_year not in (None, "starts", "ends"):
            raise ValueError(f"fiscal_year must be 'starts' or 'ends', not {self.fiscal_year!r}.")
        if self.fiscal_start is not None and not (self.fiscal_year and 0 < self.fiscal_start < 13):
            raise ValueError(
                Message(
                    Option("fiscal_start"),
                    " is a month from 1 to 12, and needs ",
                    Option("fiscal_year"),
                    ".",
                )
            )


def column_mapping(layout: Layout, options: FileOptions) -> dict[str, list[str]]:
    """Where the user says that each of our names is."""
    mapping: dict[str, list[str]] = {}
    for given, places in options.columns.items():
        name = "date" if tidy_heading(given) == layout.period else tidy_heading(given)
        mapping[name] = list(dict.fromkeys([*mapping.get(name, []), *several(places)]))
    known = ["date", *layout.names, "year", "value"] if layout.period else layout.names
    for name, places in mapping.items():
        if layout.optional is not None and name not in known:
            raise ValueError(f"This model has no column {name!r}. It reads {', '.join(known)}.")
        if not places or (len(places) > 1 and not name.endswith("_ids")):
            raise ValueError(f"{name!r} takes one column, but is given {places}.")
    return mapping
