"""Honest work keeps its marks, and a run loses none. These mark a teacher's own small set."""

import json
import os
import signal
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from linelot import cli
from tests.problems.teaching import RIGHT, insert_copy, place_of, read_marks, without

pytestmark = pytest.mark.pinned
STUB = "def double(x):\n    raise NotImplementedError()"


def test_a_handout_has_no_solution_or_hidden_test_and_only_the_files_that_it_uses(course):
    handout = course.folder / "handout"
    assert sorted(path.name for path in handout.iterdir()) == ["factor.txt", "sums.ipynb"]
    text = (handout / "sums.ipynb").read_text()
    assert "double(2) == 4" in text and "def double(x):" in text
    assert not any(secret in text for secret in ("2 * x", "double(17)", "model essay"))


def saved_in_order(notebook, counts):
    """With the counts of the code cells, and a verdict of right under the first check."""
    for cell, count in zip(
        [c for c in notebook.cells if c.cell_type == "code"], counts, strict=True
    ):
        cell.execution_count = count
    right = new_output("display_data", {"text/html": "<strong>Right.</strong>"})
    notebook.cells[place_of(notebook, "double")].outputs = [right]
    return notebook


@pytest.mark.slow
def test_clumsy_editing_costs_nothing(course, monkeypatch):
    (course.folder / "nbgrader_config.py").write_text('c.CourseDirectory.root = "/elsewhere"')
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(course.folder))
    answer, given = course.answer, course.answer().cells[2].source
    uses = "def double(x):\n    return {}(x)".format
    afresh = new_notebook(cells=[new_code_cell(source) for source in RIGHT.values()])
    wrong_below = insert_copy(answer(), "double_answer", "def double(x):\n    return x")
    notebooks = {
        "split": insert_copy(
            answer(double_answer="twice = lambda x: 2 * x"), "double_answer", uses("twice")
        ),
        "stub_below": insert_copy(answer(), "double_answer", STUB),
        "check_reused": insert_copy(answer(double_answer=STUB), "double", RIGHT["double_answer"]),
        "helper_last": insert_copy(answer(double_answer=uses("f")), "scale", "f = lambda x: x + x"),
        "import_added": answer(
            given=f"{given}\nfrom math import ldexp", double_answer=uses("(lambda x: ldexp(x, 1))")
        ),
        "cells_deleted": without(answer(), "given", "double", "scale"),
        "warns": answer(
            double_answer="import warnings\ndouble = lambda x: warnings.warn(str(x)) or 2 * x"
        ),
        "exits": insert_copy(answer(), "double_answer", "exit()"),
        "half_an_emoji": answer(double_answer=RIGHT["double_answer"] + "  # \ud83d"),
        "typed_afresh": afresh,
        "from_colab": answer(
            double_answer="from google.colab import files\nfiles.download('x')\n"
            + RIGHT["double_answer"]
        ),
        "run_out_of_order": saved_in_order(wrong_below, [1, 2, 4, 3, 5, 6, 7]),
    }
    for name, notebook in notebooks.items():
        notebook.metadata.kernelspec = {"name": "one-that-is-not-here"}
        (course.inbox / f"{name}.ipynb").write_text(json.dumps(notebook))
    marks = course.grade("--jobs", 2)
    assert marks["total"].to_dict() == {f"{name}.ipynb": "5.0" for name in notebooks}
    assert "deleted or replaced: given, double, scale" in marks["note"]["cells_deleted.ipynb"]


@pytest.mark.slow
@pytest.mark.long
def test_each_fault_costs_its_own_marks_and_no_others_and_the_note_says_why(course):
    deaf = "while True:\n    try:\n        while True: print(1)\n    except BaseException: pass"
    child = (
        "import subprocess, sys\n"
        "command = [sys.executable, '-c', 'import time; time.sleep(600)']\n"
        "child = subprocess.Popen(command, start_new_session=True)\n"
        f"open({str(course.folder / 'child')!r}, 'w').write(str(child.pid))"
    )
    answer = course.answer
    stale = saved_in_order(answer(double_answer="def double(x):\n    return gone"), range(1, 7))
    expected = {
        "deleted": (without(answer(), "scale_answer", "scale"), 2, "replaced: scale_answer, scale"),
        "dies": (insert_copy(answer(), "given", "import os\nos._exit(1)"), 5, "crashed the kernel"),
        "hangs": (answer(scale_answer="def scale(x):\n    while True: pass"), 2, "after 4 seconds"),
        "ignores_interrupts": (insert_copy(answer(), "double_answer", deaf), 5, "still running"),
        "fails": (answer(scale_answer="1 / 0"), 2, "Cell 7 (scale_answer) stopped with Zero"),
        "canned": (answer(scale_answer="scale = lambda x: 3"), 2, "scale: Its check stopped"),
        "edits_check": (answer(scale_answer="", scale="pass"), 2, "'scale' is not defined"),
        "edits_given": (answer(given="FACTOR = 7"), 5, ""),
        "no_name": (answer(""), 5, "gives no name"),
        "saved_as_right": (stale, 0, "saved as right, but is not when run afresh"),
        "starts_a_child": (insert_copy(answer(), "double_answer", child), 5, "same student"),
    }
    for name, (notebook, _, _) in expected.items():
        course.hand_in(f"{name}.ipynb", notebook)
    marks = course.grade("--timeout", 4)
    for name, (_, total, note) in expected.items():
        row = marks.loc[f"{name}.ipynb"]
        assert float(row["total"]) == total and note in row["note"], name

    import psutil

    pid = int((course.folder / "child").read_text())
    assert [p for p in psutil.process_iter() if p.pid == pid and p.status() != "zombie"] == []


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C as a signal")
def test_an_interrupted_run_keeps_its_marks_and_resumes(course, capsys):
    runs, gate = course.folder / "runs", course.folder / "gate"
    counted = f"open({str(runs)!r}, 'a').write('x')\n" + RIGHT["double_answer"]
    waits = f"import os\nwhile not os.path.exists({str(gate)!r}): pass\n" + RIGHT["double_answer"]
    course.hand_in("a.ipynb", course.answer("Student 1", double_answer=counted))
    course.hand_in("b.ipynb", course.answer("Student 2", double_answer=waits))
    program = (
        "import signal, sys; from linelot.cli import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    command = [sys.executable, "-c", program, *course.command()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "Marked 1 of 2" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130 and "Run this again" in said and "Traceback" not in said
    marks = read_marks(course.out)
    assert list(marks["total"]) == ["5.0", ""] and "Not marked yet" in marks["note"]["b.ipynb"]
    gate.touch()
    assert list(course.grade()["total"]) == ["5.0", "5.0"] and runs.read_text() == "x"
    assert "Marked before, and unchanged: 1" in capsys.readouterr().err


@pytest.mark.slow
def test_a_fault_of_the_machine_is_named_and_is_no_zero(course, capsys, monkeypatch):
    course.hand_in("a.ipynb", course.answer())
    (course.folder / "ipykernel_launcher.py").write_text("raise OSError('the real cause')")
    with monkeypatch.context() as broken:
        broken.setenv("PYTHONPATH", str(course.folder))
        assert cli.main(course.command()) == 1
    row = read_marks(course.out).iloc[0]
    assert "the real cause" in capsys.readouterr().err and "the real cause" in row["note"]
    assert row["total"] == "" and course.grade()["total"].item() == "5.0"


def test_all_that_can_be_refused_is_refused_before_a_kernel_starts(course, capsys, monkeypatch):
    def refusal(*options, command=None):
        assert cli.main([*(command or course.command()), *map(str, options)]) == 1
        return capsys.readouterr().err

    def denied(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("linelot._grading.running.Runner.run", None)
    folder, mine = course.folder, course.folder / "mine.csv"
    assert "no notebook" in refusal()
    course.hand_in("a.ipynb", course.answer())
    mine.write_text("my marks")
    assert "already exists" in refusal("--out", mine) and mine.read_text() == "my marks"
    assert "no folder" in refusal("--out", folder / "absent" / "new.csv")
    assert "not a folder" in refusal(command=["grade", "blanchard", str(mine)])
    assert "--jobs" in refusal("--jobs", 0) and "--timeout" in refusal("--timeout", 0)
    assert "no class list" in refusal("--roster", folder / "absent.csv")
    assert "deals nothing" in refusal("--key", mine)
    assert "Nothing can be written" in refusal("--feedback", mine)
    with monkeypatch.context() as locked:
        locked.setattr("linelot._grading.marking.TemporaryFile", denied)
        assert "Permission denied" in refusal()
    assert not course.out.exists()

    broken = nbformat.read(course.path, 4)
    broken.cells[5].source = broken.cells[5].source.replace("END HIDDEN", "")
    nbformat.write(broken, course.path)
    assert "No end hidden tests statement" in refusal()  # nbgrader's own words
    nbformat.write(new_notebook(), course.path)
    assert "no cell carries points" in refusal()
    for name in [name for name in sys.modules if name.startswith("linelot._grading")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert "linelot[grading]" in refusal()
