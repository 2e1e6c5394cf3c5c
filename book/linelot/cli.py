"""The ``linelot`` command. Each subcommand imports what it needs, so that it starts quickly."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from linelot._chapters import CHAPTERS
from linelot._fit_options import add_models
from linelot._notebooks import copy_notebooks, problem_sets
from linelot._output import spell_out_what_cannot_be_encoded

__all__ = ["main"]

_BOOK_SCORECARD = Path("book/scorecard.csv")


def _workers() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--jobs", type=int, metavar="N", help="processes to use; -1 for every core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return parser


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="linelot", description="Line and Lot: production, inventories and prices."
    )
    parser.add_argument("--version", action="version", version=version("linelot"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fetch = commands.add_parser("fetch", help="download and verify the data")
    fetch.add_argument(
        "--check-addresses",
        action="store_true",
        help="keep nothing, but download every file from each of its addresses, and report",
    )
    fetch.set_defaults(run=_fetch)

    replicate = commands.add_parser(
        "replicate", parents=[_workers()], help="write tables, figures and the scorecard"
    )
    replicate.add_argument("chapter", nargs="?", choices=CHAPTERS, help="default: every chapter")
    replicate.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: ./replication, and in a checkout book/scorecard.csv is updated too",
    )
    replicate.add_argument("--full", action="store_true", help="run experiments at full size")
    replicate.add_argument("--json", action="store_true", help="print the scorecard as JSON")
    replicate.set_defaults(run=_replicate)

    fit = commands.add_parser("fit", help="run a paper's estimator on your own file")
    add_models(fit, _workers())
    fit.set_defaults(run=_fit)

    notebooks = commands.add_parser("notebooks", help="copy the notebooks out, for a class")
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    notebooks.add_argument("--no-solutions", action="store_true", help="leave out the solutions")
    notebooks.set_defaults(run=_notebooks)

    _add_handout(commands)
    _add_grade(commands)
    return parser


class _NamesOrNotebook(list[str]):
    """The book's problem sets are listed as the choices, but any notebook will do."""

    def __contains__(self, choice: object) -> bool:
        return super().__contains__(choice) or str(choice).endswith(".ipynb")


def _add_problem_set(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "problem_set",
        choices=_NamesOrNotebook(problem_sets()),
        metavar="SET",
        help="%(choices)s; or the path of a notebook of your own",
    )


def _add_handout(commands: argparse._SubParsersAction) -> None:
    handout = commands.add_parser("handout", help="write the students' copies of a problem set")
    _add_problem_set(handout)
    handout.add_argument("folder", type=Path, metavar="DIR", help="where to write them")
    handout.add_argument(
        "--roster", type=Path, metavar="FILE", help="a class list in CSV: write a copy for each"
    )
    handout.add_argument(
        "--key",
        type=Path,
        metavar="FILE",
        help="deal each student private data, from this key; it is made if it does not exist",
    )
    handout.set_defaults(run=lambda arguments: _grading().hand_out(arguments))


def _add_grade(commands: argparse._SubParsersAction) -> None:
    grade = commands.add_parser(
        "grade",
        help="mark the answers to a problem set, and write a CSV",
        description="Run it again to resume, or to count the points that you entered in the CSV.",
    )
    _add_problem_set(grade)
    grade.add_argument(
        "folder", type=Path, metavar="DIR", help="the students' notebooks: a folder or a zip file"
    )
    grade.add_argument(
        "--out", type=Path, metavar="FILE", default="marks.csv", help="default: marks.csv"
    )
    grade.add_argument(
        "--timeout", type=int, metavar="SECONDS", default=180, help="for one cell; default 180"
    )
    grade.add_argument(
        "--jobs", type=int, metavar="N", default=1, help="notebooks at once; -1 for every core"
    )
    grade.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help="a class list in CSV: say who is missing, and write the totals in its form",
    )
    grade.add_argument("--key", type=Path, metavar="FILE", help="the key that dealt the data")
    grade.add_argument(
        "--feedback",
        type=Path,
        nargs="?",
        const=True,
        metavar="DIR",
        help="write a page for each student; by default, in a folder beside the marks",
    )
    grade.set_defaults(run=lambda arguments: _grading().grade(arguments))


def _fetch(arguments: argparse.Namespace) -> int:
    from linelot import _fetching

    return _fetching.check_addresses() if arguments.check_addresses else _fetching.fill_cache()


def _replicate(arguments: argparse.Namespace) -> int:
    from lib.methods import workers
    from linelot._replicate import replicate, update_scorecard

    chapters = [arguments.chapter] if arguments.chapter else CHAPTERS
    out = arguments.out or Path("replication")
    with workers(arguments.jobs, arguments.scheduler):
        card, real = replicate(chapters, out, full=arguments.full)
    print(f"Wrote the tables, figures and scorecard to {out}", file=sys.stderr)
    if arguments.out is None and _BOOK_SCORECARD.is_file():
        if real:
            update_scorecard(_BOOK_SCORECARD, card)
        outcome = "Updated" if real else "Without the real data, did not update"
        print(f"{outcome} {_BOOK_SCORECARD}", file=sys.stderr)
    if arguments.json:
        print(card.to_json(orient="records", indent=2))
    else:
        print(card.drop(columns="note").astype(object).fillna("").to_string(index=False))
    return 0


def _fit(arguments: argparse.Namespace) -> int:
    from linelot.own_data._command import run

    return run(arguments)


def _notebooks(arguments: argparse.Namespace) -> int:
    written, kept = copy_notebooks(arguments.folder, solutions=not arguments.no_solutions)
    for path in kept:
        print(f"Kept your {path}, which differs from ours.")
    print(f"Copied {len(written)} files to {arguments.folder}.")
    return 0


def _grading() -> ModuleType:
    try:
        return import_module("linelot._grading.command")
    except ImportError as error:
        raise ValueError(f"This needs {error.name}: install linelot[grading].") from None


def main(argv: Sequence[str] | None = None) -> int:
    """Run the ``linelot`` command, as a terminal would.

    Args:
        argv: the words after ``linelot``; by default, those of this process.

    Returns:
        The exit status: 0 for success, 1 if the input was refused or a file could not be had, 3 if
        ``fit --strict`` has a doubt or did not converge, and 130 if it was interrupted.

    Raises:
        SystemExit: with 2 if the words are not a valid command, and with 0 after ``--help`` or
            ``--version``.

    Example:
        >>> from linelot import cli
        >>> cli.main(["notebooks", "class", "--no-solutions"])  # doctest: +ELLIPSIS
        Copied ... files to class.
        0
    """
    spell_out_what_cannot_be_encoded(sys.stdout, sys.stderr)
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except (OSError, ValueError) as error:
        print(f"linelot: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("linelot: interrupted", file=sys.stderr)
        return 130
