"""A row of the scorecard, as the book's page and the replication notebooks show it."""

import re
from html import escape


def anchor(row: dict[str, str]) -> str:
    """The row's place in its replication's page."""
    return "row-" + re.sub(r"\W", "-", row["exhibit"].lower())


def label(row: dict[str, str]) -> str:
    """An analogue goes by its kind, which says more."""
    return row.get("kind") or row["status"]


def score_html(row: dict[str, str], link: str = "") -> str:
    """With a `link`, the row points to its exhibit. Without one it stands at the exhibit."""
    text = {name: escape(value) for name, value in row.items()}
    name = f'<a href="{link}">{text["exhibit"]}</a>' if link else text["exhibit"]
    place = "" if link else f' id="{anchor(row)}"'
    status = text["status"] + (f": {text['kind']}" if row.get("kind") else "")
    basis = f'<span class="ll-basis">{text["data"]}</span>' if row["data"] else ""
    cells = "{cells_matched} of {cells} cells match; the largest gap is {largest_gap}. "
    return (
        f'<div class="ll-score"{place}><p><strong>{name}</strong> '
        f'<span class="ll-status ll-{text["status"]}">{status}</span> {basis}</p>'
        f'<p class="ll-note">{cells.format(**text) if row["cells"] else ""}{text["note"]}</p></div>'
    )
