"""The ``linelot`` command. Each subcommand imports what it needs, so that help is instant."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

__all__ = ["main"]

_CHAPTERS = ["blanchard", "noton", "copeland-hall", "bray-mendelson", "tsoukalas"]
_BOOK_SCORECARD = Path("book/scorecard.csv")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="linelot", description="Line and Lot: production, inventories and prices."
    )
    parser.add_argument("--version", action="version", version=version("linelot"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fetch = commands.add_parser("fetch", help="download and verify the data")
    fetch.set_defaults(run=_fetch)

    replicate = commands.add_parser("replicate", help="write tables, figures and the scorecard")
    replicate.add_argument("chapter", nargs="?", choices=_CHAPTERS, help="default: every chapter")
    replicate.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: ./replication, and in a checkout book/scorecard.csv is updated too",
    )
    replicate.add_argument("--full", action="store_true", help="run experiments at full size")
    replicate.add_argument("--json", action="store_true", help="print the scorecard as JSON")
    replicate.set_defaults(run=_replicate)
    return parser


def _fetch(_: argparse.Namespace) -> int:
    from lib.data import SOURCES, DataUnavailableError, fetch
    from lib.data._download import UnreachableError

    verified = 0
    for name, source in SOURCES.items():
        try:
            path = fetch(name, retry=True)
        except DataUnavailableError as error:
            print(f"linelot: {error}", file=sys.stderr)
            if isinstance(error, UnreachableError):
                break
        else:
            verified += 1
            print(f"{path}\n    {source.publisher}. Terms: {source.terms}.")
    print(f"{verified} of {len(SOURCES)} files verified.")
    return 0 if verified == len(SOURCES) else 1


def _replicate(arguments: argparse.Namespace) -> int:
    from lib._replicate import replicate, update_scorecard

    chapters = [arguments.chapter] if arguments.chapter else _CHAPTERS
    out = arguments.out or Path("replication")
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


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except OSError as error:
        print(f"linelot: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("linelot: interrupted", file=sys.stderr)
        return 130
