"""A file that was handed in, and its row of the marks file."""

from dataclasses import dataclass, field

from linelot._grading.borrowing import Loan, loans
from linelot._grading.downloads import File
from linelot._grading.plan import Plan, plan
from linelot._grading.problem_set import ProblemSet, Question, digest
from linelot._grading.roster import Person
from linelot._grading.running import Outcome
from linelot._grading.sheet import VERSION, Row
from linelot._grading.submission import Submission
from linelot._grading.text import number, one_line
from linelot.problems._mysteries import Deal
from linelot.problems._verdicts import UNWRITTEN


class Script:
    """One file that was handed in, on its way through the marking.

    Attributes:
        submission: None unless the file is a notebook of this set; `fault` then says why.
        outcome: None until it has been run; `fault` says why if that was tried.
        version: a digest of its cells.
        alike: from `look_alikes`.
    """

    def __init__(self, file: File, problem_set: ProblemSet, key: bytes | None) -> None:
        self.file, self.fault, self.student = file, file.fault, ""
        self.submission: Submission | None = None
        self.outcome: Outcome | None = None
        self.deal: Deal | None = None
        self.plan: Plan | None = None
        self.loans: dict[str, Loan] = {}
        self.version = ""
        self.alike: list[tuple[str, str, float]] = []
        if file.notebook is None:
            return
        try:
            self._read(Submission(file.notebook, problem_set), key)
        except RecursionError:
            self.fault = "Not a readable notebook (its code is nested too deeply)."

    def _read(self, submission: Submission, key: bytes | None) -> None:
        self.student, mystery = one_line(submission.student, 100), submission.problem_set.mystery
        if not submission.is_of_this_set():
            self.fault = "This notebook has no cell of this problem set, or is of another."
            return
        self.deal, self.version = (
            submission.deal,
            digest("".join(c.source for c in submission.cells)),
        )
        if not self.deal and key and mystery and submission.dealt_to.strip():
            self.deal = Deal.make(mystery[1], submission.dealt_to, key)  # its cell was lost
        self.plan = plan(submission, self.deal)
        self.loans, self.submission = loans(submission, self.plan), submission


@dataclass
class Mark:
    """A row of the marks file.

    Attributes:
        people: those of the class list whose work it is.
        points: by question, for those that have been marked.
        reasons: why a question lost points.
        notes: about the whole notebook. The student reads these too.
        flags: for the teacher alone, since they may name a classmate.
        has_own_data: did the teacher's key deal the notebook's data to this very student?
    """

    script: Script | None
    entries: Row
    questions: list[Question]
    people: list[Person] = field(default_factory=list)
    points: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    has_own_data: bool = False

    @property
    def submission(self) -> Submission | None:
        return self.script.submission if self.script else None

    @property
    def name(self) -> str:
        listed = "; ".join(person.label for person in self.people)
        if listed or self.script is None:
            return listed
        sent_by = "; ".join(sender.name for sender in self.script.file.senders)
        return self.script.student or sent_by or self.script.file.name

    @property
    def out_of(self) -> float:
        return sum(each.points for each in self.questions)

    @property
    def total(self) -> float | None:
        """None for a file that is no submission, or that has yet to be run."""
        is_pending = self.script and self.script.submission and not self.script.outcome
        adjustment = number(self.entries.get("adjustment", "0")) or 0
        if is_pending or not (self.points or adjustment > 0):
            return None
        return round(sum(self.points.values()) + adjustment, 6)

    def awaiting(self) -> list[Question]:
        """The questions that the teacher has yet to mark."""
        written = self.questions if self.submission else []
        return [each for each in written if each.by_hand and each.name not in self.points]

    def row(self) -> Row:
        lost = [f"{name}: {why}" for name, why in self.reasons.items() if why != UNWRITTEN]
        cells = {
            "file": self.script.file.name if self.script else "",
            "student": self.script.student if self.script else "",
            "total": "" if self.total is None else str(float(self.total)),
            "out of": str(float(self.out_of)),
            "note": one_line(" ".join([*self.notes, *self.flags, *lost]), 5000),
            VERSION: self.script.version if self.script else "",
            "listed as": "; ".join(person.label for person in self.people),
        }
        return cells | {name: str(points) for name, points in self.points.items()} | self.entries
