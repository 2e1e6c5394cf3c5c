"""A row of the scorecard, as the book's page and the replication notebooks show it."""

from html import escape


def score_html(row: dict[str, str]) -> str:
    text = {name: escape(value) for name, value in row.items()}
    basis = f'<span class="ll-basis">{text["data"]}</span>' if row["data"] else ""
    cells = "{cells_matched} of {cells} cells match; the largest gap is {largest_gap}. "
    return (
        f'<div class="ll-score"><p><strong>{text["exhibit"]}</strong> '
        f'<span class="ll-status ll-{text["status"]}">{text["status"]}</span> {basis}</p>'
        f'<p class="ll-note">{cells.format(**text) if row["cells"] else ""}{text["note"]}</p></div>'
    )
