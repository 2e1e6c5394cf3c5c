"""A user's CSV, Excel or Stata file, as rows of cells that nothing has yet interpreted."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

LARGEST = 20_000_000  # bytes; a workbook may unpack to ten times this
TOP = 50  # rows within which the headings must come
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one separator.

    Attributes:
        first_row: the number by which the user knows it. Stata's headings have none.
        day_zero: the date from which the file's program counts days.
    """

    rows: Iterator[list[Any]]
    separator: str = ""
    note: str = ""
    sheet: str = ""
    first_row: int = 1
    day_zero: datetime.date = datetime.date(1899, 12, 30)


def grids(path: Path, encoding: str | None, sheet: str | None) -> list[Grid]:
    with path.open("rb") as file:
        content = file.read(LARGEST + 1)
    if len(content) > LARGEST:
        raise ValueError(f"The file is larger than the limit of {LARGEST // 10**6} MB.")
    if not content.strip():
        raise ValueError("The file is empty.")
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if not (is_workbook or path.suffix.lower() == ".dta" or content.startswith(b"<stata_dta>")):
        return _text(content, encoding)
    try:
        frames = _sheets(content) if is_workbook else {"": _stata(content)}
    except Exception as error:  # each engine has its own errors for a damaged file
        raise ValueError(
            f"It cannot be read as {'a workbook' if is_workbook else 'a Stata file'}: {error}"
        ) from None
    if not is_workbook:
        return [Grid(_rows(frames[""]), first_row=0, day_zero=datetime.date(1960, 1, 1))]
    if sheet is not None and sheet not in frames:
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are {list(frames)}.")
    return [
        Grid(_rows(frame), note=f"Read the sheet {name!r}." * (len(frames) > 1), sheet=name)
        for name, frame in frames.items()
        if sheet in (None, name)
    ]


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    return iter(frame.astype(object).where(frame.notna(), "").to_numpy().tolist())


def _sheets(content: bytes) -> dict[str, pd.DataFrame]:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 10 * LARGEST:
                raise ValueError(f"it unpacks to more than {LARGEST // 10**5} MB.")
    options = {"sheet_name": None, "header": None, "dtype": object, "keep_default_na": False}
    return dict(pd.read_excel(io.BytesIO(content), engine="calamine", **options))


def _stata(content: bytes) -> pd.DataFrame:
    """Value labels replace their codes, but a dummy stays a number."""
    frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    with suppress(ValueError):  # two codes have one label, so only the codes tell them apart
        labelled = pd.read_stata(io.BytesIO(content))
        for name in labelled.select_dtypes("category"):
            if name in ("unit", "group") or not frame[name].dropna().isin([0, 1]).all():
                frame[name] = labelled[name]
    frame = frame.astype(object)
    return pd.concat([pd.DataFrame([frame.columns], columns=frame.columns), frame])


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 4:
        encoding = (
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        )
    try:
        return content.decode(encoding or "utf-8"), ""
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"It cannot be read as {encoding}: {error}.") from None
    note = (
        "It is not UTF-8, so it was read as Windows-1252. If labels look wrong, give its encoding."
    )
    return content.decode("cp1252", errors="replace"), note


def _text(content: bytes, encoding: str | None) -> list[Grid]:
    text, note = _decode(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("It is not a CSV, Excel or Stata file.")
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    return [Grid(_split(text, mark), mark, note) for mark in (declared[1] if declared else ",;\t|")]


def _split(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise ValueError(
            f"Row {reader.line_num} cannot be read: {error}. Is a quote left open?"
        ) from None


def top_rows(grid: Grid) -> list[list[Any]]:
    """Take the rows among which the headings must be. The rest stay in the grid."""
    return list(islice(grid.rows, TOP))
