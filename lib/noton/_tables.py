"""What the tables of both essays share."""

from lib._basis import Basis
from lib.display import Table
from lib.scorecard import Comparison, Status


def numbered_title(number: str, titles: dict[str, str]) -> str:
    if number not in titles:
        raise ValueError(f"number must be one of {list(titles)}, not {number!r}.")
    return f"Table {number}. {titles[number]}"


def file_name(*words: str) -> str:
    return "_".join(words).replace(".", "_").replace(" ", "_")


def recomputed(comparison: Comparison, title: str, basis: Basis, note: str) -> Table:
    """Where every cell matches, the printed table would only repeat ours."""
    if comparison.status != Status.MATCHES:
        return Table.comparing(comparison, title, basis, note)
    note = f"Recomputed; all {comparison.cells} cells equal the printed ones. {note}".strip()
    ours = comparison.ours.reindex_like(comparison.printed)
    return Table(ours, title, basis, note, comparison.decimals, _comparison=comparison)
