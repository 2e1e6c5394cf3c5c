"""The ``linelot`` command. Each subcommand imports what it needs, so that help is instant."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from lib._chapters import CHAPTERS
from lib._notebooks import copy_notebooks, problem_sets
from lib._output import spell_out_what_cannot_be_encoded, write_files

__all__ = ["main"]

_BOOK_SCORECARD = Path("book/scorecard.csv")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"it must be a whole number, 0 or more, not {text!r}")
    return int(text)


_TERMS = {"nargs": "+", "metavar": "TERM"}
# The options of each model's estimator that the command line can set.
_MODEL_OPTIONS: dict[str, dict[str, dict]] = {
    "blanchard": {
        "method": {"help": "default: two-step"},
        "b": {"type": float, "help": "the monthly discount factor; default 0.98"},
    },
    "bray-mendelson": {
        "draws": {"type": int, "help": "of the bootstrap; default 200"},
        "horizon": {"type": int, "help": "in months; default up to 6"},
        "corrected": {
            "action": argparse.BooleanOptionalAction,
            "help": "default: take out the signals' sampling error, which the paper leaves in",
        },
        "placebos": {"type": int, "help": "firms that do not smooth, for the test; default 99"},
        "seed": {"type": _seed},
    },
    "tsoukalas": {
        "euler": {
            "choices": ["printed", "exact"],
            "help": "default: the paper's printed equations; exact ones minimise its costs",
        },
        "draws": {"type": int, "help": "of the bootstrap for the model's test; default 99"},
        "trend-until": {"metavar": "QUARTER", "help": "when the targets' trends stop"},
        "logs": {"action": argparse.BooleanOptionalAction, "help": "default: take logs"},
        "starts": {"type": int, "help": "default 6"},
        "seed": {"type": _seed},
    },
    "blp": {
        "linear": _TERMS | {"help": "default: 1 and every numeric column with no other role"},
        "random": _TERMS | {"help": "terms with a random coefficient; default none"},
        "instruments": _TERMS | {"help": "default: demand_instruments0, ..."},
        "absorb": _TERMS | {"help": "columns of fixed effects"},
        "endogenous": _TERMS | {"help": "terms to instrument, besides prices"},
        "sigma": {"nargs": "+", "type": float, "help": "a starting value for each random term"},
        "rho": {"type": float, "help": "a starting value, to nest by nesting_ids"},
        "errors": {"choices": ["classical", "robust", "clustered"], "help": "default: robust"},
        "starts": {"type": int, "help": "default 1"},
        "seed": {"type": _seed},
    },
}


def _add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="processes to use; -1 for every core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _mapping(text: str) -> tuple[str, str]:
    name, _, heading = text.partition("=")
    if not (name and heading):
        raise argparse.ArgumentTypeError(f"write it as sales=HEADING, not {text!r}")
    return name, heading


def _add_fit(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(required=True, dest="model", help="the estimator")
    for model, options in _MODEL_OPTIONS.items():
        each = models.add_parser(model)
        each.add_argument("file", type=Path, metavar="FILE", help="CSV, Excel or Stata")
        each.add_argument("--json", action="store_true", help="print the result as JSON")
        each.add_argument("--out", type=Path, metavar="DIR", help="write tables and figures")
        _add_workers(each)
        reading = each.add_argument_group("reading the file")
        reading.add_argument(
            "--column",
            action="append",
            type=_mapping,
            default=[],
            metavar="NAME=HEADING",
            help="your heading for a column; may be repeated",
        )
        reading.add_argument(
            "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark"
        )
        reading.add_argument("--date-order", choices=["day-first", "month-first"])
        reading.add_argument("--encoding", help="of a text file, such as cp1251")
        reading.add_argument("--sheet", help="of a workbook")
        if model != "blp":
            reading.add_argument("--unit", help="read only this unit's rows")
        estimating = each.add_argument_group("the estimator")
        for name, settings in options.items():
            estimating.add_argument(f"--{name}", **settings)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="linelot", description="Line and Lot: production, inventories and prices."
    )
    parser.add_argument("--version", action="version", version=version("linelot"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fetch = commands.add_parser("fetch", help="download and verify the data")
    fetch.set_defaults(run=_fetch)

    replicate = commands.add_parser("replicate", help="write tables, figures and the scorecard")
    replicate.add_argument("chapter", nargs="?", choices=CHAPTERS, help="default: every chapter")
    replicate.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: ./replication, and in a checkout book/scorecard.csv is updated too",
    )
    replicate.add_argument("--full", action="store_true", help="run experiments at full size")
    replicate.add_argument("--json", action="store_true", help="print the scorecard as JSON")
    _add_workers(replicate)
    replicate.set_defaults(run=_replicate)

    fit = commands.add_parser("fit", help="run a paper's estimator on your own file")
    _add_fit(fit)
    fit.set_defaults(run=_fit)

    notebooks = commands.add_parser("notebooks", help="copy the notebooks out, for a class")
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    notebooks.add_argument("--no-solutions", action="store_true", help="leave out the solutions")
    notebooks.set_defaults(run=_notebooks)

    grade = commands.add_parser("grade", help="mark a folder of problem sets, and write a CSV")
    grade.add_argument("problem_set", choices=problem_sets())
    grade.add_argument("folder", type=Path, metavar="DIR", help="the students' notebooks")
    grade.add_argument(
        "--out", type=Path, metavar="FILE", default="marks.csv", help="default: marks.csv"
    )
    grade.add_argument(
        "--timeout", type=int, metavar="SECONDS", default=180, help="for one cell; default 180"
    )
    grade.set_defaults(run=_grade)
    return parser


def _fetch(_: argparse.Namespace) -> int:
    from lib.data._download import UnreachableError, fetch_all

    verified, total, unreachable = 0, 0, False
    for source, outcome in fetch_all(retry=True):
        total += 1
        if isinstance(outcome, Path):
            verified += 1
            print(f"{outcome}\n    {source.publisher}. Terms: {source.terms}.")
        elif not unreachable:  # which is said once, not for every file that is left
            print(f"linelot: {outcome}", file=sys.stderr)
            unreachable = isinstance(outcome, UnreachableError)
    print(f"{verified} of {total} files verified.")
    return 0 if verified == total else 1


def _replicate(arguments: argparse.Namespace) -> int:
    from lib._replicate import replicate, update_scorecard
    from lib.methods import workers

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
    from lib import own_data
    from lib.methods import workers
    from lib.own_data import _report

    model, given = arguments.model, vars(arguments)
    day_first = None if arguments.date_order is None else arguments.date_order == "day-first"
    how = own_data.FileOptions(
        dict(arguments.column), arguments.decimal, day_first, arguments.encoding, arguments.sheet
    )
    sample = own_data.read(model, arguments.file, how, unit=given.get("unit"))
    print(f"Read {sample.description}", file=sys.stderr)
    names = (name.replace("-", "_") for name in _MODEL_OPTIONS[model])
    options = {name: given[name] for name in names if given[name] is not None}
    if "unit" in sample.frame and model == "bray-mendelson":
        options["progress"] = sys.stderr.isatty()
    with workers(arguments.jobs, arguments.scheduler):
        result = own_data.fit(model, sample.frame, **options)
    if arguments.out:
        stale = _report.write(result, arguments.out, arguments.file)
        print(f"Wrote the tables and figures to {arguments.out}", file=sys.stderr)
        if stale:
            print(f"Warning: not from this fit: {', '.join(stale)}", file=sys.stderr)
    print(_report.as_json(result) if arguments.json else result)
    return 0


def _notebooks(arguments: argparse.Namespace) -> int:
    written, kept = copy_notebooks(arguments.folder, solutions=not arguments.no_solutions)
    for path in kept:
        print(f"Kept your {path}, which differs from ours.")
    print(f"Copied {len(written)} files to {arguments.folder}.")
    return 0


def _grade(arguments: argparse.Namespace) -> int:
    from lib.display._exhibits import inert_csv

    try:
        from lib._grading import grade
    except ImportError as error:
        raise ValueError(f"Grading needs {error.name}: install linelot[grading].") from None
    if arguments.timeout < 1:
        raise ValueError(f"--timeout must be at least 1 second, not {arguments.timeout}.")
    if arguments.out.exists():  # an instructor may have entered marks in it
        raise ValueError(f"{arguments.out} already exists. Move it, or choose another with --out.")
    if not arguments.out.parent.is_dir():
        raise ValueError(f"There is no folder {arguments.out.parent} to write the marks in.")
    marks = grade(arguments.problem_set, arguments.folder, arguments.timeout)
    write_files({arguments.out: inert_csv(marks).encode(errors="replace")})
    noted = (marks["note"] != "").sum()
    print(f"Wrote the marks to {arguments.out}. Submissions: {len(marks)}; with a note: {noted}.")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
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
