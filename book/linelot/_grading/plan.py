"""The code that marking runs: the student's notebook as it stands, with our checks for theirs."""

import ast
import re
from dataclasses import dataclass
from enum import StrEnum

from nbgrader import utils

from linelot._grading import syntax
from linelot._grading.problem_set import grade_id, tags
from linelot._grading.submission import Cell, Submission
from linelot.problems._mysteries import Deal

_VERDICTS = ("mark", "check_answer")
_OUR_CHECKS = re.compile(r"(lib|linelot)\.problems\.")


class Role(StrEnum):
    GIVEN = "given"
    ANSWER = "answer"
    CHECK = "check"


@dataclass(frozen=True)
class Step:
    """`name` is a check's question. For any other step, it is what a note calls the cell."""

    role: Role
    name: str
    source: str


@dataclass(frozen=True)
class Plan:
    """All that the marks from a kernel depend on.

    Attributes:
        set_up: runs before any code of the student's, so a failure in it is not theirs.
        top_down: the notebook from top to bottom, with every check and every given cell.
        as_last_run: its cells in the order in which the student last ran them, if that differs.
        saved_as_right: the questions that are tried in that order too, if they fail in the first.
    """

    set_up: str
    top_down: list[Step]
    as_last_run: list[Step]
    saved_as_right: list[str]


def gives_a_verdict(source: str) -> bool:
    return any(syntax.called(each) in _VERDICTS for each in syntax.statements(source)[-1:])


def plan(submission: Submission, deal: Deal | None) -> Plan:
    planner = _Planner(submission)
    ran = sorted((cell for cell in planner.cells if cell.count), key=lambda cell: cell.count)
    right = [q.name for q in submission.problem_set.automatic if submission.showed_as_right(q)]
    as_last_run = planner.replay(ran) if right and ran != planner.cells else []
    return Plan(planner.set_up(deal), planner.top_down(), as_last_run, right)


class _Planner:
    def __init__(self, submission: Submission) -> None:
        self.submission, self.problem_set = submission, submission.problem_set
        self.sources = sources = self.problem_set.source.cells
        self.checks = {each.section[-1]: each.name for each in self.problem_set.automatic}
        # No check needs the written question's given cell, which would fetch the real data.
        self.given = [
            at
            for at, cell in enumerate(sources)
            if self.problem_set.given(at) and "written" not in tags(cell)
        ]
        self.cells = submission.code
        self.from_colab = {
            name
            for cell in self.cells
            for statement in syntax.statements(cell.source)
            for name, module in syntax.imported(statement).items()
            if module.startswith("google.colab")
        }
        statements = (each for at in self.given for each in syntax.statements(sources[at].source))
        self.imports = list(filter(syntax.imported, statements))

    def set_up(self, deal: Deal | None) -> str:
        """Import and compile what is slow, outside the student's time."""
        lines = list(map(ast.unparse, self.imports))
        lines.append("from sys import exit, exit as quit")  # IPython's own would end the kernel
        if self.problem_set.asks_name:  # in case its cell was lost
            lines.append(f"student = {(deal.student if deal else '')!r}")
        if self.problem_set.mystery:
            name, stated = self.problem_set.mystery[1], not self.submission.is_first_edition
            lines += [
                "from linelot import problems as _problems",
                f"_problems._marking.precision_stated = {stated}",
                f"_problems.practice_data({name!r})",
                f"_problems.mystery({name!r}, {(deal.text if deal else '')!r})",
                "del _problems",
            ]
        return "\n".join(lines)

    def top_down(self) -> list[Step]:
        spare = [cell for cell in self.cells if self._is_spare_stub(cell)]
        steps = [step for cell in spare for step in self._theirs(cell)]
        cells = [cell for cell in self.cells if cell not in spare]
        missing = sorted({*self.checks, *self.given} - {cell.place for cell in cells})
        to_restore = set(self.given)
        for at, cell in enumerate(cells):
            while missing and self._is_due(missing[0], cell):
                steps.append(self._ours(missing.pop(0)))
            place, theirs = cell.place, self._theirs(cell)
            goes_on = [following.place for following in cells[at + 1 : at + 2]] == [place]
            if place in to_restore and self.problem_set.is_ours:
                # Our checks use nothing in the notebook, so the student's edits may stand.
                steps += [self._ours(place), *theirs]
                to_restore.remove(place)
            elif (place in to_restore or place in self.checks) and not goes_on:
                steps += [*theirs, self._ours(place)]
                to_restore.discard(place)
            else:
                steps += theirs
        return steps + [self._ours(place) for place in missing]

    def _is_due(self, lost: int, cell: Cell) -> bool:
        """A lost check waits for all the cells that may answer it. A lost given cell does not."""
        if lost in self.checks:
            return lost < cell.after
        code = [at for at in range(lost) if self.sources[at].cell_type == "code"]
        return cell.after > lost or (cell.place is None and cell.after >= max(code, default=-1))

    def replay(self, cells: list[Cell]) -> list[Step]:
        """What was given is run first, and so is the name, even if they were last run later."""
        names = [c for c in self.cells if syntax.student_name(c.source) is not None][:1]
        steps = [step for cell in names for step in self._theirs(cell)]
        steps += map(self._ours, self.given)
        for cell in cells:
            steps += self._theirs(cell)
            if cell.place in self.checks or (
                cell.place in self.given and not self.problem_set.is_ours
            ):
                steps.append(self._ours(cell.place))
        return steps + [self._ours(place) for place in self.checks]

    def _ours(self, place: int) -> Step:
        cell = self.sources[place]
        if place not in self.checks:
            return Step(Role.GIVEN, f"The given cell {grade_id(cell)}", cell.source)
        # The notebook may have bound `mark` or `expect` to something else.
        ours = [s for s in self.imports if any(map(_OUR_CHECKS.match, syntax.imported(s).values()))]
        again = map(ast.unparse, ours if gives_a_verdict(cell.source) else [])
        return Step(Role.CHECK, self.checks[place], "\n".join([*again, cell.source]))

    def _theirs(self, cell: Cell) -> list[Step]:
        """What there is to run in a cell of the student's."""
        original = None if cell.place is None else self.problem_set.handout.cells[cell.place]
        if original is not None and utils.is_locked(original) and not cell.is_own:
            return []
        source, statements = cell.source, syntax.statements(cell.source)
        wanted = [each for each in statements if not self._is_left_out(each, cell)]
        if len(wanted) < len(statements):
            source = "\n".join(map(ast.unparse, wanted))
        label = f" ({grade_id(original)})" if original is not None and grade_id(original) else ""
        return [Step(Role.ANSWER, f"Cell {cell.number}{label}", source)] if source.strip() else []

    def _is_left_out(self, statement: ast.stmt, cell: Cell) -> bool:
        """A check's own verdict, and what needs Colab and would stop the rest of its cell."""
        if cell.place in self.checks and syntax.called(statement) in _VERDICTS:
            return True
        if isinstance(statement, ast.Expr | ast.Assign):
            return any(getattr(node, "id", "") in self.from_colab for node in ast.walk(statement))
        return any(name in self.from_colab for name in syntax.imported(statement))

    def _is_spare_stub(self, cell: Cell) -> bool:
        """A blank that was left behind is run first, or it would undo an answer above it."""
        names = syntax.defined(cell.source)
        if not (names and names <= self.problem_set.answers and syntax.is_blank(cell.source)):
            return False
        written = (each for each in self.cells if not syntax.is_blank(each.source))
        return any(names & syntax.defined(each.source) for each in written)
