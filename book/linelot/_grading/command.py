"""``linelot handout`` and ``linelot grade``."""

import argparse
import os
import sys
from pathlib import Path

from linelot._grading.handout import handouts, make_key, read_key
from linelot._grading.marking import Marking
from linelot._grading.problem_set import ProblemSet
from linelot._grading.report import report
from linelot._grading.roster import Roster
from linelot._grading.text import one_line
from linelot._notebooks import write_missing


def _refuse_a_key_with_no_use(problem_set: ProblemSet, key: Path | None) -> None:
    if key and not problem_set.mystery:
        raise ValueError(
            f"{problem_set.path} has none of the book's mysteries, so --key deals nothing."
        )


def hand_out(arguments: argparse.Namespace) -> int:
    problem_set, folder, key = ProblemSet(arguments.problem_set), arguments.folder, arguments.key
    roster = Roster(arguments.roster) if arguments.roster else None
    _refuse_a_key_with_no_use(problem_set, key)
    if key and not roster:
        raise ValueError("--key needs --roster, to know whom to deal to.")
    if key and folder.resolve() in key.resolve().parents:
        raise ValueError(f"Keep the key outside {folder}, which goes to the students.")
    if folder.resolve() == problem_set.path.resolve().parent:
        raise ValueError(f"{folder} holds the problem set itself. Choose a new folder.")
    if key and not key.exists():
        make_key(key)
        print(f"Made the key {key}. Keep it private, and keep it: marking needs it.")
    files = handouts(problem_set, roster, read_key(key) if key else None)
    written, kept = write_missing({folder / path: content for path, content in files.items()})
    for path in kept:
        print(f"Kept your {path}, which differs from the one that we would write.")
    if beside := [path.as_posix() for path in files if path.suffix != ".ipynb"]:
        print(f"The notebook also needs: {one_line(', '.join(beside))}")
    others = [path.name for path in sorted(folder.glob("*.ipynb")) if Path(path.name) not in files]
    if roster and others:
        print(f"Also there, and of no one as this list names them: {one_line(', '.join(others))}")
    if any(b'repository = \\"\\"' in content for content in files.values()):
        print("For Colab, the first cell needs the book's address: set LINELOT_REPOSITORY first.")
    print(f"Wrote {len(written)} files to {folder}.")
    return 0


def grade(arguments: argparse.Namespace) -> int:
    if arguments.timeout < 1:
        raise ValueError(f"--timeout must be at least 1 second, not {arguments.timeout}.")
    if arguments.jobs < 1 and arguments.jobs != -1:
        raise ValueError(f"--jobs must be at least 1, or -1 for every core, not {arguments.jobs}.")
    problem_set = ProblemSet(arguments.problem_set)
    _refuse_a_key_with_no_use(problem_set, arguments.key)
    marking = Marking(arguments, problem_set)
    try:
        marking.run((os.cpu_count() or 1) if arguments.jobs == -1 else arguments.jobs)
    except KeyboardInterrupt:
        print(f"The marks so far are in {arguments.out}. Run this again to go on.", file=sys.stderr)
        raise
    return report(marking)
