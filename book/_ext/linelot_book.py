"""The Sphinx glue: folded solutions, numbering, the scorecard, and data credits."""

import csv
import re
from collections import Counter
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from lib._chapters import CHAPTERS
from lib.data import SOURCES
from lib.display._scores import score_html


def _raw(html: str) -> nodes.raw:
    return nodes.raw("", html, format="html")


def _fold_solutions(_: Sphinx, doctree: nodes.document) -> None:
    """Turn each section headed "Solution" into a closed ``details`` element."""
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            opening = _raw('<details class="ll-solution"><summary>Solution</summary>')
            folded = [opening, *section.children[1:], _raw("</details>")]
            section.parent.replace(section, folded)


def _number_the_lesson(app: Sphinx, doctree: nodes.document) -> None:
    """Start the title with the file's number, which the syllabus uses. The sidebar follows."""
    found = re.fullmatch(r"notebooks/(\w+)/(\d+)_\w+", app.env.docname)
    if found and found[1].replace("_", "-") in CHAPTERS:
        next(doctree.findall(nodes.title)).insert(0, nodes.Text(f"{int(found[2])}. "))


def _keep_equation_numbers(_: Sphinx, doctree: nodes.document) -> None:
    """Sphinx wraps multi-line maths in ``split``, which forbids the papers' numbers (``\\tag``)."""
    for block in doctree.findall(nodes.math_block):
        if r"\tag" in block.astext():
            block["nowrap"] = True
            block[:] = [nodes.Text(rf"\[{block.astext()}\]")]


def _drop_thebe(_: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    """Jupyter Book always loads Thebe's scripts, one of them twice. The book does not use it."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


class _Scorecard(SphinxDirective):
    """``{scorecard} CHAPTER``: its rows of ``book/scorecard.csv``, as a list that fits a phone."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        path = Path(self.env.srcdir) / "book" / "scorecard.csv"
        self.env.note_dependency(str(path))
        with path.open(encoding="utf-8", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["chapter"] == self.arguments[0]]
        if not rows:
            raise self.error(f"The scorecard has no chapter {self.arguments[0]!r}.")
        counts = Counter(row["status"] for row in rows)
        tally = "; ".join(f"{status}, {count}" for status, count in counts.most_common())
        summary = f"<p>{len(rows)} exhibits: {escape(tally)}.</p>"
        return [_raw(f'{summary}<div class="ll-exhibit">{"".join(map(score_html, rows))}</div>')]


class _Sources(SphinxDirective):
    """``{sources}``: each data file with its publisher and terms, from the registry."""

    def run(self) -> list[nodes.Node]:
        items = [
            f"<li><code>{escape(source.name)}</code><br>{escape(source.publisher)}. "
            f"Terms: {escape(source.terms)}.</li>"
            for source in SOURCES.values()
        ]
        return [_raw(f"<ul>{''.join(items)}</ul>")]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _fold_solutions, priority=400)  # before the page's contents list
    app.connect("doctree-read", _number_the_lesson, priority=400)
    app.connect("doctree-read", _keep_equation_numbers)
    app.connect("html-page-context", _drop_thebe)
    app.add_directive("scorecard", _Scorecard)
    app.add_directive("sources", _Sources)
    return {"parallel_read_safe": True}
