"""What can be learned from a cell's code without running it."""

import ast
import warnings
from functools import cache

from IPython.core.inputtransformer2 import TransformerManager

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


@cache
def statements(source: str) -> list[ast.stmt]:
    """None at all if the cell is not Python. IPython's magics are allowed."""
    first, _, rest = source.lstrip().partition("\n")
    if first.split()[:1] in (["%%time"], ["%%capture"]):
        source = rest
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(TransformerManager().transform_cell(source)).body
    except (SyntaxError, ValueError, RecursionError, RuntimeError, MemoryError):
        return []


def imported(statement: ast.AST) -> dict[str, str]:
    """The names that an import binds, each with the dotted name that it stands for."""
    if isinstance(statement, ast.Import):
        return {each.asname or each.name.partition(".")[0]: each.name for each in statement.names}
    if isinstance(statement, ast.ImportFrom):
        module = statement.module
        return {each.asname or each.name: f"{module}.{each.name}" for each in statement.names}
    return {}


def bound(node: ast.AST) -> set[str]:
    """The names that a statement binds in its own scope."""
    if isinstance(node, Definition):
        return {node.name}
    if isinstance(node, ast.Lambda | ast.comprehension):
        return set()
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    return set(imported(node)).union(*map(bound, ast.iter_child_nodes(node)))


def defined(source: str) -> set[str]:
    return set().union(*map(bound, statements(source)))


def called(statement: ast.stmt) -> str:
    """The function's name, if the statement is no more than a call."""
    is_call = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
    return ast.unparse(statement.value.func) if is_call else ""  # type: ignore[attr-defined]


def is_blank(source: str) -> bool:
    """Does the code hold only stubs: names set to None, and functions that are not implemented?"""

    def blank(statement: ast.stmt) -> bool:
        if isinstance(statement, Definition):
            return all(map(blank, statement.body))
        if isinstance(statement, ast.Assign):
            return ast.unparse(statement.value) == "None"
        if isinstance(statement, ast.Expr):  # a docstring
            return isinstance(statement.value, ast.Constant)
        return isinstance(statement, ast.Raise | ast.Pass)

    only_comments = all(line.lstrip()[:1] in ("", "#") for line in source.splitlines())
    return only_comments or (bool(statements(source)) and all(map(blank, statements(source))))


def student_name(source: str) -> str | None:
    """What the cell last assigns to ``student``, if that is written out."""
    name = None
    for statement in statements(source):
        match statement:
            case ast.Assign([ast.Name("student")], ast.Constant(value)):
                name = str(value)
    return name
