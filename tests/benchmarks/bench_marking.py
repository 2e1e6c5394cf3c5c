"""``linelot grade`` on a small class, against the nbgrader course for each student of 182d57c.

Both mark the very same notebooks: that release's handout, with every model answer, under different
names. Each time is for the whole command, divided by the number of students.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from linelot._notebooks import problem_sets
from tests.benchmarks.timing import ROOT, machine
from tests.problems.answering import model_answers, released, submission
from tests.problems.teaching import read_marks
from tests.released.history import unpack

STUDENTS = 3


def python(code, program, *arguments):
    """With the `lib` that is in the folder `code`, in the kernels too."""
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", program, *arguments]
    subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)


def seconds_each(code, name, folder, *options):
    program = f"import lib.cli; assert {str(code)!r} in lib.cli.__file__; lib.cli.main()"
    with TemporaryDirectory() as results:
        out, started = Path(results) / "marks.csv", time.perf_counter()
        python(code, program, "grade", name, folder, "--out", out, *options)
        seconds, totals = time.perf_counter() - started, read_marks(out)["total"]
    assert set(totals) == {"20.0"}
    return seconds / len(totals)


def hand_in(name, folder):
    folder.mkdir()
    for each in range(1, STUDENTS + 1):
        notebook = submission(released(name), f"Student {each}", model_answers(name))
        nbformat.write(notebook, folder / f"{each}.ipynb")
    return folder


def compile_for(code, name):
    """Run the blank set, so that neither side is timed on compiling its solvers."""
    cells = submission(released(name), "Student 0", {}).cells
    sources = [
        cell.source for cell in cells if cell.cell_type == "code" and "%pip" not in cell.source
    ]
    python(code, "\n".join(sources))


if __name__ == "__main__":
    print(f"Seconds a submission, in a class of {STUDENTS}. {machine()}")
    with TemporaryDirectory() as temporary:
        release = unpack("182d57c", temporary)
        for name in sys.argv[1:] or problem_sets():
            folder = hand_in(name, release / name)
            for code in (release, ROOT):
                compile_for(code, name)
            theirs, ours = (seconds_each(code, name, folder) for code in (release, ROOT))
            print(
                f"{name}: {ours:.1f} against {theirs:.1f}, a ratio of {ours / theirs:.2f}",
                flush=True,
            )
        both = seconds_each(ROOT, name, folder, "--jobs", str(STUDENTS))
        print(f"{name} with --jobs {STUDENTS}: {both:.1f}")
