"""A whole class: its downloads, its list, the marks file and the pages. No kernel runs here."""

import csv
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_markdown_cell

from linelot import cli
from tests.problems.teaching import read_marks

pytest.importorskip("nbgrader")
from bs4 import BeautifulSoup

from linelot._grading.running import Outcome
from linelot._grading.text import one_line, table_bytes

pytestmark = pytest.mark.pinned
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),sums (8),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,9.00,(read only)
"One, Student",11,0001,s1,A,8.00,,80
"Twö, Student",12,0002,s2,A,7.00,,70
"Three, Student",13,0003,s3,A,6.00,,60
"Student, Test",99,,abc,A,,,
"""
MOODLE = """\
\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade","Last modified (grade)"
"Participant 11","Student One",s1@example.org,Submitted,,100.00,-
"Participant 12","Student Twö",s2@example.org,Submitted,,100.00,-
"Participant 13","Student Three",s3@example.org,"No submission",,100.00,-
"""
GRADESCOPE = """\
First Name,Last Name,SID,Email,Role
Student,One,0001,s1@example.org,Student
Student,Twö,0002,s2@example.org,Student
Student,Three,0003,s3@example.org,Student
The,Teacher,,t@example.org,Instructor
"""
SUBMITTERS = """\
submission_71:
  :submitters:
  - :name: S. One
    :sid: '0001'
    :email: s1@example.org
  :created_at: 2026-01-01 00:00:00.000000000 Z
submission_72:
  :submitters:
  - :name: S. Two
    :sid:
    :email: s2@example.org
"""


@pytest.fixture(autouse=True)
def no_kernel(monkeypatch):
    """`double` always passes, and `scale` does if it is the right answer."""

    def run(_, plan):
        is_right = any("FACTOR * double" in step.source for step in plan.top_down)
        return Outcome({"double": 2.0, "scale": 3.0 * is_right}, {"scale": "<b>Wrong.</b>"})

    monkeypatch.setattr("linelot._grading.running.Runner.run", run)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writing:
        for name, content in files.items():
            writing.writestr(name, json.dumps(content) if isinstance(content, dict) else content)
    return archive.getvalue()


def edit(path, file, cells, dialect="excel"):
    """Save the marks as a spreadsheet would, in another order and with some `cells` typed in."""
    marks = read_marks(path)
    for column, text in cells.items():
        marks.loc[file, column] = text
    marks = marks.replace(r"^(\d+)\.0$", r"\1", regex=True)[::-1]
    marks.to_csv(path, index=False, sep=";" if dialect == "european" else ",", encoding="utf-8-sig")


def test_every_file_is_accounted_for(course, capsys, monkeypatch):
    monkeypatch.setattr("linelot._grading.downloads._LARGEST", 2**20)
    text = json.dumps(course.answer())
    files = {
        "a.ipynb.json": text.encode("utf-8-sig"),
        "b.ipynb.txt": text.encode("utf-16"),
        "c.IPYNB": text.encode(),
        "d.zip": zipped({"../work.ipynb": text, "__MACOSX/._work.ipynb": "", "big": "0" * 2**21}),
        "e.zip": b"PK not a zip",
        "f.ipynb": text[:99].encode(),
        "g.pdf": b"%PDF",
        "h.ipynb": b'{"cells": [3, {"metadata": 1, "source": null, "outputs": 2}]}',
        "._a.ipynb": b"",
    }
    for name, content in files.items():
        (course.inbox / name).write_bytes(content)
    course.hand_in(".ipynb_checkpoints/a.ipynb", course.answer())
    course.out = course.inbox / "marks.csv"
    course.grade("--feedback")
    marks = course.grade("--feedback")  # our own files are now in the folder too
    assert {file: (row.total, row.note[:19]) for file, row in marks.iterrows()} == {
        **dict.fromkeys(["a.ipynb.json", "b.ipynb.txt", "c.IPYNB"], ("5.0", "Another submission ")),
        "d.zip/../work.ipynb": ("5.0", "Another submission "),
        "d.zip/big": ("", "Not read: it is ove"),
        "e.zip": ("0.0", "Not a readable zip "),
        "f.ipynb": ("0.0", "Not a readable note"),
        "g.pdf": ("", "Not a notebook, so "),
        "h.ipynb": ("0.0", "This notebook has n"),
    }
    assert "(3): ._a.ipynb, .ipynb_checkpoints/a.ipynb, d.zip/__MACOSX" in capsys.readouterr().out
    assert not (course.folder / "work.ipynb").exists()


@pytest.mark.parametrize(
    ("roster", "first", "second", "gradebook"),
    [
        (
            CANVAS,
            "onestudent_11_501_sums.ipynb",
            "twostudent_LATE_12_502_sums-1.ipynb",
            "Student,ID,SIS User ID,SIS Login ID,Section,sums (8)\nPoints Possible,,,,,9\n"
            '"One, Student",11,0001,s1,A,5\n"Twö, Student",12,0002,s2,A,2\n'
            '"Three, Student",13,0003,s3,A,\n',
        ),
        (
            MOODLE,
            "Student One_11_assignsubmission_file_/sums.ipynb",
            "Participant_12_assignsubmission_file_sums.ipynb",
            "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Last modified (grade)\n"
            "Participant 11,Student One,s1@example.org,Submitted,5,100.00,-\n"
            "Participant 12,Student Twö,s2@example.org,Submitted,2,100.00,-\n"
            "Participant 13,Student Three,s3@example.org,No submission,,100.00,-\n",
        ),
        (
            GRADESCOPE,
            "assignment_5_export/submission_71/sums.ipynb",
            "assignment_5_export/submission_72/sums.ipynb",
            "First Name,Last Name,SID,Email,sums\nStudent,One,0001,s1@example.org,5\n"
            "Student,Twö,0002,s2@example.org,2\nStudent,Three,0003,s3@example.org,\n",
        ),
    ],
    ids=["Canvas", "Moodle", "Gradescope"],
)
def test_a_course_systems_download_goes_back_as_its_gradebook(
    roster, first, second, gradebook, course, capsys
):
    """The second notebook has the first student's name in it. The system knows better."""
    files = {
        first: course.answer("student one"),
        second: course.answer("One, Student", scale_answer=""),
    }
    if roster is GRADESCOPE:
        files["assignment_5_export/submission_metadata.yml"] = SUBMITTERS
    course.inbox = course.folder / "download.zip"
    course.inbox.write_bytes(zipped(files))
    (course.folder / "class.csv").write_text(roster, encoding="utf-8")
    marks, said = course.grade("--roster", course.folder / "class.csv"), capsys.readouterr().out
    assert (course.folder / "marks-gradebook.csv").read_text("utf-8") == gradebook
    assert len(marks) == 3 and marks["note"][first] == "" and "The name in" in marks["note"][second]
    assert marks["note"].iloc[-1] == "No submission." and "Three" in said.partition("Missing")[2]
    assert ("Set it to 9" in said) == (roster is MOODLE)


def test_a_plain_list_is_joined_by_name_or_number_and_the_teacher_settles_the_rest(course, capsys):
    roster = course.folder / "class.csv"
    roster.write_bytes("Name;ID\nStudent Twö;7\nStudent A;8\nStudent A;9\n".encode("cp1252"))
    students = {"a": "TWO,  student", "b": "8", "c": "Student A", "d": "Student Twö"}
    for file, student in students.items():
        wrong = {"scale_answer": ""} if file == "d" else {}
        course.hand_in(f"{file}.ipynb", course.answer(student, **wrong))
    marks = course.grade("--roster", roster)
    assert "Not in the class list (1): c.ipynb" in capsys.readouterr().out
    assert "same student" in marks["note"]["a.ipynb"] and "Student A (9)" in marks.index
    edit(course.out, "c.ipynb", {"listed as": "9"})
    assert len(course.grade("--roster", roster)) == 4
    gradebook = (course.folder / "marks-gradebook.csv").read_text("utf-8")
    assert gradebook == "Name,ID,sums\nStudent Twö,7,5\nStudent A,8,5\nStudent A,9,5\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"Student One\nStudent Two\n", "should have a heading"),
        (b"Name\n", "lists no student"),
        (b"Name\nStudent 1\nstudent  1\n", "twice"),
        (zipped({"sheet": ""}), "Save it as CSV"),
    ],
    ids=range(5),
)
def test_a_list_that_cannot_serve_is_refused(content, cause, course, capsys):
    (course.folder / "class.csv").write_bytes(content)
    assert cli.main(course.command("--roster", course.folder / "class.csv")) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("dialect", ["excel", "european"])
def test_what_the_teacher_enters_is_counted_and_kept(dialect, course, capsys):
    course.hand_in("a.ipynb", course.answer("=1+1", essay="Because.", scale_answer=""))
    course.hand_in("b.ipynb", course.answer("Student 2"))
    marks = course.grade()
    assert list(marks)[:7] == ["file", "student", "total", "out of", "double", "scale", "note"]
    assert list(marks["essay"]) == ["", "0.0"] and "to mark: 1" in capsys.readouterr().out
    typed = {"essay": "3,5", "scale": "1", "adjustment": "-2", "comment": "Good.", "mine": "late"}
    edit(course.out, "a.ipynb", typed, dialect)
    left_open = course.out.read_bytes()
    course.hand_in("c.ipynb", course.answer("Student 3"))
    course.grade()
    course.out.write_bytes(left_open)  # saved again, with the old total
    marks = course.grade()
    assert list(marks["total"]) == ["4.5", "5.0", "5.0"] and marks["mine"]["a.ipynb"] == "late"
    assert marks["note"]["a.ipynb"] == "You entered scale; the marking gave 0."
    edit(course.out, "a.ipynb", {"scale": "", "adjustment": ""})
    assert course.grade()["total"]["a.ipynb"] == "5.5"
    (course.inbox / "a.ipynb").unlink()
    for _ in range(2):
        assert course.grade()["comment"]["a.ipynb"] == "Good."


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"essay": "5"}, "`essay` of a.ipynb is '5'. It should be a number from 0 to 4"),
        ({"essay": "good"}, "from 0 to 4"),
        ({"adjustment": "nan"}, "should be a number"),
        ({"total": "3"}, "under `adjustment`"),
    ],
)
def test_an_entry_that_cannot_be_counted_is_named_and_left_alone(typed, cause, course, capsys):
    course.hand_in("a.ipynb", course.answer())
    course.grade()
    edit(course.out, "a.ipynb", typed)
    before = course.out.read_bytes()
    assert cli.main(course.command()) == 1
    assert cause in capsys.readouterr().err and course.out.read_bytes() == before


def test_one_class_does_not_overwrite_the_marks_of_another(course, capsys):
    course.hand_in("a.ipynb", course.answer())
    course.grade()
    course.inbox = course.folder / "another" / "in"
    course.hand_in("a.ipynb", course.answer("Student 2"))
    assert cli.main(course.command()) == 1 and "holds the marks for sums" in capsys.readouterr().err


def test_a_students_text_stays_text(course, capsys):
    attack = "<script>alert(1)</script><img src=x>"
    name = f"Student\r=SUM(A1)\x1b[31m\u202e{attack}"
    course.hand_in("=a\x1b[2J.ipynb", course.answer(name, essay=attack, scale_answer=f"# {attack}"))
    (row,) = course.grade("--feedback").to_dict("records")
    assert (row["file"], row["student"]) == ("'=a.ipynb", f"Student =SUM(A1) {attack}")
    assert "\x1b" not in "".join(capsys.readouterr())
    (feedback,) = (course.folder / "marks-feedback").iterdir()
    for path in (feedback, course.folder / "marks-written.html"):
        page = BeautifulSoup(path.read_text("utf-8"), "html.parser")
        assert not page.select("script, img, b") and page.get_text().count(attack) >= 2


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.text("=+-@\t\r\n\x1b\x00\u2028,\"' a1"), min_size=2, max_size=4))
def test_any_text_makes_one_row_with_no_formula(texts):
    for cells in (texts, list(map(one_line, texts))):
        (row,) = csv.reader(io.StringIO(table_bytes([cells]).decode(), newline=""))
        assert len(row) == len(texts)
        assert all(c[:1] not in tuple("=+-@\t\r") or c == "-" or c[1:].isdigit() for c in row)


def test_feedback_gives_reasons_and_names_no_classmate(course):
    essay = " ".join(f"word{each}" for each in range(60))
    course.hand_in("a.ipynb", course.answer("Student 1", essay=essay, scale_answer="scale = abs"))
    course.hand_in("b.ipynb", course.answer("Student 2", essay=f"I think that {essay.upper()}"))
    course.hand_in("c.ipynb", course.answer("Student 3", essay=" ".join(essay.split()[::-1])))
    notes = course.grade()["note"]
    assert "written answer is nearly identical to that of b.ipynb" in notes["a.ipynb"]
    assert notes["c.ipynb"] == ""
    edit(course.out, "a.ipynb", {"essay": "3", "comment": "See me."})
    course.grade("--feedback", course.folder / "pages")
    page = BeautifulSoup((course.folder / "pages" / "Student_1.html").read_text(), "html.parser")
    text = page.get_text()
    assert all(each in text for each in ["5 of 9 points", "Doubling", "Wrong.", "See me.", "= abs"])
    assert not any(each in text for each in ["b.ipynb", "identical", "scale(19)", "model essay"])
    assert "model essay" in (course.folder / "marks-written.html").read_text()


def test_a_page_goes_when_its_marks_change_hands_and_no_other_page_is_replaced(course, capsys):
    roster, pages = course.folder / "class.csv", course.folder / "marks-feedback"
    roster.write_text("Name\nStudent 1\nStudent 2\nStudent 3\n")
    course.hand_in("é.ipynb", course.answer("Student 1"))
    course.grade("--roster", roster, "--feedback")
    (pages / "Student_3.html").write_text("mine")
    edit(course.out, "é.ipynb", {"listed as": "Student 2"})
    as_excel_reads_it = course.out.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("cp1252")
    course.out.write_text(as_excel_reads_it, encoding="utf-8-sig")
    course.grade("--roster", roster, "--feedback")
    assert sorted(path.stem for path in pages.iterdir()) == ["Student_2", "Student_3"]
    edit(course.out, "é.ipynb", {"listed as": "Student 3"})
    assert cli.main(course.command("--roster", roster, "--feedback")) == 1
    assert "another folder" in capsys.readouterr().err
    assert (pages / "Student_3.html").read_text() == "mine"


def test_an_entry_follows_its_student_and_a_stale_spreadsheet_enters_nothing(course):
    roster = course.folder / "class.csv"
    roster.write_text("Name\nStudent 1\nStudent 2\n")

    def totals():
        marks = course.grade("--roster", roster)
        return marks, (course.folder / "marks-gradebook.csv").read_text().split()[2::2]

    course.hand_in("a.ipynb", course.answer("Student 1", essay="First."))
    totals()
    edit(course.out, "a.ipynb", {"essay": "4", "adjustment": "-6"})
    edit(course.out, "Student 2", {"adjustment": "-1"})
    left_open = course.out.read_bytes()
    course.hand_in("again.ipynb", course.answer("Student 1", essay="First."))
    assert totals()[1] == ["1,3", "2,"]  # a second copy does not undo the penalty
    course.hand_in("a.ipynb", course.answer("Student 1", essay="Second.", scale_answer=""))
    assert "has changed since" in totals()[0]["note"]["a.ipynb"]
    course.out.write_bytes(left_open)
    course.hand_in("late.ipynb", course.answer("Student 2"))
    marks, gradebook = totals()
    assert gradebook == ["1,0", "2,4"] and len(marks) == 3
    assert "You entered" not in marks["note"]["a.ipynb"]


def test_no_one_is_credited_with_anothers_file_in_silence(course):
    roster = course.folder / "class.csv"
    roster.write_text(CANVAS, encoding="utf-8")
    course.hand_in("econ_13_1_work.ipynb", course.answer("Student One"))
    course.hand_in("Student Three.ipynb", course.answer("Student Two"))
    course.hand_in("A Visitor_5_assignsubmission_file/a.ipynb", course.answer("Student Three"))
    marks = course.grade("--roster", roster)
    assert list(marks["listed as"]) == ["", "Twö, Student", "One, Student", "Three, Student"]
    assert "sent by A Visitor" in marks["note"].iloc[0] and "of the file" in marks["note"].iloc[1]


def test_a_reply_astray_is_no_zero_and_a_reworded_question_is_no_reply(course):
    at_the_end, at_the_top = course.answer("Student 1"), course.answer("Student 2")
    at_the_end.cells.append(new_markdown_cell("My reply."))
    at_the_top.cells.insert(0, new_markdown_cell("Another reply."))
    for name, notebook in {"a": at_the_end, "b": at_the_top, "c": course.answer("3")}.items():
        course.hand_in(f"{name}.ipynb", notebook)
    course.path.write_text(course.path.read_text().replace("Why?", "How?"))
    assert list(course.grade()["essay"]) == ["", "", "0.0"]
    page = (course.folder / "marks-written.html").read_text()
    assert "My reply." in page and "Look in the notebook" in page and "Why?" not in page


def test_a_folder_that_a_cell_joins_to_a_path_is_handed_out(course):
    for name in ("data", "table"):
        (course.path.parent / name).mkdir()
        (course.path.parent / name / "x.csv").touch()
    code = "os.path.join('data', 'x.csv'), frame['table'], len(table)"
    course.path.write_text(course.path.read_text().replace("The end.", code))
    assert cli.main(["handout", str(course.path), str(course.folder / "again")]) == 0
    assert [path.parent.name for path in course.folder.glob("again/*/x.csv")] == ["data"]
