"""Every notebook runs without data, and keeps the book's conventions.

The run with data is the book's build, which ``tests/browser`` then reads.
"""

import ast
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, cells, html_of, name_of, run

REFERENCES = r"(Tables?|Figures?|Exhibits?|[Ss]ection) [\d.]+( to [\d.]+)?|\([12]\.\d+\)"
# One run then makes both forms of each slider: the book's frames, and the live widget.
ALSO_LIVE = """
from lib.display._sliders import _Explorer

def both(self, view, page=_Explorer._page):
    self._widget(view)
    return page(self, view)

_Explorer._page = both
del _Explorer, both
"""
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)


@pytest.mark.slow
@each_notebook
def test_builds_without_data_and_says_so(path, no_data, monkeypatch):
    monkeypatch.setenv("LINELOT_BUILD", "1")
    html = html_of(run(path, ALSO_LIVE))
    assert ("ll-fallback" in html) == any("load_sample" in cell.source for cell in cells(path))
    assert "ll-paper" not in html
    assert ("ll-real" in html) == any("us_cars" in cell.source for cell in cells(path))


@each_notebook
def test_is_committed_clean_and_listed_with_three_solved_exercises(path):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(path))
    assert f"{name_of(path)}\n" in (ROOT / "_toc.yml").read_text()
    solutions = [cell for cell in cells(path) if cell.source.startswith("#### Solution")]
    assert len(solutions) >= 3
    for cell in solutions:
        assert cell.metadata["jp-MarkdownHeadingCollapsed"] and "solution" in cell.metadata.tags
    folded = [cell.source for cell in cells(path) if "solution" in cell.metadata.get("tags", [])]
    assert not re.search(r"^### ", "\n".join(folded), re.M), "a question is inside a solution"


@pytest.mark.pinned
@each_notebook
@pytest.mark.parametrize("left_out", ["check", "solution", "colab"])
def test_no_code_needs_a_cell_that_a_reader_may_not_have(path, left_out):
    code = [c for c in cells(path) if c.cell_type == "code"]
    kept = "\n".join(c.source for c in code if left_out not in c.metadata.get("tags", []))
    kept = kept.replace("%pip", "pass  #")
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
