"""After the marking: write the files that go with the marks, and tell the teacher what is left."""

import sys
from pathlib import Path

from linelot._grading import pages
from linelot._grading.examiner import best_marks, standing
from linelot._grading.marking import Marking
from linelot._grading.marks import Mark
from linelot._grading.roster import Roster
from linelot._grading.text import file_names, number, one_line


def report(marking: Marking) -> int:
    """Returns the exit status, which is 1 if a submission could not be run."""
    marks = marking.save()
    _summarise(marking, marks)
    if any(each.by_hand for mark in marks if mark.submission for each in mark.questions):
        _list_written_answers(marking, marks)
    if marking.roster:
        _join_class_list(marking, marks, marking.roster)
    if marking.feedback:
        _write_feedback(marking, marks, marking.feedback)
    faults = [script.fault for script in marking.scripts if script.plan and not script.outcome]
    if faults:
        print(f"linelot: {faults[0]} Run this again for the {len(faults)} left.", file=sys.stderr)
    return 1 if faults else 0


def _summarise(marking: Marking, marks: list[Mark]) -> None:
    files, litter = marking.download.files, marking.download.litter
    notebooks = sum(file.notebook is not None for file in files)
    others = f"; other files: {len(files) - notebooks}" * (len(files) > notebooks)
    noted = sum(bool(mark.row()["note"]) for mark in marks if mark.script)
    print(
        f"Wrote the marks to {marking.sheet.path}. "
        f"Submissions: {notebooks}{others}; with a note: {noted}."
    )
    if unknown := one_line("; ".join(marking.sheet.unknown_rows), 1000):
        print(f"Rows that match no file, which are kept at the end and not counted: {unknown}")
    if marking.key is None and any(script.deal for script in marking.scripts):
        print("Some data were dealt. Without --key, a copied notebook earns its mystery too.")
    if litter:
        names = one_line(", ".join(litter), 1000)
        print(f"Passed over, as no student's work ({len(litter)}): {names}")


def _list_written_answers(marking: Marking, marks: list[Mark]) -> None:
    sheet = marking.sheet
    sheet.write_beside(
        {marking.written: pages.written_page(marks, marking.problem_set, sheet.path)}
    )
    if awaiting := sum(len(mark.awaiting()) for mark in marks):
        print(
            f"Written answers to mark: {awaiting}. The totals lack their points. Read them in "
            f"{marking.written}, enter the points in {sheet.path}, and run this again."
        )


def _join_class_list(marking: Marking, marks: list[Mark], roster: Roster) -> None:
    best, problem_set = best_marks(marks), marking.problem_set
    scales = {mark.out_of for mark in best.values() if mark.submission}
    out_of = max(scales, default=sum(each.points for each in problem_set.questions))
    totals = {person: mark.total or 0.0 for person, mark in best.items()}
    marking.sheet.write_beside(
        {marking.gradebook: roster.gradebook(problem_set.name, totals, out_of)}
    )
    print(f"Wrote the totals, out of {out_of:g}, to {marking.gradebook}.")
    if len(scales) > 1:
        print("Some notebooks have no written question, and are out of less: see `out of`.")
    if number(roster.moodle_maximum()) not in (None, out_of):
        print(f"Moodle's maximum grade is {roster.moodle_maximum()}. Set it to {out_of:g} first.")
    present = {person for mark in marks if mark.submission for person in mark.people}
    if missing := [person.label for person in roster.people if person not in present]:
        print(f"Missing, with no notebook of this set ({len(missing)}): {'; '.join(missing)}")
    if unknown := [m.script.file.name for m in marks if m.script and m.submission and not m.people]:
        print(f"Not in the class list ({len(unknown)}): {'; '.join(unknown)}")


def _write_feedback(marking: Marking, marks: list[Mark], folder: Path) -> None:
    """The notebook that counts gets the page with the plain name."""
    scored = [mark for mark in marks if mark.script and mark.total is not None]
    scored = sorted(scored, key=standing)[::-1]
    contents = {
        folder / f"{name}.html": pages.feedback_page(mark, marking.problem_set, marking.key)
        for name, mark in zip(file_names(mark.name for mark in scored), scored, strict=True)
    }
    for path in folder.glob("*.html"):
        if marking.sheet.wrote(path) and path not in contents:
            marking.sheet.withdraw(path)  # or it might be sent to the wrong student
        elif path in contents and not marking.sheet.wrote(path):
            raise ValueError(f"{path} is not from these marks. Give --feedback another folder.")
    marking.sheet.write_beside(contents)
    print(f"Wrote {len(contents)} pages of feedback to {folder}.")
