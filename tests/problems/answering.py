"""Answer a problem set, as a notebook to hand in or in this very process."""

import re

import nbformat

from linelot._notebooks import problem_sets
from tests.conftest import ROOT
from tests.notebooks import tags


def model_answers(name):
    text = (ROOT / "tests" / "answers" / f"{name.replace('-', '_')}.py").read_text("utf-8")
    _, *parts = re.split(r"^# %% (\w+)\n", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def grade_id(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def submission(path, student, cells):
    """The problem set with that name or path, with the sources of some `cells` replaced."""
    notebook = nbformat.read(problem_sets().get(path, path), 4)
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
