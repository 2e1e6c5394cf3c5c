"""Every notebook runs alone, with and without data, and keeps the book's conventions."""

import ast
import re
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from tests.conftest import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*/*.ipynb"))
REFERENCES = r"(Tables?|Figures?|Exhibits?|[Ss]ection) [\d.]+( to [\d.]+)?|\([12]\.\d+\)"
each_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=[f"{p.parent.name}/{p.stem}" for p in NOTEBOOKS]
)


def cells(path):
    return nbformat.read(path, as_version=4).cells


def run(path):
    """Returns all the HTML that the notebook displays."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [o.text for o in outputs if o.get("name") == "stderr"] == []
    html = (output.get("data", {}).get("text/html", "") for output in outputs)
    return "".join(part for part in html if not part.startswith("<style>"))


@each_notebook
def test_runs_live_on_the_real_data_and_agrees_with_its_text(path, real_sample, european_cars):
    html = run(path)
    assert re.findall(r'll-stale">(.*?)<', html) == []
    assert "ll-fallback" not in html


@each_notebook
def test_builds_without_data_and_says_so(path, no_data, monkeypatch):
    monkeypatch.setenv("LINELOT_BUILD", "1")
    html = run(path)
    assert ("ll-fallback" in html) == any("load_sample" in cell.source for cell in cells(path))
    assert "ll-paper" not in html
    assert ("ll-real" in html) == any("us_cars" in cell.source for cell in cells(path))


@each_notebook
def test_is_committed_clean_and_listed_with_three_solved_exercises(path):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(path))
    assert f"{path.parent.name}/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    solutions = [cell for cell in cells(path) if cell.source.startswith("#### Solution")]
    assert len(solutions) >= 3
    for cell in solutions:
        assert cell.metadata["jp-MarkdownHeadingCollapsed"] and "solution" in cell.metadata.tags
    folded = [cell.source for cell in cells(path) if "solution" in cell.metadata.get("tags", [])]
    assert not re.search(r"^### ", "\n".join(folded), re.M), "a question is inside a solution"


@each_notebook
@pytest.mark.parametrize("left_out", ["check", "solution"])
def test_no_code_needs_a_cell_that_a_reader_may_not_have(path, left_out):
    code = [c for c in cells(path) if c.cell_type == "code"]
    kept = "\n".join(c.source for c in code if left_out not in c.metadata.get("tags", []))
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    result = subprocess.run(command, input=kept, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout


def quotations(source):
    calls = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Call)]
    checks = [call for call in calls if getattr(call.func, "id", "") == "check"]
    return [key.value for call in checks for key in call.args[0].keys]


@each_notebook
def test_checks_quote_the_text_and_cover_its_numbers(path):
    """Results are written as plain text; inputs, such as a setting of a slider, as maths."""
    all_cells = cells(path)
    for cell, following in zip(all_cells, [*all_cells[1:], None], strict=True):
        if cell.cell_type != "markdown":
            continue
        is_check = following and "check" in following.metadata.get("tags", [])
        quoted = quotations(following.source) if is_check else []
        assert [text for text in quoted if text not in cell.source] == []
        prose = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`|\]\(.*?\)", " ", cell.source, flags=re.S)
        prose = re.sub(REFERENCES, " ", prose)
        numbers = set(re.findall(r"\d+\.\d+%?|\d+%", prose)) - {"5%", "95%"}
        assert [n for n in numbers if not any(n in text for text in quoted)] == []
