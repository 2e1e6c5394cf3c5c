"""Write the students' copy of a problem set, or one for each of them with data of their own."""

import copy
import json
import os
import re
import secrets
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from linelot._grading.problem_set import ProblemSet, tags
from linelot._grading.roster import Roster
from linelot._grading.text import decode, file_names
from linelot._notebooks import for_students
from linelot.problems._mysteries import Deal

_SHORTEST_KEY = 32


def read_key(path: Path) -> bytes:
    if not path.is_file():
        raise ValueError(f"There is no key at {path}. Give the one that dealt the notebooks.")
    key = decode(path.read_bytes()).strip()
    if len(key) < _SHORTEST_KEY or len(key.splitlines()) > 1:
        raise ValueError(
            f"{path} is not a key: that is one line of at least {_SHORTEST_KEY} characters. "
            "Give `linelot handout` the name of a new file, and it makes one."
        )
    return key.encode()


def make_key(path: Path) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(f"{secrets.token_hex(32)}\n")


def handouts(
    problem_set: ProblemSet, roster: Roster | None, key: bytes | None
) -> dict[Path, bytes]:
    """The files to hand out, by their paths within the folder."""
    notebooks = {problem_set.path.name: problem_set.handout}
    if roster:
        students = [person.label for person in roster.people]
        notebooks = {
            f"{name}.ipynb": _personal(problem_set, student, key)
            for name, student in zip(file_names(students), students, strict=True)
        }
    chapter = problem_set.path.parent.name if problem_set.is_ours else None
    files = {
        Path(name): for_students(nbformat.writes(notebook).encode(), chapter)
        for name, notebook in notebooks.items()
    }
    return files | problem_set.files_used_by(problem_set.handout)


def _personal(problem_set: ProblemSet, student: str, key: bytes | None) -> NotebookNode:
    notebook = copy.deepcopy(problem_set.handout)
    line = f"student = {json.dumps(student, ensure_ascii=False)}  # leave this as it is"
    for cell in notebook.cells:
        if "parameters" in tags(cell):
            cell.source = re.sub(r"^student *=.*", lambda _: line, cell.source, flags=re.M)
    if key and problem_set.mystery:
        place, name = problem_set.mystery
        cell, deal = notebook.cells[place], Deal.make(name, student, key)
        call = f'mystery("{name}", dealt="{deal.text}")'
        title = "# @title Your own data. Run this cell, and do not edit it.\n"
        cell.source = title + cell.source.replace(f'mystery("{name}")', call)
        folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # in Jupyter, and Colab
        cell.metadata.update(folded, deletable=False, editable=False)
        notebook.metadata["linelot"] = {"dealt_to": student}  # in case the cell is lost
    return notebook
