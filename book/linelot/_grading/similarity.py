"""Flag pairs of submissions whose answers are nearly the same. It is for the teacher to judge."""

import ast
import builtins
import re
from collections.abc import Mapping
from itertools import combinations

from nbgrader import utils

from linelot._grading import syntax
from linelot._grading.submission import Cell, Submission

_RUN = 6  # tokens or words in a fragment
_NEARLY_THE_SAME = 0.8  # of the fragments of the shorter of two answers
_FEWEST = {"code": 150, "written answer": 30}  # fragments: short answers agree by chance

Fragments = set[tuple[str, ...]]


def _fragments(tokens: list[str]) -> Fragments:
    return {tuple(tokens[start : start + _RUN]) for start in range(len(tokens) - _RUN + 1)}


def _tokens(node: ast.AST) -> list[str]:
    """The code's shape, which comments, layout and the names of variables do not change."""
    match node:
        case ast.Expr(ast.Constant()) | ast.expr_context() | ast.Import() | ast.ImportFrom():
            return []
        case ast.Name(name):
            return [name if hasattr(builtins, name) else "name"]
        case ast.Attribute(_, label) | ast.Constant(label):
            token = str(label)
        case _:
            token = type(node).__name__
    return [token, *(each for child in ast.iter_child_nodes(node) for each in _tokens(child))]


def fingerprints(submission: Submission) -> dict[str, Fragments]:
    problem_set = submission.problem_set

    def is_answer(cell: Cell) -> bool:
        """Any other cell may differ from ours only because it is of an earlier edition."""
        return cell.place is None or utils.is_solution(problem_set.handout.cells[cell.place])

    code: Fragments = set()
    for cell in filter(is_answer, submission.own_cells):
        for statement in syntax.statements(cell.source) if cell.kind == "code" else []:
            code |= _fragments(_tokens(statement))
    cells = (cell for each in problem_set.written for cell in submission.work_on(each))
    prose = _words(
        " ".join(cell.source for cell in cells if cell.kind != "code" and is_answer(cell))
    )
    handed_out: Fragments = set()
    for cell in problem_set.handout.cells:
        handed_out |= _words(cell.source)
        for statement in syntax.statements(cell.source) if cell.cell_type == "code" else []:
            handed_out |= _fragments(_tokens(statement))
    return {"code": code - handed_out, "written answer": prose - handed_out}


def _words(text: str) -> Fragments:
    return _fragments(re.findall(r"\w+", text.casefold()))


def overlap(one: Fragments, other: Fragments) -> float:
    return len(one & other) / min(len(one), len(other))


def look_alikes(submissions: Mapping[str, Submission]) -> dict[str, list[tuple[str, str, float]]]:
    """For each file: the kind of answer that is nearly another's, that file, and their overlap."""
    prints = {file: fingerprints(submission) for file, submission in submissions.items()}
    found: dict[str, list[tuple[str, str, float]]] = {file: [] for file in prints}
    for kind, fewest in _FEWEST.items():
        long_enough = {
            file: each[kind] for file, each in prints.items() if len(each[kind]) >= fewest
        }
        for one, other in combinations(long_enough, 2):
            if (share := overlap(long_enough[one], long_enough[other])) >= _NEARLY_THE_SAME:
                found[one].append((kind, other, share))
                found[other].append((kind, one, share))
    return found
