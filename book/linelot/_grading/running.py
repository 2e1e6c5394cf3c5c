"""Run a submission's steps, score its checks, and keep the outcome so that none is run twice."""

import hashlib
import json
import threading
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from nbgrader.utils import determine_grade

from linelot import problems
from linelot._grading.kernel import Kernel, NotMarked, Reply, fresh_kernel
from linelot._grading.plan import Plan, Role, Step, gives_a_verdict
from linelot._grading.problem_set import ProblemSet
from linelot._grading.text import one_line
from linelot._output import write_files
from linelot.problems._verdicts import UNWRITTEN

_KERNELS = 4  # that one submission may use up
_LEAST_TO_SET_UP = 900  # seconds, since a first run compiles


@dataclass
class Outcome:
    """What running a submission showed.

    Attributes:
        points, hints: by question. One with all its points has no hint.
        errors: of cells that are not checks, as sentences.
        timed_out_at: the limit in seconds, if a cell reached it.
    """

    points: dict[str, float] = field(default_factory=dict)
    hints: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    timed_out_at: float | None = None


class Runner:
    """Marks submissions to one problem set, from any number of threads.

    Args:
        seconds: the time that any one cell may take.
        store: the folder that keeps the outcomes.
    """

    def __init__(self, problem_set: ProblemSet, seconds: float, store: Path) -> None:
        self.seconds, self.store, self.stop = seconds, store, threading.Event()
        self.worth = {each.name: each.points for each in problem_set.automatic}
        self.files = problem_set.files_used_by(problem_set.source)
        checks = sorted(Path(problems.__file__).parent.rglob("*.py"))
        contents = [repr(self.worth).encode(), *self.files.values(), *map(Path.read_bytes, checks)]
        self._edition = hashlib.sha256(b"".join(contents)).hexdigest()

    def _path(self, plan: Plan) -> Path:
        text = json.dumps([self._edition, astuple(plan)])
        return self.store / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.json"

    def kept(self, plan: Plan) -> Outcome | None:
        """The outcome of an earlier run, unless more time might now change it."""
        try:
            outcome = Outcome(**json.loads(self._path(plan).read_bytes()))
        except (OSError, TypeError, ValueError):
            return None
        return outcome if self.seconds <= (outcome.timed_out_at or self.seconds) else None

    def run(self, plan: Plan) -> Outcome:
        attempt = _Attempt(self.worth, self.seconds)
        self._follow(plan.set_up, plan.top_down, attempt)
        if plan.as_last_run and not all(map(attempt.has_passed, plan.saved_as_right)):
            errors = attempt.outcome.errors
            self._follow(plan.set_up, plan.as_last_run, attempt)
            attempt.outcome.errors = errors
        write_files({self._path(plan): json.dumps(asdict(attempt.outcome)).encode()})
        return attempt.outcome

    def _follow(self, set_up: str, steps: list[Step], attempt: "_Attempt") -> None:
        """A cell that kills its kernel is left out, and the rest are run in another."""
        patience = max(self.seconds, _LEAST_TO_SET_UP)
        for _ in range(_KERNELS):
            with fresh_kernel(self.files, patience, self.stop) as kernel:
                if fault := _fault(kernel.run(set_up, patience), patience):
                    raise NotMarked(f"the problem set's own imports {fault}")
                if attempt.finish(steps, kernel):
                    return
        attempt.add_error(f"Marking gave up after {_KERNELS} kernels were lost.")


class _Attempt:
    """Each check runs where it stands and, if it fails, after the last cell. The better counts.

    So an answer earns its points if it was right at any check, even where a cell was moved.
    """

    def __init__(self, worth: Mapping[str, float], seconds: float) -> None:
        self.worth, self.seconds, self.outcome = worth, seconds, Outcome()
        self.left_out: set[Step] = set()

    def has_passed(self, name: str) -> bool:
        return self.outcome.points.get(name) == self.worth[name]

    def add_error(self, sentence: str) -> None:
        self.outcome.errors = list(dict.fromkeys([*self.outcome.errors, sentence]))

    def finish(self, steps: list[Step], kernel: Kernel) -> bool:
        """False if the kernel was lost on the way."""
        checks = {step: at for at, step in enumerate(steps) if step.role is Role.CHECK}
        for at, step in enumerate([*steps, *checks]):
            if all(map(self.has_passed, self.worth)):
                break
            if step in self.left_out or (step in checks and self.has_passed(step.name)):
                continue
            reply = kernel.run(step.source, self.seconds)
            if reply.timed_out:
                self.outcome.timed_out_at = self.seconds
            if reply.timed_out or reply.lost:
                self.left_out.add(step)
            if step in checks:
                self._score(step, reply)
            elif at < max(checks.values()) or step in self.left_out:
                self._note(step, reply)
            if reply.lost:
                return False
        return True

    def _note(self, step: Step, reply: Reply) -> None:
        if (fault := _fault(reply, self.seconds)) and not _is_unwritten(reply):
            self.add_error(f"{step.name} {fault}.")

    def _score(self, step: Step, reply: Reply) -> None:
        worth, points = self.worth[step.name], 0.0
        if _is_unwritten(reply):
            hint = UNWRITTEN
        elif fault := _fault(reply, self.seconds):
            hint = f"Its check {fault}."
        elif reply.result is None and gives_a_verdict(step.source):
            hint = "Its check showed no verdict."
        else:
            points, hint = _verdict(reply.result, worth)
        if points > self.outcome.points.get(step.name, -1):
            self.outcome.points[step.name] = points
            self.outcome.hints[step.name] = hint


def _verdict(result: NotebookNode | None, worth: float) -> tuple[float, str]:
    """By nbgrader's rule: a cell that ends in a number earns that, and any other earns all."""
    cell = new_code_cell(outputs=[result] if result else [])
    cell.metadata["nbgrader"] = {"grade": True, "points": worth}
    try:
        points = float(determine_grade(cell)[0])
    except (KeyError, ValueError) as error:
        return 0.0, f"nbgrader could not score its check: {one_line(error)}."
    hint = result.metadata.get("linelot", {}).get("hint", "") if result else ""
    return points, one_line(hint or (f"Its check gave {points:g}." if points < worth else ""), 500)


def _is_unwritten(reply: Reply) -> bool:
    return reply.error is not None and reply.error.ename == "NotImplementedError"


def _fault(reply: Reply, seconds: float) -> str:
    """The end of a sentence about the cell."""
    if reply.timed_out:
        return f"was still running after {seconds:g} seconds"
    if reply.lost:
        return "crashed the kernel"
    if reply.error is not None:
        cause = one_line(reply.error.evalue, 200).rstrip(".")
        return f"stopped with {one_line(reply.error.ename)}" + f": {cause}" * bool(cause)
    return ""
