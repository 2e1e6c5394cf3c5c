"""Answer a problem set, as a notebook to hand in or in this very process."""

import re
import subprocess

import nbformat
import pytest

from linelot._notebooks import problem_sets
from tests.conftest import ROOT
from tests.notebooks import tags
from tests.released.history import is_in_history


def model_answers(name):
    text = (ROOT / "tests" / "answers" / f"{name.replace('-', '_')}.py").read_text("utf-8")
    _, *parts = re.split(r"^# %% (\w+)\n", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def grade_id(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def submission(notebook, student, cells):
    """A problem set, or the one with that name or path, with some `cells` filled in."""
    if not isinstance(notebook, dict):
        notebook = nbformat.read(problem_sets().get(notebook, notebook), 4)
    for cell in notebook.cells:
        cell.source = cells.get(grade_id(cell), cell.source)
        if "parameters" in tags(cell) and student is not None:
            cell.source = f"student = {student!r}"
    return notebook


def answered(name, student, cells, written=False):
    """The notebook's variables after every cell but its checks. `verdict` then runs a check."""
    variables = {}
    for cell in submission(name, student, cells).cells:
        is_check = cell.metadata.get("nbgrader", {}).get("grade")
        left_out = {"colab"} if written else {"colab", "written"}
        if cell.cell_type == "code" and not is_check and left_out.isdisjoint(tags(cell)):
            exec(cell.source, variables)
    return variables


def verdict(name, question, variables):
    """With `earned`, which is 1 or 0, and `hint`."""
    exec("from linelot.problems import check_answer", variables)
    return eval(f"check_answer({name!r}, {question!r}, points=1)", variables)


def released(name):
    """The problem set as 182d57c handed it out."""
    if not is_in_history("182d57c"):
        pytest.skip("needs the clone's whole history")
    path = problem_sets()[name].relative_to(ROOT).as_posix()
    text = subprocess.check_output(["git", "show", f"182d57c:{path}"], cwd=ROOT)
    return nbformat.reads(text.decode(), 4)
