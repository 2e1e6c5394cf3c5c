"""A class list: find who a submission belongs to, and give the totals back in the list's form."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from linelot._grading.downloads import Sender
from linelot._grading.text import one_line, read_table, table_bytes
from linelot.problems._mysteries import tidy

_NAMES = ["full name", "name", "student", "student name"]
_FIRST, _LAST = ["first name", "given name"], ["last name", "surname", "family name"]
_IDENTIFIERS = [
    *["sid", "sis user id", "id number", "student id", "student number", "sis login id"],
    *["username", "email address", "email", "id"],
]
_CANVAS = [
    "student",
    "id",
    "sis user id",
    "sis login id",
    "integration id",
    "root account",
    "section",
]
_NOT_STUDENTS = {"points possible", "student, test", "test student"}  # rows that Canvas adds


@cache
def _words(name: str) -> tuple[str, ...]:
    plain = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", "".join(plain).casefold()))


def same_name(one: str, other: str) -> bool:
    """Whatever the case, accents and order, and even run together, as Canvas writes a name."""
    fewer, more = sorted([_words(one), _words(other)], key=len)
    rotations = ("".join(more[start:] + more[:start]) for start in range(len(more)))
    return bool(fewer) and (sorted(fewer) == sorted(more) or "".join(fewer) in rotations)


def shares_names(one: str, other: str) -> bool:
    """Are they the same, but for further names in one of them?"""
    fewer, more = sorted([set(_words(one)), set(_words(other))], key=len)
    return same_name(one, other) or (len(fewer) > 1 and fewer <= more)


@dataclass(frozen=True)
class Person:
    """A row of the list.

    Attributes:
        label: the name, with an identifier after it if a classmate has the same.
        number: the course system's own.
    """

    label: str
    name: str
    number: str
    identifiers: tuple[str, ...]
    row: tuple[str, ...]


class Roster:
    """Canvas's gradebook, Moodle's grading worksheet, or any CSV with names or student numbers."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise ValueError(f"There is no class list at {path}.")
        self._found: dict[str, Person | None] = {}  # the marks are redone after every notebook
        self.headings, *rows = read_table(path)
        self._keys = [" ".join(_words(heading)) for heading in self.headings]
        self.system = ""
        if self._keys[:2] == ["student", "id"] and "section" in self._keys:
            self.system = "Canvas"
        elif {"identifier", "grade"} <= set(self._keys):
            self.system = "Moodle"
        elif not set(self._keys) & {*_NAMES, *_LAST, *_IDENTIFIERS}:
            raise ValueError(
                f"The first row of {path} should have a heading such as Name, SID or Email. "
                f"It has: {one_line(', '.join(self.headings))}."
            )
        self.has_no_names = set(self._keys).isdisjoint([*_NAMES, *_LAST])
        rows = [row[: len(self.headings)] for row in rows if self._is_student(row)]
        if not rows:
            raise ValueError(f"{path} lists no student.")
        names = Counter(tuple(sorted(_words(self._name(row)))) for row in rows)
        self.people = [
            self._person(row, names[tuple(sorted(_words(self._name(row))))] > 1) for row in rows
        ]
        for label, count in Counter(tidy(person.label) for person in self.people).items():
            if count > 1:
                raise ValueError(
                    f"{path} lists {label!r} twice. If they are two students, give each an ID."
                )

    def _cells(self, row: list[str], keys: list[str]) -> list[str]:
        cells = (one_line(row[self._keys.index(key)]) for key in keys if key in self._keys)
        return [cell for cell in cells if cell]

    def _name(self, row: list[str]) -> str:
        in_parts = " ".join(self._cells(row, _FIRST + _LAST))
        names = [
            *self._cells(row, _NAMES),
            in_parts,
            *self._cells(row, [*_IDENTIFIERS, "identifier"]),
        ]
        return next(filter(None, names), "")

    def _is_student(self, row: list[str]) -> bool:
        is_staff = any(tidy(role) != "student" for role in self._cells(row, ["role"]))
        return bool(self._name(row)) and tidy(self._name(row)) not in _NOT_STUDENTS and not is_staff

    def _person(self, row: list[str], has_namesake: bool) -> Person:
        name, number = self._name(row), ""
        if self.system:
            own = self._cells(row, ["id" if self.system == "Canvas" else "identifier"])
            number = re.sub(r"\D", "", "".join(own))
        identifiers = tuple(filter(None, [*self._cells(row, _IDENTIFIERS), number]))
        label = f"{name} ({identifiers[0]})" if has_namesake and identifiers else name
        return Person(label, name, number, tuple(map(tidy, identifiers)), tuple(row))

    def find(self, text: str) -> Person | None:
        """By a label, an identifier or a name, if just one student has it."""
        if text not in self._found:
            self._found[text] = self._search(text)
        return self._found[text]

    def _search(self, text: str) -> Person | None:
        bracketed = re.findall(r"\((.+)\)$", text)
        wanted = {tidy(text), *map(tidy, bracketed)}
        for matches in (
            [each for each in self.people if tidy(each.label) == tidy(text)],
            [each for each in self.people if wanted & set(each.identifiers)],
            [each for each in self.people if same_name(each.name, text)],
        ):
            if len(matches) == 1:
                return matches[0]
        return None

    def find_sender(self, sender: Sender) -> Person | None:
        if sender.system != self.system:
            found = next(filter(None, map(self.find, [*sender.identifiers, sender.name])), None)
            alike = (
                [found] if found else [p for p in self.people if shares_names(p.name, sender.name)]
            )
            return alike[0] if len(alike) == 1 else None
        person = next((each for each in self.people if each.number == sender.number), None)
        if person and self.system == "Canvas" and sender.name and person.name.isascii():
            # A name such as econ_103_1_work has Canvas's form by chance.
            squashed = "".join(_words(sender.name))
            if not any(word in squashed for word in _words(person.name) if len(word) > 1):
                return None
        return person

    def gradebook(self, title: str, totals: Mapping[Person, float], out_of: float) -> bytes:
        """The list with a column of totals, which is blank for a student who has none."""

        def total(person: Person, otherwise: str = "") -> str:
            return f"{totals[person]:g}" if person in totals else otherwise

        if self.system == "Moodle":  # the worksheet has the column already
            at = self._keys.index("grade")
            rows = [[*p.row[:at], total(p, p.row[at]), *p.row[at + 1 :]] for p in self.people]
            return table_bytes([self.headings, *rows])
        wanted = _CANVAS if self.system == "Canvas" else [*_NAMES, *_FIRST, *_LAST, *_IDENTIFIERS]
        kept = [at for at, key in enumerate(self._keys) if key in wanted]
        # Canvas knows an assignment that exists by the number in brackets after its name.
        existing = [
            h for h in self.headings if re.fullmatch(rf"{re.escape(title)} \(\d+\)", h, re.I)
        ]
        table = [[*(self.headings[at] for at in kept), [*existing, title][0]]]
        if self.system == "Canvas":
            table.append(["Points Possible", *[""] * (len(kept) - 1), f"{out_of:g}"])
        table += [[*(person.row[at] for at in kept), total(person)] for person in self.people]
        return table_bytes(table)

    def moodle_maximum(self) -> str:
        """What a Moodle worksheet says that the assignment is out of."""
        return "".join(self._cells(list(self.people[0].row), ["maximum grade"]))
