"""What holds for each of the book's problem sets, tried without a kernel."""

import ast
import copy
import itertools

import nbformat
import numpy as np
import pytest

from linelot import cli
from linelot._notebooks import problem_sets
from linelot.problems import _sets, mystery, practice_data
from linelot.problems._questions import UNSEEN
from tests.notebooks import tags
from tests.problems.answering import answered, grade_id, model_answers, released, verdict

each_set = pytest.mark.parametrize("name", problem_sets())


@pytest.fixture(scope="module")
def handouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    assert cli.main(["notebooks", str(folder)]) == 0
    return {n: nbformat.read(folder.joinpath(*p.parts[-2:]), 4) for n, p in problem_sets().items()}


@each_set
def test_a_handout_has_answer_cells_and_no_answers(name, handouts):
    code = [c for c in handouts[name].cells if c.cell_type == "code" and "colab" not in tags(c)]
    blanks = {grade_id(cell): cell.source for cell in code if "answer" in tags(cell)}
    assert blanks.keys() == model_answers(name).keys()
    del blanks["written_work"]
    assert all("raise NotImplementedError" in text or "= None" in text for text in blanks.values())
    assert sum("check_answer(" in cell.source for cell in code) == len(blanks)
    for cell in code:
        if {"answer", "written"}.isdisjoint(tags(cell)):
            assert "reference" not in cell.source and "from lib" not in cell.source
            assert not cell.metadata.get("jupyter"), "nothing needs folding away"
            assert len(list(ast.walk(ast.parse(cell.source)))) < 200, "this may hold a solution"


@each_set
def test_a_set_has_twenty_checked_points_and_a_written_question_whose_rubric_adds_up(
    name, handouts
):
    cells = handouts[name].cells
    points = {grade_id(c): c.metadata.nbgrader.points for c in cells if "points" in str(c.metadata)}
    assert points.pop("written") == 5 and sum(points.values()) == 20
    for question, worth in points.items():
        assert any(f'"{name}", "{question}", points={worth})' in cell.source for cell in cells)
    wording = next(cell.source for cell in cells if "written" in tags(cell))
    rubric = [each.strip() for line in wording.splitlines() for each in line.split("|")[1:-1]]
    assert sum(int(each) for each in rubric if each.isdigit()) == 5
    assert len(_sets.load(name).GUIDE.split()) > 100


@pytest.mark.slow
@pytest.mark.long
@each_set
def test_the_practice_data_and_a_names_mystery_are_those_of_the_first_edition(name):
    old = {}
    for cell in released(name).cells:
        if grade_id(cell) in ("imports", "practice", "mystery"):
            exec(cell.source, old)
    (old_mystery,) = (value for key, value in old.items() if key.startswith("mystery_"))
    for student in ("Student 1", "Student 2"):
        np.testing.assert_allclose(mystery(name)(student), old_mystery(student), 1e-9, 1e-12)
    pair = old.get("practice_rates"), old.get("practice_prices")
    practice = old.get("practice", old.get("draws", pair))
    np.testing.assert_allclose(practice_data(name), practice, 1e-9, 1e-12)


def remembering(function, results):
    def recorded(*arguments):
        result = function(*arguments)
        results.append(copy.deepcopy(result))
        return result

    return recorded


def replaying(results):
    turns = itertools.cycle(results)
    return lambda *_: next(turns)


@pytest.mark.slow
@pytest.mark.long
@each_set
def test_a_function_that_ignores_its_arguments_earns_nothing(name, handouts, monkeypatch):
    """One that repeats a result fails at once. One that knows every check's fails in marking."""
    cells = handouts[name].cells
    stubs = {
        grade_id(check): [s.name for s in ast.parse(answer.source).body]
        for answer, check in itertools.pairwise(cells)
        if "raise NotImplementedError" in answer.source and answer.cell_type == "code"
    }
    assert len(stubs) >= 6
    functions = {k: v for k, v in model_answers(name).items() if k.removesuffix("_answer") in stubs}
    honest = answered(name, "Student 1", functions)
    for question, names in stubs.items():
        monkeypatch.delenv("NBGRADER_EXECUTION", raising=False)
        results = {each: [] for each in names}
        watched = {each: remembering(honest[each], results[each]) for each in names}
        assert verdict(name, question, honest | watched).earned, question
        constant = {each: replaying(results[each][:1]) for each in names}
        assert not verdict(name, question, honest | constant).earned, question
        monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
        canned = {each: replaying(results[each]) for each in names}
        assert UNSEEN in verdict(name, question, honest | canned).hint, question
