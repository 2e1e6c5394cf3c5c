"""The page of feedback for each student, and the page of written answers for the teacher.

nbgrader's own feedback renders a student's Markdown as HTML, and loads scripts from the network.
Here all that a student wrote is escaped, and a page may neither run nor fetch anything.
"""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from linelot._grading.marks import Mark
from linelot._grading.problem_set import ProblemSet, Question
from linelot._grading.submission import Cell, joined
from linelot.problems import _sets
from linelot.problems._mysteries import draw_with_key

_MOST_OUTPUT = 5000  # characters


def _markdown(text: str) -> Markup:
    """The teacher's own text. Its mathematics shows as it was typed."""
    text = re.sub(r"\$\$?([^$`]+)\$\$?", lambda maths: f"`{' '.join(maths[1].split())}`", text)
    text = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text)  # its links lead nowhere from here
    return Markup(MarkdownIt("js-default").render(text))


def _saved_outputs(cell: Cell) -> list[dict[str, str]]:
    """Plain text and PNG pictures only."""
    shown = []
    for output in cell.outputs:
        data = output["data"] if isinstance(output.get("data"), dict) else {}
        picture = "".join(joined(data.get("image/png")).split())
        if re.fullmatch(r"[A-Za-z0-9+/=]+", picture):
            shown.append({"picture": picture})
        elif text := joined(output.get("text") or data.get("text/plain") or output.get("evalue")):
            shown.append({"text": text[:_MOST_OUTPUT]})
    return shown


def _template(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


_TEMPLATES = Environment(
    loader=FunctionLoader(_template), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters |= {"markdown": _markdown, "outputs": _saved_outputs, "points": "{:g}".format}


def _render(template: str, **values: Any) -> bytes:
    page = _TEMPLATES.get_template(template).render(**values)
    return page.encode(errors="replace")


def _work(mark: Mark, question: Question) -> list[Cell]:
    return mark.submission.work_on(question) if mark.submission else []


def feedback_page(mark: Mark, problem_set: ProblemSet, key: bytes | None) -> bytes:
    """It names no classmate, and shows neither a hidden test nor the guide to marking."""
    truth: dict[str, float] = {}
    deal = mark.script.deal if mark.script else None
    if key and deal and mark.has_own_data:
        truth = draw_with_key(deal.problem_set, deal.student, key)[0]
    return _render("feedback.html", problem_set=problem_set, mark=mark, truth=truth, work=_work)


def written_page(marks: list[Mark], problem_set: ProblemSet, sheet: Path) -> bytes:
    guide = _sets.load(problem_set.name).GUIDE if problem_set.is_ours else ""
    work = [mark for mark in marks if mark.submission]
    return _render(
        "written.html",
        problem_set=problem_set,
        marks=work,
        guide=guide,
        sheet=sheet.name,
        work=_work,
    )
