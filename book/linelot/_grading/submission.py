"""A student's notebook, with each of its cells matched to the handout's as far as it can be."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nbgrader import utils

from linelot._grading import syntax
from linelot._grading.problem_set import ProblemSet, Question, digest, grade_id, tags
from linelot.problems._mysteries import Deal

# The first edition of the book's sets held its checks' code, and had no written question.
_FIRST_EDITION = re.compile(r"^mark\(check_(\w+),", re.M)
_CHECK = re.compile(r"""^check_answer\(\s*["'][\w-]+["'],\s*["'](\w+)""", re.M)


@dataclass(frozen=True)
class Cell:
    """A cell of the student's.

    Attributes:
        number: counts from one, down the notebook.
        count: the kernel's count when it was last run, or zero.
        place: of the handout's cell that it is, or is a part or a copy of; None if it was added.
        after: the `place` of this cell, or else of the last one before it that has one.
        is_own: does it differ from the handout's?
    """

    number: int
    count: int
    kind: str
    source: str
    outputs: list[dict[str, Any]]
    place: int | None
    after: int
    is_own: bool


def joined(text: object) -> str:
    """A notebook keeps text whole or as lines, and half an emoji in it cannot be encoded."""
    whole = "".join(map(str, text)) if isinstance(text, list) else str(text or "")
    return whole.encode(errors="replace").decode()


def _within(value: object, *keys: str) -> Any:
    """A submission's JSON is not trusted to have the shape that it should."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


class Submission:
    """Cells are known by nbgrader's name for them, or else by their id or their text."""

    def __init__(self, notebook: dict[str, Any], problem_set: ProblemSet) -> None:
        self.problem_set, self.cells = problem_set, list[Cell]()
        self.dealt_to = joined(_within(notebook, "metadata", "linelot", "dealt_to"))
        handout = problem_set.handout.cells
        by_name = {grade_id(cell): place for place, cell in enumerate(handout) if grade_id(cell)}
        by_id = {cell["id"]: place for place, cell in enumerate(handout) if "id" in cell}
        texts = [cell.source.strip() for cell in handout]
        names, after = set(), -1
        for number, cell in enumerate(notebook["cells"], start=1):
            source = joined(_within(cell, "source")).replace("\r\n", "\n")
            name = joined(_within(cell, "metadata", "nbgrader", "grade_id"))
            checks = _CHECK.findall(source) + _FIRST_EDITION.findall(source)
            candidates = [
                by_name.get(name),
                by_id.get(joined(_within(cell, "id"))),
                texts.index(source.strip()) if texts.count(source.strip()) == 1 else None,
                *map(by_name.get, checks),
            ]
            place = next((each for each in candidates if each is not None), None)
            after = after if place is None else place
            count, outputs = _within(cell, "execution_count"), _within(cell, "outputs")
            outputs = outputs if isinstance(outputs, list) else []
            is_as_handed_out = joined(_within(cell, "cell_type")) == "markdown" and (
                _within(cell, "metadata", "linelot", "digest") == digest(source)
            )
            self.cells.append(
                Cell(
                    number,
                    count if isinstance(count, int) else 0,
                    joined(_within(cell, "cell_type")),
                    source,
                    [output for output in outputs if isinstance(output, dict)],
                    place,
                    after,
                    is_own=not (is_as_handed_out or source.strip() in ["", *texts]),
                )
            )
            names |= {name} - {""}
        self.code = [cell for cell in self.cells if cell.kind == "code"]
        self.places = {cell.place for cell in self.cells if cell.place is not None}
        self._known, self._foreign = names & by_name.keys(), names - by_name.keys()

    def is_of_this_set(self) -> bool:
        """Sets share a few names of cells, and a notebook that was typed afresh has none."""
        if self._known or self._foreign:
            return len(self._known) >= len(self._foreign)
        answers = self.problem_set.answers
        has_check = any(each.section[-1] in self.places for each in self.problem_set.questions)
        return has_check or any(answers & syntax.defined(cell.source) for cell in self.code)

    @cached_property
    def is_first_edition(self) -> bool:
        has_old_check = any(_FIRST_EDITION.search(cell.source) for cell in self.code)
        has_written = any(each.section[-1] in self.places for each in self.problem_set.written)
        return self.problem_set.is_ours and has_old_check and not has_written

    @property
    def questions(self) -> list[Question]:
        """Those that this student was set."""
        return self.problem_set.automatic if self.is_first_edition else self.problem_set.questions

    @cached_property
    def student(self) -> str:
        """The name in the notebook, read without running it."""
        names = (syntax.student_name(cell.source) for cell in self.code)
        return next((name for name in names if name and name.strip()), "")

    @cached_property
    def deal(self) -> Deal | None:
        """The dealt data that the notebook ends by using."""
        return next(filter(None, (Deal.find(cell.source) for cell in reversed(self.code))), None)

    def missing_cells(self) -> list[str]:
        return [
            grade_id(cell)
            for place, cell in enumerate(self.problem_set.handout.cells)
            if grade_id(cell)
            and place not in self.places
            and not (self.is_first_edition and "written" in tags(cell))
        ]

    def showed_as_right(self, question: Question) -> bool:
        return any(
            "<strong>Right.</strong>" in joined(_within(output, "data", "text/html"))
            for cell in self.code
            if cell.place == question.section[-1]
            for output in cell.outputs
        )

    @cached_property
    def own_cells(self) -> list[Cell]:
        """What the student wrote: not the name, the data, or the first edition's cells."""
        handout = self.problem_set.handout.cells

        def came_with_it(cell: Cell) -> bool:
            if cell.place is None:
                return False
            original = handout[cell.place]
            is_answer = utils.is_solution(original)
            if self.is_first_edition:
                return not is_answer or syntax.is_blank(cell.source)
            is_filled_in = {"colab", "parameters"} & set(tags(original))
            return bool(is_filled_in or Deal.find(cell.source))

        return [cell for cell in self.cells if cell.is_own and not came_with_it(cell)]

    def work_on(self, question: Question) -> list[Cell]:
        """The student's cells in a question's section. A written answer may run on below it."""
        section = question.section
        if not question.by_hand:
            return [c for c in self.own_cells if c.kind == "code" and c.after in section[:-1]]
        if question is self.problem_set.questions[-1]:
            section = range(section.start, len(self.problem_set.handout.cells))
        return [cell for cell in self.own_cells if cell.after in section]

    def left_blank(self, question: Question) -> bool:
        """Is its answer cell there and empty, with no text astray that may be meant for it?"""
        place = question.section[-1]
        placed = [cell for each in self.problem_set.written for cell in self.work_on(each)]
        astray = [c for c in self.own_cells if c.kind != "code" and c not in placed]
        is_answer_cell = utils.is_solution(self.problem_set.handout.cells[place])
        return is_answer_cell and place in self.places and not (self.work_on(question) or astray)
