"""Imports run one way, `lib` stays small and quick to import, and it draws nothing."""

import ast
import io
import subprocess
import sys
import tokenize
from importlib import import_module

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


@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_is_a_few_files_and_borrows_only_public_names(paper):
    files = list((ROOT / "lib" / paper).rglob("*.py"))
    assert len(files) <= 10
    borrowed = within(imports(files), ["lib.methods", "lib.data"])
    assert borrowed
    for name in borrowed:
        module, _, last = name.rpartition(".")
        assert "._" not in name and last in import_module(module).__all__, name


def lines_of_code(text):
    """Without docstrings, comments or blank lines."""
    tokens = tokenize.generate_tokens(io.StringIO(text).readline)
    code = [each for each in tokens if each.string.strip() and each.type != tokenize.COMMENT]
    lines = {line for each in code for line in range(each.start[0], each.end[0] + 1)}
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines -= set(range(node.lineno, node.end_lineno + 1))
    return len(lines)


def test_lib_is_small():
    assert (
        lines_of_code('def f():\n    """Two\n    lines."""\n\n    # A comment.\n    return 1\n')
        == 2
    )
    assert sum(lines_of_code(path.read_text(encoding="utf-8")) for path in SOURCES) <= 11_500


def test_importing_the_papers_loads_nothing_that_is_slow_to_import():
    slow = {*DISPLAY, "joblib", "pooch", "requests", "statsmodels", "tqdm"}
    slow |= {"scipy.interpolate", "scipy.signal", "scipy.stats"}
    packages = ", ".join(f"lib.{name}" for name in [*PAPERS, "noton.supply", "methods.blp"])
    code = f"import sys, {packages}; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
