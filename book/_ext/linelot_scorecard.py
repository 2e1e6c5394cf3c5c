"""The scorecard's page: each paper at a glance, and its rows, from ``book/scorecard.csv``.

Both directives take a replication notebook, as in ``noton/demand_replication``, and show the rows
that it shows.
"""

import csv
import json
import re
from collections import Counter
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from lib import Basis
from linelot.display._scores import anchor, label, score_html
from linelot.scorecard import KINDS

# In the order of how much each says about the paper. The marks help where colours cannot be seen.
_MARKS = {"matches": "=", "close": "≈", "differs": "≠"}
_MARKS |= dict(zip(KINDS.values(), "EFPSD", strict=True)) | {"unavailable": "?"}
_SHORT = {"Table": "Tab.", "Figure": "Fig.", "Exhibit": "Ex.", "Section": "Sec."}
_VERDICTS = {
    "survives": "matches",
    "partly survives": "partly",
    "does not survive": "differs",
    "not settled": "unavailable",
}


class _FromAReplication(SphinxDirective):
    required_arguments = 1

    def rows(self) -> list[dict[str, str]]:
        root, name = Path(self.env.srcdir), self.arguments[0]
        card, notebook = root / "book" / "scorecard.csv", root / "notebooks" / f"{name}.ipynb"
        for path in (card, notebook):
            self.env.note_dependency(str(path))
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        shown = re.findall(r'\.show\("(.+?)"\)', "".join("".join(c["source"]) for c in cells))
        chapter = notebook.parent.name.replace("_", "-")
        with card.open(encoding="utf-8", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["chapter"] == chapter]
        return [row for row in rows if row["exhibit"] in shown]

    def link(self, row: dict[str, str]) -> str:
        return f"../notebooks/{self.arguments[0]}.html#{anchor(row)}"


class _Rows(_FromAReplication):
    """``{scorecard} NOTEBOOK``: its rows, as a list that fits a phone."""

    def run(self) -> list[nodes.Node]:
        rows = "".join(score_html(row, self.link(row)) for row in self.rows())
        return [nodes.raw("", f'<div class="ll-exhibit">{rows}</div>', format="html")]


class _Glance(_FromAReplication):
    """``{glance} NOTEBOOK``: lines of ``verdict: claim``, and then a square for each exhibit."""

    has_content = True

    def _claim(self, line: str) -> str:
        verdict, _, claim = line.partition(": ")
        if verdict not in _VERDICTS:
            raise self.error(f"The verdict must be one of {', '.join(_VERDICTS)}; not {verdict!r}.")
        badge = f'<span class="ll-status ll-{_VERDICTS[verdict]}">{verdict}</span>'
        return f"{badge}<span>{escape(claim)}</span>"

    def _square(self, row: dict[str, str]) -> str:
        text = escape(f"{row['exhibit']}: {label(row)}")
        kind, _, number = row["exhibit"].partition(" ")
        name = escape(f"{_SHORT.get(kind, kind)} {number}")
        return (
            f'<a class="{_classes(row)}" href="{self.link(row)}" title="{text}" '
            f'aria-label="{text}"><span>{name}</span>{_MARKS[label(row)]}</a>'
        )

    def run(self) -> list[nodes.Node]:
        rows = sorted(self.rows(), key=lambda row: list(_MARKS).index(label(row)))
        counts, examples = Counter(map(label, rows)), {label(row): row for row in rows}
        keys = [
            f'<span><span class="{_classes(row)}">{_MARKS[name]}</span> '
            f"{escape(name)}: {counts[name]}</span>"
            for name, row in examples.items()
        ]
        html = (
            '<div class="ll-exhibit ll-glance">'
            f'<div class="ll-claims">{"".join(map(self._claim, self.content))}</div>'
            f'<div class="ll-squares">{"".join(map(self._square, rows))}</div>'
            f'<p class="ll-note ll-keys">{"".join(keys)}</p></div>'
        )
        return [nodes.raw("", html, format="html")]


def _classes(row: dict[str, str]) -> str:
    is_estimate = label(row) == KINDS[Basis.REAL]
    return f"ll-square ll-{'estimate' if is_estimate else row['status']}"


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("scorecard", _Rows)
    app.add_directive("glance", _Glance)
    return {"parallel_read_safe": True}
