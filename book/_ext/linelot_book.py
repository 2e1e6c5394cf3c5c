"""The Sphinx glue: static sliders, folded solutions, the scorecard, data credits and buttons."""

import csv
import os
import re
import subprocess
import sys
from collections import Counter
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from lib.data import SOURCES

# These keep nothing while pages are read, but do not tell Sphinx so.
_UNDECLARED = ["sphinx-mathjax-offline", "sphinx_jupyterbook_latex", "sphinx_multitoc_numbering"]


def repository_address(folder: Path) -> str | None:
    """The GitHub address in ``LINELOT_REPOSITORY``, or else that of the remote ``origin``."""
    setting = os.environ.get("LINELOT_REPOSITORY")
    address = setting or _origin(folder)
    match = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$", address)
    if setting and not match:
        raise ValueError(f"LINELOT_REPOSITORY must be a GitHub address, not {setting!r}.")
    return f"https://github.com/{match[1]}" if match else None


def _origin(folder: Path) -> str:
    command = ["git", "remote", "get-url", "origin"]
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:  # git is not installed
        return ""


def _set_buttons(app: Sphinx, config: Config) -> None:
    """Show the Binder and repository buttons only if they have somewhere to go."""
    address = repository_address(Path(app.srcdir))
    binder = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
    config.html_theme_options.update(
        repository_url=address or "",
        repository_branch="main",
        use_repository_button=bool(address),
        launch_buttons=binder if address else {},
    )


def _run_notebooks_side_by_side(app: Sphinx, _: Config) -> None:
    """Jupyter Book has no option for Sphinx's parallel reading, which needs Linux's ``fork``."""
    if sys.platform == "linux":
        app.parallel = min(len(os.sched_getaffinity(0)), 4)
        for name in _UNDECLARED:
            app.extensions[name].parallel_read_safe = True
        for pool in ("OPENBLAS", "MKL", "NUMBA"):
            os.environ.setdefault(f"{pool}_NUM_THREADS", "1")


def _raw(html: str) -> nodes.raw:
    return nodes.raw("", html, format="html")


def _fold_solutions(_: Sphinx, doctree: nodes.document) -> None:
    """Turn each section headed "Solution" into a closed ``details`` element."""
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            opening = _raw('<details class="ll-solution"><summary>Solution</summary>')
            folded = [opening, *section.children[1:], _raw("</details>")]
            section.parent.replace(section, folded)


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
        return [_raw(f'{summary}<div class="ll-exhibit">{"".join(map(_score, rows))}</div>')]


def _score(row: dict[str, str]) -> str:
    text = {name: escape(value) for name, value in row.items()}
    basis = f'<span class="ll-basis">{text["data"]}</span>' if row["data"] else ""
    cells = "{cells_matched} of {cells} cells match; the largest gap is {largest_gap}. "
    return (
        f'<div class="ll-score"><p><strong>{text["exhibit"]}</strong> '
        f'<span class="ll-status ll-{text["status"]}">{text["status"]}</span> {basis}</p>'
        f'<p class="ll-note">{cells.format(**text) if row["cells"] else ""}{text["note"]}</p></div>'
    )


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
    os.environ["LINELOT_BUILD"] = "1"  # the notebooks' kernels inherit it
    app.connect("config-inited", _set_buttons)
    app.connect("config-inited", _run_notebooks_side_by_side)
    app.connect("doctree-read", _fold_solutions, priority=400)  # before the page's contents list
    app.connect("doctree-read", _keep_equation_numbers)
    app.connect("html-page-context", _drop_thebe)
    app.add_directive("scorecard", _Scorecard)
    app.add_directive("sources", _Sources)
    return {"parallel_read_safe": True}
