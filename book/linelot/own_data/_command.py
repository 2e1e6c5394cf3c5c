"""``linelot fit``: its options, and the order in which it does things."""

import argparse
import re
import sys
from dataclasses import replace
from pathlib import Path

from lib.methods import workers
from linelot.own_data import _report
from linelot.own_data._api import read
from linelot.own_data._models import DEFINITIONS, Model
from linelot.own_data._reader import FileOptions, Notes, printable
from linelot.own_data._reading import recorded

_FOR_SERIES = ["fiscal_year", "fiscal_start", "first", "last", "literal"]
_DOUBTFUL = 3  # the exit status of --strict; 1 is bad input, and 2 a bad command


def _mapping(text: str) -> tuple[str, str]:
    name, _, heading = text.partition("=")
    if not (name and heading):
        raise argparse.ArgumentTypeError(f"write it as sales=HEADING, not {text!r}")
    return name, heading


def _add_reading(parser: argparse.ArgumentParser, model: Model) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--column",
        action="append",
        type=_mapping,
        default=[],
        metavar="NAME=HEADING",
        help=f"where to find one of: {', '.join(model.layout.names)}. For HEADING give yours, "
        "UPPER/LOWER, a letter, or the name of a series' rows; SHEET! or FILE! may come first",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--date-order", choices=["day-first", "month-first"])
    add("--encoding", help="of a text file, such as cp1251")
    add("--sheet", action="append", help="of a workbook, or a file of a zip; may be repeated")
    add("--missing", action="append", metavar="MARK", help="a code for a missing value")
    if model.layout.period:
        repeatable = "; may be repeated" * model.takes_panel
        add("--unit", action="append", help=f"read only its rows, or its columns{repeatable}")
        add("--first", metavar="DATE", help="leave out what is earlier")
        add("--last", metavar="DATE", help="leave out what is later")
        add(
            "--fiscal-year",
            choices=["starts", "ends"],
            help="years are fiscal, and named for the one in which each starts, or ends",
        )
        add("--fiscal-start", type=int, metavar="MONTH", help="if the rows' order does not show it")
        add("--literal", action="store_true", help="keep numbers that look like codes or filler")


def add_models(parser: argparse.ArgumentParser, shared: argparse.ArgumentParser) -> None:
    """Each takes the options of `shared` too."""
    models = parser.add_subparsers(required=True, dest="model", help="the estimator")
    for name, model in DEFINITIONS.items():
        each = models.add_parser(name, parents=[shared], help=model.summary)
        each.add_argument(
            "file",
            type=Path,
            nargs="+" if model.layout.period else 1,
            metavar="FILE",
            help="CSV, Excel, Stata or Parquet, or a zip or gzip of one"
            + "; several are joined on the date" * bool(model.layout.period),
        )
        each.add_argument("--json", action="store_true", help="print the result as JSON")
        each.add_argument("--out", type=Path, metavar="DIR", help="write tables and figures")
        each.add_argument(
            "--preview", action="store_true", help="show how the file was read, and do not fit"
        )
        each.add_argument(
            "--strict",
            action="store_true",
            help=f"exit with {_DOUBTFUL} on a doubtful reading, or a search that did not converge",
        )
        _add_reading(each, model)
        estimating = each.add_argument_group("the estimator")
        for option, settings in model.options.items():
            estimating.add_argument(f"--{option}", **settings)
    parser.set_defaults(run=run)


def _file_options(arguments: argparse.Namespace) -> FileOptions:
    columns: dict[str, list[str]] = {}
    for name, heading in arguments.column:
        columns.setdefault(name, []).append(heading)
    day_first = None if arguments.date_order is None else arguments.date_order == "day-first"
    return FileOptions(
        columns,
        arguments.decimal,
        day_first,
        arguments.encoding,
        arguments.sheet,
        arguments.missing or (),
        **{name: value for name, value in vars(arguments).items() if name in _FOR_SERIES},
    )


def _in_options(text: str, model: Model) -> str:
    """An estimator's message, with the command's options in place of Python's keywords."""
    for phrase, ours in model.wording.items():
        text = text.replace(phrase, ours)
    for option in [*model.options, "jobs"]:
        keyword = option.replace("-", "_")
        where = rf"\b{keyword}\b" if "-" in option else rf"^{keyword}(?= must)"
        text = re.sub(where, f"--{option}", text)
    return printable(text)


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _write(files: dict[str, bytes], folder: Path) -> None:
    stale = _report.write(files, folder)
    _say(f"Wrote the tables and figures to {folder}")
    if stale:
        _say(f"Warning: not from this fit: {', '.join(stale)}")


def _read_and_fit(arguments: argparse.Namespace, model: Model) -> list[str]:
    """Returns the reasons to distrust the outcome."""
    given = vars(arguments)
    reading = read(
        arguments.model, arguments.file, _file_options(arguments), unit=given.get("unit")
    )
    notes = Notes([*reading.notes], [*reading.doubts], [*reading.doubts])
    keywords = (name.replace("-", "_") for name in model.options)
    options = {name: given[name] for name in keywords if given[name] is not None}
    try:
        data, options = model.specify(reading.frame, notes, **options)
    except ValueError as error:
        if not arguments.preview:
            _say(f"Read {reading.description}")
            raise
        data = reading.frame
        notes.doubt(f"It cannot be fitted yet. {_in_options(str(error), model)}")
    reading = recorded(data, reading.columns, notes)
    _say(f"Read {reading.description}".replace(" Doubt: ", "\nDoubt: "))
    faults = ["the reading is in doubt"] * bool(reading.doubts)

    if arguments.preview:
        print((_report.reading_as_json if arguments.json else _report.preview)(reading))
        if arguments.out:
            _write(_report.reading_files(reading), arguments.out)
        return faults

    if model.has_progress:
        options["progress"] = sys.stderr.isatty()
    with workers(arguments.jobs, arguments.scheduler):
        result = model.estimate(data, **options)
        warnings = [_in_options(warning, model) for warning in result.warnings]
        result = model.complete(replace(result, warnings=(*warnings, *notes.warnings)))
    # Printing comes first, so that a full disk does not lose the estimates.
    print(_report.as_json(model, result, reading) if arguments.json else printable(str(result)))
    if arguments.out:
        files = _report.result_files(model, result, reading) | _report.reading_files(reading)
        _write(files, arguments.out)
    return faults + ["the search did not converge"] * (not result.converged)


def run(arguments: argparse.Namespace) -> int:
    model = DEFINITIONS[arguments.model]
    if arguments.out:
        _report.check_folder(arguments.out, arguments.file)
    try:
        faults = _read_and_fit(arguments, model)
    except ValueError as error:
        raise ValueError(_in_options(str(error), model)) from None
    if arguments.strict and faults:
        _say(f"linelot: --strict: {', and '.join(faults)}.")
        return _DOUBTFUL
    return 0
