"""Imports run one way, `lib` stays small and quick to import, and it draws nothing."""

import ast

import pytest

from lib._moved import MOVED
from linelot._chapters import CHAPTERS
from tests.conftest import ROOT

PAPERS = [chapter.replace("-", "_") for chapter in CHAPTERS]
SOURCES = sorted((ROOT / "lib").rglob("*.py"))
DISPLAY = ["linelot", "matplotlib", "IPython", "ipywidgets", "PIL"]
FORBIDDEN = {
    "methods": {*PAPERS, "data"},
    "data": set(PAPERS),
    **{paper: set(PAPERS) - {paper} for paper in PAPERS},
}


def imports(paths):
    """Every dotted name that the files import, at any depth of their code."""
    names = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names |= {f"{node.module}.{each.name}" for each in node.names}
    assert names
    return names


def within(names, packages):
    return {name for name in names for each in packages if f"{name}.".startswith(f"{each}.")}


def test_lib_never_imports_the_course_or_a_display_library():
    assert within(imports(SOURCES), DISPLAY) == set()


def test_nothing_of_ours_uses_a_path_that_has_moved():
    assert within(imports([*SOURCES, *(ROOT / "book" / "linelot").rglob("*.py")]), MOVED) == set()


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    found = imports((ROOT / "lib" / package).rglob("*.py"))
    assert within(found, [f"lib.{name}" for name in FORBIDDEN[package]]) == set()
