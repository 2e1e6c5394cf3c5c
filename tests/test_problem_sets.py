"""The problem sets, their instant checks, and ``linelot grade``."""

import json
import re
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest

from linelot import cli
from linelot._notebooks import problem_sets
from linelot.problems import expect, mark, personal_seed
from tests.conftest import ROOT

each_set = pytest.mark.parametrize("chapter", problem_sets())


def model_answers(chapter):
    text = (ROOT / "tests" / "answers" / f"{chapter.replace('-', '_')}.py").read_text()
    _, *parts = re.split(r"^# %% (\w+)\n", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def grade_id(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def submission(chapter, student, cells):
    """The problem set, with the sources of some `cells` replaced."""
    notebook = nbformat.read(problem_sets()[chapter], 4)
    for cell in notebook.cells:
        cell.source = cells.get(grade_id(cell), cell.source)
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = f"student = {student!r}"
    return notebook


def grade(chapter, folder, *options):
    out = folder.with_name(f"{folder.name}.csv")
    assert cli.main(["grade", chapter, str(folder), "--out", str(out), *options]) == 0
    return pd.read_csv(out, index_col="file", keep_default_na=False)


@each_set
def test_a_handout_has_answer_cells_and_no_answers(chapter, tmp_path):
    assert cli.main(["notebooks", str(tmp_path)]) == 0
    cells = nbformat.read(tmp_path.joinpath(*problem_sets()[chapter].parts[-2:]), 4).cells
    blanks = {grade_id(c): c.source for c in cells if "answer" in c.metadata.get("tags", [])}
    assert blanks.keys() == model_answers(chapter).keys()
    assert all("raise NotImplementedError" in text or "= None" in text for text in blanks.values())
    assert sum("mark(" in cell.source for cell in cells) == len(blanks)


@pytest.mark.slow
@pytest.mark.pinned
@each_set
@pytest.mark.long
def test_the_model_answers_get_full_marks_and_a_blank_gets_none(chapter, tmp_path):
    nbformat.write(submission(chapter, "Student 1", model_answers(chapter)), tmp_path / "a.ipynb")
    nbformat.write(submission(chapter, "Student 2", {}), tmp_path / "blank.ipynb")
    marks = grade(chapter, tmp_path)
    assert marks["total"].to_dict() == {"a.ipynb": marks["out of"].max(), "blank.ipynb": 0}
    assert marks["out of"].min() > 0 and list(marks["note"]) == ["", ""]


@pytest.mark.slow
@pytest.mark.pinned
@pytest.mark.long
def test_each_fault_costs_its_own_marks_and_no_others(tmp_path):
    right = {name: model_answers("blanchard")[name] for name in ("roots_answer", "forecast_answer")}
    wrong = {"roots_answer": right["roots_answer"].replace("min(", "max("), "roots": "2"}
    hangs = {"rule_answer": "while True:\n    pass", "ratio_answer": "1 / 0"}
    dies = {"rule_answer": "import os\nos._exit(1)"}
    tidied = submission("blanchard", "=SUM(A1)", right | wrong)
    tidied.cells = [cell for cell in tidied.cells if grade_id(cell) != "forecast"]
    tidied.metadata.kernelspec.name = "one-that-is-not-here"

    (tmp_path / "late" / ".ipynb_checkpoints").mkdir(parents=True)
    (tmp_path / "late" / ".ipynb_checkpoints" / "old.ipynb").write_text("{}")
    (tmp_path / "damaged.ipynb").write_text('{"cells": ')
    half_an_emoji = submission("blanchard", "Student 2", {"rule_answer": "# \ud83d"})
    (tmp_path / "emoji.ipynb").write_text(json.dumps(half_an_emoji))
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "other.ipynb")
    nbformat.write(submission("blanchard", "Student 1", right | dies), tmp_path / "dies.ipynb")
    nbformat.write(submission("blanchard", "student  1", right | hangs), tmp_path / "hangs.ipynb")
    nbformat.write(tidied, tmp_path / "late" / "wrong.ipynb")
    marks = grade("blanchard", tmp_path, "--timeout=20")

    expected = {
        "damaged.ipynb": (0, "Not a readable notebook"),
        "dies.ipynb": (0, "crashed"),
        "emoji.ipynb": (0, "Not a readable notebook"),
        "hangs.ipynb": (4, "ZeroDivisionError. Another submission has the same student"),
        "late/wrong.ipynb": (2, "deleted or replaced: forecast"),
        "other.ipynb": (0, "no cell of this problem set"),
    }
    assert list(marks.index) == list(expected)
    for name, (total, note) in expected.items():
        assert marks.loc[name, "total"] == total and note in marks.loc[name, "note"]
    assert marks.loc["late/wrong.ipynb", ["student", "roots"]].tolist() == ["'=SUM(A1)", 0]


@pytest.mark.pinned
def test_a_marking_that_outlasts_its_limit_is_stopped_with_its_children(tmp_path):
    import psutil

    from linelot import _grading

    stuck = (
        "import pathlib, subprocess, sys\n"
        "child = subprocess.Popen([sys.executable, '-c', 'while True: pass'], "
        "start_new_session=True)\n"
        "pathlib.Path('child').write_text(str(child.pid))\n"
        "child.wait()"
    )
    (tmp_path / "nbgrader.py").write_text(stuck)  # `python -m` finds this stand-in first
    assert "still running" in _grading._nbgrader("autograde", tmp_path, seconds=3)
    pid = int((tmp_path / "child").read_text())
    children = [each for each in psutil.process_iter() if each.pid == pid]
    _, alive = psutil.wait_procs(children, timeout=1)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.pinned
def test_grading_refuses_what_it_cannot_do_and_overwrites_nothing(tmp_path, capsys, monkeypatch):
    def refusal(folder, out):
        assert cli.main(["grade", "blanchard", str(folder), "--out", str(out)]) == 1
        return capsys.readouterr().err

    mine, new = tmp_path / "marks.csv", tmp_path / "new.csv"
    mine.write_text("my marks")
    assert "already exists" in refusal(tmp_path, mine) and mine.read_text() == "my marks"
    assert "no notebook" in refusal(tmp_path, new)
    assert "not a folder" in refusal(mine, new)
    assert "no folder" in refusal(tmp_path, tmp_path / "absent" / "new.csv")
    monkeypatch.delitem(sys.modules, "linelot._grading")
    monkeypatch.setitem(sys.modules, "nbgrader.api", None)
    assert "linelot[grading]" in refusal(tmp_path, new)


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (None, "is None"),
        ("<two>", "should be numbers"),
        ([1, 2, 3], "shape (2,), and has shape (3,)"),
        ([2, 1], "Swapped."),
        ([1, np.nan], "Try &lt;again&gt;."),
        ([1, 2.001], "Try &lt;again&gt;."),
    ],
)
def test_a_wrong_answer_gets_no_points_and_a_hint(answer, hint):
    options = {"slips": {"Swapped.": [2, 1]}, "hint": "Try <again>."}
    verdict = mark(lambda: expect(answer, [1, 2], "The pair", **options), points=3)
    assert repr(verdict) == "0" and hint in verdict._repr_html_()


def test_a_right_answer_gets_its_points_whatever_it_prints(capsys):
    def noisy():
        print("a warning", file=sys.stderr)
        expect((1, 2 + 1e-9), [1, 2], "The pair")

    assert repr(mark(noisy, points=3)) == "3" and capsys.readouterr().err == ""
    assert "ZeroDivisionError" in mark(lambda: 1 / 0, points=3)._repr_html_()


def test_a_hint_points_back_to_an_earlier_answer_only_while_that_is_wrong(monkeypatch):
    monkeypatch.setattr("linelot.problems._passed", {})
    answers = [0, 0]

    def first():
        assert answers[0]

    def second():
        assert answers[1]

    assert ["earlier" in mark(each, 1).hint for each in (first, second, first)] == [0, 1, 0]
    answers[0] = 1
    assert mark(first, 1).earned and "earlier" not in mark(second, 1).hint


def test_a_students_seed_never_changes():
    """A class's mystery firms depend on it, between handing out and marking."""
    assert personal_seed(" student  1") == personal_seed("Student 1") != personal_seed("Student 2")
    assert personal_seed("abc") == 0xBA7816BF8F01CFEA  # the start of SHA-256's own test vector
    with pytest.raises(ValueError, match="your name"):
        personal_seed(" ")
