"""Text from students and spreadsheets, made fit for a row, a terminal or a file's name."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from linelot._output import inert

_TERMINAL_CODE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def one_line(text: object, most: int = 300) -> str:
    """Without line breaks, control characters or terminal codes, and of a readable length."""
    line = " ".join(_UNPRINTABLE.sub(" ", _TERMINAL_CODE.sub("", str(text))).split())
    return line if len(line) <= most else f"{line[: most - 3]}..."


def decode(content: bytes) -> str:
    """As editors and spreadsheets save text."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def read_table(path: Path) -> list[list[str]]:
    """The rows of a CSV that are not empty, none of them shorter than the first."""
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook. Save it as CSV.")
    text = decode(content).lstrip()
    if declared := re.match(r"sep=(.)\r?\n", text):  # Excel's own way
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t", key=re.split(r"[\r\n]", text)[0].count)
    try:
        table = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise ValueError(f"{path} cannot be read as CSV: {error}.") from None
    rows = [[_unmangled(cell.strip()) for cell in row] for row in table if "".join(row).strip()]
    if not rows:
        raise ValueError(f"{path} is empty.")
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def _unmangled(cell: str) -> str:
    """Excel opens UTF-8 as if it were Windows-1252, and may then save it so."""
    try:
        return cell.encode("cp1252").decode("utf-8")
    except UnicodeError:
        return cell


def number(text: str) -> float | None:
    """With a decimal point or a decimal comma."""
    is_number = re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)", text)
    return float(text.replace(",", ".")) if is_number else None


def table_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """A CSV in which nothing is a formula."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(
        [cell if cell == "-" or number(cell) is not None else inert(cell) for cell in row]
        for row in rows
    )
    return file.getvalue().encode(errors="replace")


def file_names(labels: Iterable[str]) -> list[str]:
    """A name for each label that any system allows, and that no other label has."""
    names = (re.sub(r"[^\w-]+", "_", label).strip("_-")[:60] or "student" for label in labels)
    return numbered_if_repeated(names, "{}_{}")


def numbered_if_repeated(names: Iterable[str], form: str) -> list[str]:
    distinct: dict[str, str] = {}
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in distinct:
            count += 1
            candidate = form.format(name, count)
        distinct[candidate.casefold()] = candidate
    return list(distinct.values())
