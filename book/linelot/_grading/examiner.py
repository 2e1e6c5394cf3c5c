"""The rules of marking: what a file earns, and what the teacher should look at."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from linelot._grading.identity import claim_data, identify
from linelot._grading.marks import Mark, Script
from linelot._grading.problem_set import ProblemSet
from linelot._grading.roster import Person, Roster
from linelot._grading.running import Outcome
from linelot._grading.sheet import Row
from linelot._grading.submission import Submission
from linelot._grading.text import number
from linelot.problems._mysteries import tidy
from linelot.problems._questions import UNSEEN
from linelot.problems._verdicts import UNWRITTEN

_MOST_ERRORS = 4  # in a note


@dataclass(frozen=True)
class Examiner:
    """Applies the rules that need no kernel, so a change of the list or the key reruns nothing."""

    problem_set: ProblemSet
    roster: Roster | None
    key: bytes | None

    def mark(self, script: Script, entries: Row) -> Mark:
        submission = script.submission
        mark = Mark(script, entries, (submission or self.problem_set).questions)
        identify(mark, script, self.roster)
        if submission is None:
            mark.notes.append(script.fault)
            if script.file.notebook is not None or script.fault.startswith("Not a readable"):
                mark.points = {each.name: 0.0 for each in mark.questions}
        elif script.outcome is None:
            mark.notes.append(script.fault or "Not marked yet: run the command again.")
        else:
            self._score(mark, submission, script.outcome)
            self._withhold(mark, script)
            self._flag_look_alikes(mark, script)
        return _with_entries(mark)

    def absent(self, person: Person, entries: Row) -> Mark:
        mark = Mark(None, entries, self.problem_set.questions, [person], notes=["No submission."])
        return _with_entries(mark)

    def _score(self, mark: Mark, submission: Submission, outcome: Outcome) -> None:
        if self.problem_set.asks_name and not submission.student:
            mark.notes.append("The notebook gives no name: `student` is blank.")
        mark.notes += outcome.errors[:_MOST_ERRORS]
        if more := outcome.errors[_MOST_ERRORS:]:
            mark.notes.append(f"Further cells that stopped: {len(more)}.")
        if missing := submission.missing_cells():
            mark.notes.append(f"Cells that were deleted or replaced: {', '.join(missing)}.")
        for question in mark.questions:
            name = question.name
            if not question.by_hand:
                mark.points[name] = outcome.points.get(name, 0.0)
                if mark.points[name] < question.points:
                    shown = "It was saved as right, but is not when run afresh. "
                    why = outcome.hints.get(name, "Its check was never reached.")
                    is_stale = submission.showed_as_right(question) and not why.startswith(UNSEEN)
                    mark.reasons[name] = shown * is_stale + why
            elif submission.left_blank(question):
                mark.points[name], mark.reasons[name] = 0.0, UNWRITTEN

    def _withhold(self, mark: Mark, script: Script) -> None:
        """The points of an answer that passed on the checks' own code, or on another's data."""
        for name, loan in script.loans.items():
            if loan.is_key and mark.points[name]:
                mark.points[name] = 0.0
                mark.reasons[name] = f"It calls {loan.name}, which is the check's own solution."
            elif not loan.is_key:
                mark.notes.append(f"The answer to {name} calls the book's own {loan.name}.")
        if reason := self._whose_data(mark, script):
            for question in mark.questions:
                if question.on_mystery:
                    mark.points[question.name] = 0.0
                    mark.reasons.pop(question.name, None)
            mark.notes.append(f"No points for the mystery: {reason}.")

    def _whose_data(self, mark: Mark, script: Script) -> str:
        """Why the mystery earns nothing, if it does not."""
        deal, mystery = script.deal, self.problem_set.mystery
        if self.key is None or mystery is None:
            if deal or (script.submission and script.submission.dealt_to):
                mark.flags.append("Its data were dealt. Give --key to check whose they are.")
            return ""
        if deal is None and mark.submission and mark.submission.is_first_edition:
            mark.flags.append("It is from before data were dealt, so they are drawn from its name.")
            return ""
        if deal is None:
            return "this is not a dealt notebook, so its data were drawn from a name"
        if not deal.is_sealed_by(self.key) or deal.problem_set != mystery[1]:
            return "its data were changed, or were not dealt with this key"
        mark.has_own_data = claim_data(mark, script, deal, self.roster)
        return "" if mark.has_own_data else "its data were dealt under another name"

    def _flag_look_alikes(self, mark: Mark, script: Script) -> None:
        for kind in dict.fromkeys(kind for kind, _, _ in script.alike):
            others = [(share, file) for each, file, share in script.alike if each == kind]
            others.sort(reverse=True)
            named = ", ".join(f"{file} ({share:.0%})" for share, file in others[:3])
            more = f" and {len(others) - 3} more" * (len(others) > 3)
            mark.flags.append(f"Its {kind} is nearly identical to that of {named}{more}.")


def _with_entries(mark: Mark) -> Mark:
    """The teacher has the last word on any question."""
    for question in mark.questions:
        if (points := number(mark.entries.get(question.name, ""))) is not None:
            if (was := mark.points.get(question.name, points)) != points:
                mark.flags.append(f"You entered {question.name}; the marking gave {was:g}.")
                mark.reasons.pop(question.name, None)
            mark.points[question.name] = points
    return mark


def flag_repeats(marks: list[Mark]) -> None:
    """Where several notebooks have one student."""

    def students(mark: Mark) -> set[Person | str]:
        if mark.submission is None:
            return set()
        return {*(mark.people or filter(None, [tidy(mark.submission.student)]))}

    counts = Counter(student for mark in marks for student in students(mark))
    for mark in marks:
        if any(counts[student] > 1 for student in students(mark)):
            mark.flags.insert(0, "Another submission has the same student.")


def standing(mark: Mark) -> tuple[bool, float]:
    """Of a student's several notebooks, one that the teacher has marked counts before a higher."""
    counted = {"adjustment", *(each.name for each in mark.questions)}
    return not counted.isdisjoint(mark.entries), mark.total or 0


def best_marks(marks: list[Mark]) -> Mapping[Person, Mark]:
    scored = sorted((each for each in marks if each.total is not None), key=standing)
    return {person: mark for mark in scored for person in mark.people}
