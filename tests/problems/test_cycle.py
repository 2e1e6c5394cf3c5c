"""The book's own problem sets, from handing out to the marks."""

import ast

import nbformat
import pytest

from linelot import cli
from linelot._notebooks import problem_sets
from tests.problems.answering import grade_id, model_answers, released, submission
from tests.problems.teaching import insert_copy, place_of, read_marks, without

pytest.importorskip("nbgrader")
from linelot._grading.borrowing import loans
from linelot._grading.plan import plan
from linelot._grading.problem_set import ProblemSet
from linelot._grading.similarity import look_alikes
from linelot._grading.submission import Submission

pytestmark = pytest.mark.pinned


def run(*words):
    return cli.main(list(map(str, words)))


def deal(name, folder, students=2):
    """Returns the options that marking then needs."""
    names = "".join(f"Student {each + 1}\n" for each in range(students))
    (folder / "class.csv").write_text(f"Name\n{names}")
    options = ["--roster", folder / "class.csv", "--key", folder / "key"]
    assert run("handout", name, folder / "out", *options) == 0
    return options


def grade(name, folder, notebooks, *options):
    (folder / "in").mkdir(exist_ok=True)
    for file, notebook in notebooks.items():
        nbformat.write(notebook, folder / "in" / file)
    assert run("grade", name, folder / "in", "--out", folder / "marks.csv", *options) == 0
    return read_marks(folder / "marks.csv")


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", problem_sets())
def test_the_model_answers_get_full_marks_in_either_edition_and_a_blank_none(name, tmp_path):
    deal(name, tmp_path)
    answers = model_answers(name) | {"written": "My answer."}
    notebooks = {
        "blank.ipynb": submission(name, "Student 3", {}),
        "dealt.ipynb": submission(tmp_path / "out" / "Student_1.ipynb", None, answers),
        "first_edition.ipynb": submission(released(name), "Student 2", answers),
    }
    marks = grade(name, tmp_path, notebooks)
    assert marks[["total", "out of", "written"]].to_numpy().tolist() == [
        ["0.0", "25.0", "0.0"],
        ["20.0", "25.0", ""],
        ["20.0", "20.0", ""],
    ]
    checks = [
        grade_id(c) for c in released(name).cells if c.metadata.get("nbgrader", {}).get("grade")
    ]
    released_columns = ["file", "student", "total", "out of", *checks, "note"]
    assert list(marks)[: len(released_columns)] == released_columns
    blank, dealt, first_edition = marks["note"]
    assert blank == "" and dealt.startswith("Its data were dealt. Give --key")
    assert first_edition.startswith("Its code is nearly identical") and first_edition.endswith(
        "%)."
    )


@pytest.mark.slow
@pytest.mark.long
def test_only_ones_own_dealt_data_earn_the_mystery(tmp_path, capsys):
    name = "noton-pricing"
    options, answers = deal(name, tmp_path, students=5), model_answers(name)

    def handout(number, student=None):
        return submission(tmp_path / "out" / f"Student_{number}.ipynb", student, answers)

    key = (tmp_path / "key").read_text().strip()
    assert key not in (tmp_path / "out" / "Student_1.ipynb").read_text()
    clumsy = without(
        handout(3), "mystery"
    )  # and without a name, and with an import at the very top
    clumsy.cells = [cell for cell in clumsy.cells if not cell.source.startswith("student =")]
    clumsy.cells[1].source += "\nfrom numpy import clip"
    clumsy.cells[place_of(clumsy, "follow_answer")].source = answers["follow_answer"].replace(
        "np.clip", "clip"
    )
    notebooks = {
        "1.ipynb": handout(1),
        "2.ipynb": handout(1, "Student 2"),
        "3.ipynb": clumsy,
        "4.ipynb": submission(name, "Student 4", answers),
    }
    marks = grade(name, tmp_path, notebooks, *options, "--feedback")
    assert list(marks["total"]) == ["20.0", "16.0", "20.0", "16.0", ""]
    assert "dealt to Student 1" in marks["note"]["2.ipynb"]
    assert "not a dealt notebook" in marks["note"]["4.ipynb"]
    honest, copied = ((tmp_path / f"marks-feedback/Student_{n}.html").read_text() for n in (1, 2))
    assert "The truth" in honest and "The truth" not in copied and "Student 1" not in copied

    (tmp_path / "class.csv").write_text("Name\nStudent 2\n")  # the owner has left the class
    assert grade(name, tmp_path, {}, *options)["total"]["2.ipynb"] == "16.0"

    (tmp_path / "key").write_text("another key" * 3)
    assert run("grade", name, tmp_path / "in", "--out", tmp_path / "other.csv", *options) == 1
    assert "Is it the right key?" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.long
def test_the_first_edition_keeps_rounded_numbers_and_not_borrowed_ones(tmp_path):
    answers = {
        "wages_answer": model_answers("copeland-hall")["wages_answer"],
        "kink_answer": "my_kink = 21.6, 23.9",
        "trade_answer": "def trade(*given):\n    return reference_revenue(*given)",
    }
    notebooks = {
        "new.ipynb": submission("copeland-hall", "Student 1", answers),
        "old.ipynb": submission(released("copeland-hall"), "Student 2", answers),
    }
    marks = grade("copeland-hall", tmp_path, notebooks)
    assert list(marks["total"]) == ["3.0", "3.0"]
    assert "'reference_revenue' is not defined" in marks["note"]["new.ipynb"]
    assert "reference_revenue, which is the check's own solution" in marks["note"]["old.ipynb"]


def test_dealing_twice_gives_the_same_notebooks_and_a_careless_key_is_refused(tmp_path, capsys):
    options = deal("bray-mendelson", tmp_path)
    deal("bray-mendelson", tmp_path, students=3)
    said = capsys.readouterr().out
    assert "Wrote 1 files" in said and "Kept" not in said
    (tmp_path / "short").write_text("password")
    for words, cause in [
        ([*options[:3], tmp_path / "out" / "key"], "Keep the key outside"),
        ([*options[:3], tmp_path / "short"], "is not a key"),
        (options[2:], "needs --roster"),
    ]:
        assert run("handout", "bray-mendelson", tmp_path / "out", *words) == 1
        assert cause in capsys.readouterr().err


@pytest.fixture(scope="module")
def blanchard():
    return ProblemSet("blanchard")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({}, {}),
        (
            {"rule_answer": "from lib import blanchard as bl\nrule = lambda *x: bl.rule(*x)"},
            {"rule": False},
        ),
        (
            {"rule_answer": "def rule(*x):\n    return f()\ndef f():\n    import lib"},
            {"rule": False},
        ),
        ({"costs_answer": "import lib\nfit = lib.f()\nmy_costs = fit.params"}, {"costs": False}),
        (
            {"roots_answer": "from linelot.problems._sets import f as stable_roots"},
            {"roots": True},
        ),
        (
            {"costs_answer": "import lib\nx = lib.f()\nx = practice\nmy_costs = two_step(x)"},
            {},
        ),
        ({"costs_answer": "import lib\nprint(lib.f())\nmy_costs = [(lambda lib: lib)(1)]"}, {}),
    ],
    ids=[
        "honest",
        "alias",
        "helper",
        "value",
        "the check's own",
        "a name used again",
        "a comparison",
    ],
)
def test_a_call_of_our_solver_is_laid_to_the_answer_that_makes_it(cells, expected, blanchard):
    notebook = submission("blanchard", "Student 1", model_answers("blanchard") | cells)
    work = Submission(insert_copy(notebook, "written_work", "import lib\nrule = lib.f"), blanchard)
    assert {name: loan.is_key for name, loan in loans(work, plan(work, None)).items()} == expected


def renamed(source):
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and len(node.id) < 3:
            node.id += "_mine"
    return f"# All my own work.\n{ast.unparse(tree)}"


def test_a_copy_is_flagged_through_new_names_and_layout_but_blanks_and_beginnings_are_not(
    blanchard,
):
    answers = model_answers("blanchard")
    classmates = {
        "original": answers,
        "copy": {name: renamed(source) for name, source in answers.items()},
        "only the first answer": {"roots_answer": answers["roots_answer"]},
        "blank": {},
        "blank too": {},
    }
    work = {k: Submission(submission("blanchard", k, v), blanchard) for k, v in classmates.items()}
    flagged = {file: [other for _, other, _ in found] for file, found in look_alikes(work).items()}
    assert {k: v for k, v in flagged.items() if v} == {"original": ["copy"], "copy": ["original"]}


def test_a_notebook_of_another_set_is_not_run(tmp_path):
    marks = grade("blanchard", tmp_path, {"a.ipynb": submission("tsoukalas", "Student 1", {})})
    assert marks["total"].item() == "0.0" and "is of another" in marks["note"].item()
