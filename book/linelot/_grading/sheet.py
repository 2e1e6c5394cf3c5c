"""The marks file, which the teacher also writes in. Whatever they enter there is kept."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from linelot._grading.problem_set import ProblemSet
from linelot._grading.text import number, read_table, table_bytes
from linelot._output import inert, write_files

Row = dict[str, str]
#: An entry of a row that is not written out. It changes when the row's notebook does.
VERSION = "(version)"


def row_key(row: Mapping[str, str]) -> str:
    """A student who handed nothing in has a row with no file."""
    file, listed = (str(inert(row.get(column, ""))) for column in ("file", "listed as"))
    return file or f"({listed})"


def _same(typed: str, written: str) -> bool:
    """A spreadsheet saves 2.0 as 2, and may drop the quote that keeps text from being a formula."""
    if number(typed) is not None and number(written) is not None:
        return number(typed) == number(written)
    return typed.removeprefix("'") == written.removeprefix("'")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Sheet:
    """The folder `progress` remembers what we last wrote. Any cell that differs is the teacher's.

    Attributes:
        entries: the teacher's cells, by `row_key` and column.
        unknown_rows: the rows that are of no file that is there. They are kept, and not counted.
    """

    def __init__(self, path: Path, problem_set: ProblemSet, source: Path, listed: bool) -> None:
        self.path, self.progress = path, path.with_name(f"{path.stem}-progress")
        self._memory = self.progress / "sheet.json"
        self._worth = {each.name: each.points for each in problem_set.questions}
        self.columns = [
            *["file", "student", "total", "out of"],
            *(each.name for each in problem_set.automatic),
            "note",
            *(each.name for each in problem_set.written),
            *["adjustment", "comment"],
            *["listed as"] * listed,
        ]
        if not path.parent.is_dir():
            raise ValueError(f"There is no folder {path.parent} to write the marks in.")
        self._subject = [problem_set.name, self._relative(source)]
        memory = self._recall()
        self.entries: dict[str, Row] = memory.get("entries", {}) if path.exists() else {}
        self._written: dict[str, Row] = memory.get("written", {})
        self._earlier: dict[str, list[Row]] = memory.get("earlier", {})
        self._entered_on: dict[str, str] = memory.get("entered on", {})
        self._digests: dict[str, str] = memory.get("digests", {})
        self._strays: dict[str, Row] = {}
        self.unknown_rows: list[str] = []

    def _recall(self) -> dict:
        try:
            memory = dict(json.loads(self._memory.read_bytes()))
        except (OSError, TypeError, ValueError):
            memory = {}
        if memory.get("subject") == self._subject:
            return memory
        if self.path.exists():  # an instructor may have entered marks in it
            held = " It holds the marks for {} in {}.".format(*memory["subject"]) if memory else ""
            raise ValueError(
                f"{self.path} already exists.{held} Move it, or choose another with --out."
            )
        return {}

    def read(self) -> None:
        """Take in what the teacher has entered since we last wrote."""
        if not self.path.exists():
            return
        headings, *table = read_table(self.path)
        if "file" not in headings:
            raise ValueError(
                f"{self.path} has lost its column `file`. Put it back, or move the file."
            )
        self.columns += [each for each in headings if each and each not in self.columns]
        rows = [dict(zip(headings, cells, strict=False)) for cells in table]
        self._strays = {}
        for at, row in enumerate(rows):
            key = next((k for k in (row_key(row), f"'{row_key(row)}") if k in self._written), None)
            if key is None:
                self._strays[f"{at}"] = row
            else:
                self._take(key, row)
                if self.entries.get(key):
                    self._strays[key] = row  # in case its file is taken away

    def _take(self, key: str, row: Row) -> None:
        entries, base = self.entries.setdefault(key, {}), self._opened_as(key, row)
        for column, typed in row.items():
            if not column or column in ("file", "out of"):
                continue
            if _same(typed, self._written[key].get(column, "")):
                continue
            if not typed or _same(typed, base.get(column, "")):
                entries.pop(column, None)
            elif column == "total":
                self._refuse_a_total(key, row)
            else:
                self._refuse_bad_points(key, column, typed)
                entries[column] = typed
                self._entered_on[key] = self._written[key].get(VERSION, "")

    def _opened_as(self, key: str, row: Row) -> Row:
        """The row that the teacher began from: a spreadsheet may stay open while we write anew."""
        for earlier in reversed(self._earlier.get(key, [])):
            if all(_same(row.get(each, ""), earlier[each]) for each in ("total", "note")):
                return earlier
        return self._written[key]

    def is_outdated(self, key: str, version: str) -> bool:
        """Has the file changed since the teacher last entered something for it?"""
        return bool(self.entries.get(key)) and self._entered_on.get(key, version) != version

    def hand_over(self, absent: str, key: str) -> None:
        """What was entered for a missing student goes to the file that has now come."""
        if entered := self.entries.pop(absent, None):
            self.entries[key] = entered | self.entries.get(key, {})
            self._strays.pop(absent, None)

    def _refuse_a_total(self, key: str, row: Row) -> None:
        points = sum(number(row.get(each, "")) or 0 for each in [*self._worth, "adjustment"])
        if number(row["total"]) != round(points, 6):
            raise ValueError(
                f"In {self.path}, the total of {key} is not the sum of its points. Clear it, and "
                "enter the difference under `adjustment`."
            )

    def _refuse_bad_points(self, key: str, column: str, typed: str) -> None:
        points = number(typed)
        if column == "adjustment" and points is None:
            wanted = "a number"
        elif column in self._worth and not (
            points is not None and 0 <= points <= self._worth[column]
        ):
            wanted = f"a number from 0 to {self._worth[column]:g}"
        else:
            return
        raise ValueError(
            f"In {self.path}, `{column}` of {key} is {typed!r}. It should be {wanted}."
        )

    def write(self, rows: Iterable[Row]) -> None:
        """`rows` have the teacher's entries in them. Rows that are not ours go at the end."""
        written = {row_key(row): row for row in rows}
        others = [row for key, row in self._strays.items() if key not in written]
        table = [
            [row.get(each, "") for each in self.columns] for row in [*written.values(), *others]
        ]
        earlier = {
            key: [each for each in self._earlier.get(key, []) if each != row] + [row]
            for key, row in written.items()
        }
        self.write_beside({self.path: table_bytes([self.columns, *table])})
        self._written, self._earlier = written, earlier
        self.unknown_rows = list(map(row_key, others))
        self._remember()

    def write_beside(self, contents: Mapping[Path, bytes]) -> None:
        """A file that is not as we left it is first copied into `progress`."""
        self._remember()  # so that a crash cannot leave a marks file that we do not know
        for path in filter(Path.is_file, contents):
            self._keep_if_edited(path)
            if not os.access(path, os.W_OK):
                raise PermissionError(f"{path} is read-only.")
        write_files(contents)
        self._digests |= {self._relative(path): _digest(each) for path, each in contents.items()}
        self._remember()

    def wrote(self, path: Path) -> bool:
        return self._relative(path) in self._digests

    def withdraw(self, path: Path) -> None:
        """Remove a file that we wrote, and that no longer holds."""
        self._keep_if_edited(path)
        path.unlink()

    def _keep_if_edited(self, path: Path) -> None:
        content = path.read_bytes()
        if (digest := _digest(content)) != self._digests.get(self._relative(path)):
            write_files({self.progress / "edited" / f"{digest[:8]}-{path.name}": content})

    def _relative(self, path: Path) -> str:
        """So that a course's whole folder can be moved."""
        try:
            return Path(os.path.relpath(path.resolve(), self.path.resolve().parent)).as_posix()
        except ValueError:  # another drive
            return str(path.resolve())

    def _remember(self) -> None:
        memory = {
            "subject": self._subject,
            "entries": self.entries,
            "written": self._written,
            "earlier": self._earlier,
            "entered on": self._entered_on,
            "digests": self._digests,
        }
        write_files({self._memory: json.dumps(memory).encode()})
