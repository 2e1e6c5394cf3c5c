"""Find answers that rest on the book's own code, by following names through the notebook.

An answer is not blamed for what it takes from another question's answer, or for calls of `lib`
elsewhere in the notebook. The search reads the code and does not run it, so it can be evaded.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from linelot._grading import syntax
from linelot._grading.plan import Plan, Role
from linelot._grading.problem_set import Question
from linelot._grading.submission import Submission

_BOOKS = re.compile(r"(lib|linelot)(\.\w+)*")
_CHECKS = re.compile(r"(lib|linelot)\.problems\._")
_HARMLESS = re.compile(r"(lib|linelot)\.(display|problems)(\.[^_]\w*)?")


@dataclass(frozen=True, order=True)
class Loan:
    """`name` is what an answer calls. `is_key` says that it is the check's own solution."""

    is_key: bool
    name: str


def loans(submission: Submission, plan: Plan) -> dict[str, Loan]:
    """By question, as things stand at any of its checks."""
    questions = submission.problem_set.automatic
    given = _defined_by(step.source for step in plan.top_down if step.role is Role.GIVEN)
    keys: set[str] = set()
    if submission.is_first_edition:  # whose folded cells hold the solutions
        folded = _defined_by(cell.source for cell in submission.code)
        folded -= _defined_by(cell.source for cell in submission.own_cells)
        keys = {name for name in folded if name.startswith("reference_") or name == "optimal_band"}
    by_name, found = {each.name: each for each in questions}, {}
    for steps in (plan.as_last_run, plan.top_down):
        names = _Names(given, keys, questions)
        for step in steps:
            if step.role is Role.ANSWER:
                for statement in syntax.statements(step.source):
                    names.run(statement)
            elif step.role is Role.CHECK and (loan := names.behind(by_name[step.name])):
                found[step.name] = loan
    return found


def _defined_by(sources: Iterable[str]) -> set[str]:
    return set().union(*map(syntax.defined, sources))


class _Names:
    """What each name of the notebook rests on.

    A function rests on whatever its free names mean when it is called, and a value on what they
    meant when it was computed.
    """

    def __init__(self, given: set[str], keys: set[str], questions: list[Question]) -> None:
        self.given, self.keys = given, keys
        self.owner = {name: each.name for each in questions for name in each.answers}
        self.functions: dict[str, ast.AST] = {}
        self.values: dict[str, set[Loan]] = {}

    def run(self, statement: ast.stmt) -> None:
        for name in syntax.bound(statement) - self.given:
            is_lambda = isinstance(getattr(statement, "value", None), ast.Lambda)
            if isinstance(statement, syntax.Definition) or is_lambda:
                self.functions[name] = statement
                continue
            if module := syntax.imported(statement).get(name):
                self.values[name] = set(_loans_in(module))
            else:
                self.values[name] = self._reach(statement, self.owner.get(name), set())
            self.functions.pop(name, None)

    def behind(self, question: Question) -> Loan | None:
        found = (self._meaning(name, question.name, set()) for name in question.answers)
        return max(set().union(*found), default=None)

    def _meaning(self, name: str, question: str | None, seen: set[str]) -> set[Loan]:
        if name in self.keys:
            return {Loan(is_key=True, name=name)}
        if name in seen or self.owner.get(name, question) != question:
            return set()
        if name in self.functions:
            seen.add(name)
            return self._reach(self.functions[name], question, seen)
        return self.values.get(name, set())

    def _reach(self, code: ast.AST, question: str | None, seen: set[str]) -> set[Loan]:
        nodes = list(ast.walk(code))
        local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        if isinstance(code, syntax.Definition):
            local = local.union(*map(syntax.bound, code.body))
        found = {loan for node in nodes for module in _modules(node) for loan in _loans_in(module)}
        for node in nodes:
            if (
                isinstance(node, ast.Name)
                and isinstance(node.ctx, ast.Load)
                and node.id not in local
            ):
                found |= self._meaning(node.id, question, seen)
        return found


def _modules(node: ast.AST) -> Iterator[str]:
    """Those that the node imports, or names in full, even in a string."""
    yield from syntax.imported(node).values()
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.Attribute):
        yield "linelot.problems._sets" if node.attr == "_sets" else ast.unparse(node)


def _loans_in(module: str) -> Iterator[Loan]:
    if _BOOKS.fullmatch(module) and not _HARMLESS.fullmatch(module):
        yield Loan(is_key=bool(_CHECKS.match(module)), name=module)
