"""One run of ``linelot grade``: check the inputs, then mark, saving each mark as it comes."""

import argparse
import contextlib
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from tempfile import TemporaryFile

from linelot._grading.downloads import read_download
from linelot._grading.examiner import Examiner, flag_repeats
from linelot._grading.handout import read_key
from linelot._grading.marks import Mark, Script
from linelot._grading.problem_set import ProblemSet
from linelot._grading.roster import Roster
from linelot._grading.running import Runner
from linelot._grading.sheet import Sheet, row_key
from linelot._grading.similarity import look_alikes
from linelot._grading.text import one_line


class Marking:
    """Making one reads every input and writes the marks file, before any kernel starts.

    Attributes:
        written, gradebook, feedback: where those go, beside the marks file unless told otherwise.
    """

    def __init__(self, arguments: argparse.Namespace, problem_set: ProblemSet) -> None:
        out, self.problem_set = arguments.out, problem_set
        self.roster = Roster(arguments.roster) if arguments.roster else None
        self.key = read_key(arguments.key) if arguments.key else None
        self.sheet = Sheet(out, problem_set, arguments.folder, listed=bool(self.roster))
        self.written = out.with_name(f"{out.stem}-written.html")
        self.gradebook = out.with_name(f"{out.stem}-gradebook.csv")
        usual_feedback = out.with_name(f"{out.stem}-feedback")
        self.feedback = usual_feedback if arguments.feedback is True else arguments.feedback
        if self.roster and arguments.roster.resolve() == self.gradebook.resolve():
            raise ValueError(f"The totals would replace {self.gradebook}. Rename the class list.")

        outputs = [out, self.sheet.progress, self.written, self.gradebook, usual_feedback]
        inputs = [arguments.roster, arguments.key, problem_set.path]
        ours = list(filter(None, [*outputs, self.feedback, *inputs]))
        self.download = read_download(arguments.folder, ours)
        self.scripts = [Script(file, problem_set, self.key) for file in self.download.files]
        self._refuse_no_notebooks(arguments.folder)
        self._refuse_the_wrong_key(arguments.key)

        self._runner = Runner(problem_set, arguments.timeout, self.sheet.progress / "outcomes")
        alike = look_alikes({s.file.name: s.submission for s in self.scripts if s.submission})
        for script in self.scripts:
            script.alike = alike.get(script.file.name, [])
            script.outcome = self._runner.kept(script.plan) if script.plan else None
        for folder in filter(None, [out.parent, self.feedback]):
            _check_writable(folder)
        self.save()

    def _refuse_no_notebooks(self, folder: Path) -> None:
        files = self.download.files
        if not any(file.notebook or ".ipynb" in file.name.lower() for file in files):
            held = f" It holds: {one_line(', '.join(file.name for file in files))}" * bool(files)
            raise ValueError(f"There is no notebook in {folder}.{held}")

    def _refuse_the_wrong_key(self, path: Path | None) -> None:
        deals = [s.submission.deal for s in self.scripts if s.submission and s.submission.deal]
        if self.key and len(deals) > 1 and not any(each.is_sealed_by(self.key) for each in deals):
            raise ValueError(f"None of these notebooks was dealt with {path}. Is it the right key?")

    def save(self) -> list[Mark]:
        """Write the marks as they stand, with whatever the teacher has entered meanwhile."""
        self.sheet.read()
        examiner, entries = Examiner(self.problem_set, self.roster, self.key), self.sheet.entries
        marks = [self._mark(examiner, script) for script in self.scripts]
        flag_repeats(marks)
        present = {person for mark in marks for person in mark.people}
        for person in self.roster.people if self.roster else []:
            if person not in present:
                entered = entries.get(row_key({"listed as": person.label}), {})
                marks.append(examiner.absent(person, entered))
        self.sheet.write(mark.row() for mark in marks)
        return marks

    def _mark(self, examiner: Examiner, script: Script) -> Mark:
        key, entries = row_key({"file": script.file.name}), self.sheet.entries
        mark = examiner.mark(script, entries.get(key, {}))
        absences = [row_key({"listed as": person.label}) for person in mark.people]
        if any(map(entries.get, absences)):
            for absent in absences:
                self.sheet.hand_over(absent, key)
            mark = examiner.mark(script, entries[key])
        if self.sheet.is_outdated(key, script.version):
            mark.flags.insert(0, "The notebook has changed since you wrote in this row.")
        return mark

    def run(self, jobs: int) -> None:
        """The kernels do the work, so threads are enough to keep several busy."""
        if done := sum(script.outcome is not None for script in self.scripts):
            print(f"Marked before, and unchanged: {done}.", file=sys.stderr)
        with ThreadPoolExecutor(jobs) as pool:
            try:
                running = {
                    pool.submit(self._runner.run, script.plan): script
                    for script in self.scripts
                    if script.plan and not script.outcome
                }
                for count, future in enumerate(_as_completed(running), start=1):
                    script = running[future]
                    try:
                        script.outcome = future.result()
                    except Exception as error:  # whatever it is, the rest can still be marked
                        script.fault = f"Not marked: {one_line(error, 500).rstrip('.')}."
                    with contextlib.suppress(OSError, ValueError):  # a spreadsheet may have it open
                        self.save()
                    verb = "Marked" if script.outcome else "Could not mark"
                    print(f"{verb} {count} of {len(running)}: {script.file.name}", file=sys.stderr)
            finally:
                self._runner.stop.set()
                pool.shutdown(cancel_futures=True)


def _as_completed(futures: Iterable[Future]) -> Iterator[Future]:
    """In short waits, since a thread that waits without limit may not hear Ctrl-C."""
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from done


def _check_writable(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"Nothing can be written in {folder}: {error.strerror}.") from None
