"""A teacher's own small problem set, in nbgrader's form, and ways to hand it in and mark it."""

import copy

import nbformat
import pandas as pd
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from linelot import cli
from tests.problems.answering import grade_id, submission

RIGHT = {
    "double_answer": "def double(x):\n    return 2 * x",
    "scale_answer": "def scale(x):\n    return FACTOR * double(x) / 2",
}


def graded(cell, name, **flags):
    blank = {"grade": False, "locked": False, "solution": False, "schema_version": 3}
    cell.metadata["nbgrader"] = blank | {"grade_id": name} | flags
    return cell


def own_set(folder):
    """Worth 2 and 3 points, and 4 by hand. Returns its path."""

    def answer(name):
        body = RIGHT[f"{name}_answer"].replace("\n", "\n    ### BEGIN SOLUTION\n")
        return graded(
            new_code_cell(f"{body}\n    ### END SOLUTION"), f"{name}_answer", solution=True
        )

    def check(name, seen, hidden, points):
        source = f"assert {seen}\n### BEGIN HIDDEN TESTS\nassert {hidden}\n### END HIDDEN TESTS"
        return graded(new_code_cell(source), name, grade=True, locked=True, points=points)

    given = 'from pathlib import Path\nFACTOR = int(Path("factor.txt").read_text())'
    cells = [
        new_markdown_cell("# Arithmetic"),
        new_code_cell('student = ""', metadata={"tags": ["parameters"]}),
        graded(new_code_cell(given), "given", locked=True),
        new_markdown_cell("### Doubling (2 points)"),
        answer("double"),
        check("double", "double(2) == 4", "double(17) == 34", 2),
        answer("scale"),
        check("scale", "scale(1) == FACTOR", "scale(19) == 57", 3),
        new_markdown_cell("### Why? (4 points)\n\n| Rubric | Points |\n|---|---|\n| $x_1$ | 4 |"),
        graded(new_markdown_cell("A model essay."), "essay", grade=True, solution=True, points=4),
        new_markdown_cell("The end."),
    ]
    (folder / "set").mkdir()
    (folder / "set" / "factor.txt").write_text("3")
    (folder / "set" / "private.txt").write_text("not for the class")
    nbformat.write(new_notebook(cells=cells), folder / "set" / "sums.ipynb")
    return folder / "set" / "sums.ipynb"


class Course:
    """A folder with the set, its handout, and a folder `in` for submissions."""

    def __init__(self, folder):
        self.folder, self.path = folder, own_set(folder)
        self.inbox, self.out = folder / "in", folder / "marks.csv"
        self.inbox.mkdir()
        assert cli.main(["handout", str(self.path), str(folder / "handout")]) == 0

    def answer(self, student="Student 1", **cells):
        return submission(self.folder / "handout" / "sums.ipynb", student, RIGHT | cells)

    def hand_in(self, name, notebook):
        (self.inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (self.inbox / name).write_text(nbformat.v4.writes(notebook), encoding="utf-8")

    def command(self, *options):
        return [
            "grade",
            str(self.path),
            str(self.inbox),
            "--out",
            str(self.out),
            *map(str, options),
        ]

    def grade(self, *options):
        assert cli.main(self.command(*options)) == 0
        return read_marks(self.out)


def read_marks(path):
    """Every cell as text, by file; or by student, for one who handed nothing in."""
    marks = pd.read_csv(path, dtype=str, keep_default_na=False)
    marks.index = marks["file"].where(marks["file"] != "", marks.get("listed as"))
    return marks


def place_of(notebook, name):
    return [grade_id(cell) for cell in notebook.cells].index(name)


def insert_copy(notebook, name, source, after=None):
    """As JupyterLab leaves a cell that was split or pasted, with the metadata of the first."""
    cell = copy.deepcopy(notebook.cells[place_of(notebook, name)])
    cell.update(source=source, id=f"copy-{len(notebook.cells)}")
    notebook.cells.insert(place_of(notebook, after or name) + 1, cell)
    return notebook


def without(notebook, *names):
    notebook.cells = [cell for cell in notebook.cells if grade_id(cell) not in names]
    return notebook
