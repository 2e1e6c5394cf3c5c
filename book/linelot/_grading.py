"""Mark a folder of submissions with nbgrader, each in a course and a process of its own."""

import ast
import contextlib
import os
import subprocess
import sys
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pandas as pd
import psutil
from nbgrader.api import Gradebook

from linelot._notebooks import problem_sets

_SETTINGS = """
c.CourseDirectory.course_id = "course"
c.ClearSolutions.enforce_metadata = False
c.OverwriteCells.add_missing_cells = True
c.Execute.timeout = {seconds}
c.Execute.kernel_name = "python3"
"""
_START_UP = 60  # seconds


@dataclass(frozen=True)
class _Result:
    student: str = ""
    points: dict[str, float] = field(default_factory=dict)
    note: str = ""


def grade(chapter: str, folder: Path, seconds: int) -> pd.DataFrame:
    """A row for each notebook under `folder`, with its points by question.

    The checks are those of our copy of the problem set, whatever a submission has in their place.

    Args:
        seconds: the time that any one cell may take.
    """
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Give the one that holds the submissions.")
    files = sorted(p for p in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)
    if not files:
        raise ValueError(f"There is no notebook (.ipynb) in {folder}.")
    source = nbformat.read(problem_sets()[chapter], as_version=4)
    cells = [cell.metadata.get("nbgrader", {}) for cell in source.cells]
    worth = {cell["grade_id"]: cell["points"] for cell in cells if cell.get("grade")}

    rows = []
    for number, path in enumerate(files, start=1):
        name = path.relative_to(folder).as_posix()
        print(f"Marking {number} of {len(files)}: {name!r}", file=sys.stderr)
        result = _mark(path, source, seconds)
        points = {question: result.points.get(question, 0.0) for question in worth}
        totals = {"total": sum(points.values()), "out of": sum(worth.values())}
        rows.append(
            {"file": name, "student": result.student, **totals, **points, "note": result.note}
        )
    marks = pd.DataFrame(rows)
    students = marks["student"].str.casefold().str.split().str.join(" ")
    shared = students.duplicated(keep=False) & (students != "")
    marks.loc[shared, "note"] += " Another submission has the same student."
    return marks.assign(note=marks["note"].str.strip())


def _mark(path: Path, source: nbformat.NotebookNode, seconds: int) -> _Result:
    try:
        submission = nbformat.read(path, as_version=4)
        student, answered = _student(submission), _ids(submission)
        submission.metadata = source.metadata  # its kernel may not exist here
        submitted = nbformat.writes(submission).encode()
    except Exception as error:  # a damaged file can fail in any way, and must not stop the rest
        return _Result(note=f"Not a readable notebook ({type(error).__name__}).")
    if not answered & _ids(source):
        return _Result(student, note="This notebook has no cell of this problem set.")

    contents = {"source": nbformat.writes(source).encode(), "submitted/student": submitted}
    with TemporaryDirectory() as temporary:
        course = Path(temporary)
        for place, content in contents.items():
            (course / place / "set").mkdir(parents=True)
            (course / place / "set" / "problems.ipynb").write_bytes(content)
        (course / "nbgrader_config.py").write_text(_SETTINGS.format(seconds=seconds))
        if failure := _nbgrader("generate_assignment", course, _START_UP):
            raise OSError(f"nbgrader could not read the problem set: it {failure}.")
        if failure := _nbgrader("autograde", course, _START_UP + seconds * len(_ids(source))):
            return _Result(student, note=f"No marks: it {failure}.")
        with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "course") as book:
            grades = book.find_submission_notebook("problems", "set", "student").grades
            points = {each.name: float(each.score) for each in grades}
        marked = nbformat.read(course / "autograded/student/set/problems.ipynb", as_version=4)

    outputs = [output for cell in marked.cells for output in cell.get("outputs", [])]
    errors = dict.fromkeys(each["ename"] for each in outputs if each["output_type"] == "error")
    notes = [f"Cells stopped with: {', '.join(errors)}."] if errors else []
    if missing := sorted(_ids(source) - answered):
        notes.append(f"Cells that were deleted or replaced: {', '.join(missing)}.")
    return _Result(student, points, " ".join(notes))


def _ids(notebook: nbformat.NotebookNode) -> set[str]:
    return {cell.metadata.get("nbgrader", {}).get("grade_id") for cell in notebook.cells} - {None}


def _student(notebook: nbformat.NotebookNode) -> str:
    """What the cell of parameters assigns to ``student``, read without running it."""
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            with contextlib.suppress(SyntaxError, ValueError):
                for line in ast.parse(cell.source).body:
                    if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "student":
                        return str(ast.literal_eval(line.value))
    return ""


def _nbgrader(command: str, course: Path, seconds: float) -> str:
    """Run one of nbgrader's commands, and say what went wrong, if anything did."""
    settings = os.environ.copy()
    # nbgrader calls `alembic` by name, and our environment may not be activated.
    settings["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    for name in ("LINELOT_DATA", "LINELOT_CACHE"):
        if settings.get(name):
            settings[name] = str(Path(settings[name]).expanduser().resolve())
    quiet = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    arguments = [sys.executable, "-m", "nbgrader", command, "set"]
    with psutil.Popen(arguments, cwd=course, env=settings, **quiet) as process:
        try:
            return "crashed, or its cells are damaged" if process.wait(seconds) else ""
        except psutil.TimeoutExpired:
            return f"was still running after {seconds:g} seconds"
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                for each in [*process.children(recursive=True), process]:  # the kernel too
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
