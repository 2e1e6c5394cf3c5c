"""What the tables of both essays share."""

from dataclasses import replace

from lib import Basis
from lib.noton.data import COUNTRIES
from linelot.display import Table
from linelot.scorecard import Comparison, Status

_TERMS = {"prices": "price", "inverse_power": "inverse power"}
_TERMS |= {name: name for name in ("home", "size", "fuel")}
_SERIES = {"gdp": "income", "wage": "wage"}
LABELS = {
    **_TERMS,
    **{f"{term}:{c}": f"{_TERMS[term]}, {c}" for term in ("prices", "home") for c in COUNTRIES},
    **{f"sigma[{term}]": f"σ on {words}" for term, words in _TERMS.items()},
    **{f"{a} on {b}": f"{_SERIES[a]} on past {_SERIES[b]}" for a in _SERIES for b in _SERIES},
    "sd": "standard deviation",
}


def numbered_title(number: str, titles: dict[str, str]) -> str:
    if number not in titles:
        raise ValueError(f"number must be one of {list(titles)}, not {number!r}.")
    return f"Table {number}. {titles[number]}"


def file_name(*words: str) -> str:
    return "_".join(words).replace(".", "_").replace(" ", "_")


def recomputed(comparison: Comparison, title: str, basis: Basis, note: str) -> Table:
    """Where every cell matches, the printed table would only repeat ours."""
    if comparison.status != Status.MATCHES:
        return replace(Table.comparing(comparison, title, basis, note), labels=LABELS)
    note = f"Recomputed; all {comparison.cells} cells equal the printed ones. {note}".strip()
    ours = comparison.ours.reindex_like(comparison.printed)
    return Table(
        ours, title, basis, note, comparison.decimals, labels=LABELS, _comparison=comparison
    )
