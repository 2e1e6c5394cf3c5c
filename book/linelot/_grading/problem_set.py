"""A problem set, ours or a teacher's: its questions, and the copy that students get."""

import copy
import hashlib
import logging
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from linelot._grading import syntax
from linelot._grading.text import one_line
from linelot._notebooks import problem_sets

#: The headings of the marks file that no question may take.
RESERVED = ["file", "student", "total", "out of", "note", "adjustment", "comment", "listed as"]
_WRITE_HERE = "*Write your answer here.*"
_QUIET = logging.Logger("nbgrader")  # its errors are raised too, and reported from there
_QUIET.addHandler(logging.NullHandler())


def grade_id(cell: NotebookNode) -> str:
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


@dataclass(frozen=True)
class Question:
    """A cell that carries points.

    Attributes:
        section: the places, in the notebook, of the cells since the last question. The last is
            the question's own.
        by_hand: is it for the teacher to mark?
        on_mystery: is it about the student's own data?
        answers: the names that its answer cells define.
    """

    name: str
    points: float
    section: range
    by_hand: bool
    on_mystery: bool
    answers: frozenset[str]


class ProblemSet:
    """The teacher's copy, as `source`, and the students', as `handout`, whose cells correspond."""

    def __init__(self, name_or_path: str) -> None:
        self.is_ours = name_or_path in problem_sets()
        self.path = problem_sets().get(name_or_path, Path(name_or_path))
        self.name = name_or_path if self.is_ours else self.path.stem
        if not self.path.is_file():
            raise ValueError(f"There is no problem set at {name_or_path}.")
        try:
            self.source = nbformat.read(self.path, as_version=4)
            self.source.cells = [
                c for c in self.source.cells if grade_id(c) or "solution" not in tags(c)
            ]
            self.handout = _cleared(self.source)
            self.questions = _questions(self.handout)
        except Exception as error:  # nbformat and nbgrader raise errors of many kinds
            cause = one_line(getattr(error.__context__, "message", None) or error)
            raise ValueError(f"{self.path} cannot serve as a problem set: {cause}") from None
        self.automatic = [each for each in self.questions if not each.by_hand]
        self.written = [each for each in self.questions if each.by_hand]
        self.asks_name = any(syntax.student_name(c.source) == "" for c in self.handout.cells)
        self.answers = frozenset[str]().union(*(each.answers for each in self.questions))

    @cached_property
    def mystery(self) -> tuple[int, str] | None:
        """The place of the cell that makes one of the book's mysteries, and that mystery's name."""
        for place, cell in enumerate(self.handout.cells):
            if utils.is_locked(cell) and (
                call := re.search(r'\bmystery\("([\w-]+)"\)', cell.source)
            ):
                return place, call[1]
        return None

    @property
    def title(self) -> str:
        texts = (cell.source for cell in self.handout.cells if cell.cell_type == "markdown")
        return str([*re.findall(r"^# +(.+)", next(texts, ""), re.M), self.name][0])

    def given(self, place: int) -> bool:
        cell = self.source.cells[place]
        return cell.cell_type == "code" and utils.is_locked(cell) and not utils.is_grade(cell)

    def heading(self, question: Question) -> str:
        """The last heading in the question's section, or else its name."""
        cells = [self.handout.cells[place] for place in question.section]
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        headings = re.findall(r"^##+ +(.+)", text, re.M)
        return re.sub(r" *\(\d+ points?\)$", "", headings[-1]) if headings else question.name

    def wording(self, question: Question) -> str:
        """The section's Markdown as the teacher wrote it, with any mark scheme or model answer."""
        cells = [self.source.cells[place] for place in question.section]
        texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
        return "\n\n".join(text for text in texts if text != _WRITE_HERE)

    def files_used_by(self, notebook: NotebookNode) -> dict[Path, bytes]:
        """The files beside a teacher's notebook that its cells name, by their relative paths."""
        if self.is_ours:
            return {}
        text, folder, files = "\n".join(c.source for c in notebook.cells), self.path.parent, {}
        for path in sorted(folder.iterdir()):
            # In quotes or in a link, but not as a key such as table["data"].
            named = re.search(
                rf"(?<!\[)[\"'(](\./)?{re.escape(path.name)}([\"'/]|(?<=\.\w{{3}})\))", text
            )
            module = rf"^\s*(import|from) {re.escape(path.stem)}\b"
            if named or (path.suffix == ".py" and re.search(module, text, re.M)):
                for file in [path, *path.rglob("*")]:
                    if file.is_file() and file.suffix != ".ipynb":
                        files[file.relative_to(folder)] = file.read_bytes()
        return files


def _cleared(source: NotebookNode) -> NotebookNode:
    """As ``nbgrader generate_assignment`` leaves it, but an answer that is a stub already stays."""
    notebook = copy.deepcopy(source)
    for step in (
        preprocessors.CheckCellMetadata,
        preprocessors.ClearSolutions,
        preprocessors.ClearOutput,
        preprocessors.ClearHiddenTests,
        preprocessors.ClearMarkScheme,
    ):
        notebook, _ = step(log=_QUIET).preprocess(notebook, {})
    notebook.metadata.pop("widgets", None)  # which may hold what the solutions displayed
    for cell, original in zip(notebook.cells, source.cells, strict=True):
        is_stub = cell.cell_type == "code" and syntax.is_blank(original.source)
        if "BEGIN SOLUTION" not in original.source and (is_stub or original.source == _WRITE_HERE):
            cell.source = original.source if utils.is_solution(cell) else cell.source
        if utils.is_grade(cell) and not utils.is_solution(cell):
            cell.metadata.update(deletable=False, editable=False)
        if cell.cell_type == "markdown":  # so that it is known for ours, even once it is reworded
            cell.metadata["linelot"] = {"digest": digest(cell.source)}
    return notebook


def digest(text: str) -> str:
    return hashlib.sha256(text.strip().encode()).hexdigest()[:12]


def _questions(handout: NotebookNode) -> list[Question]:
    questions, start = [], 0
    for place, cell in enumerate(handout.cells):
        if utils.is_grade(cell) or utils.is_task(cell):
            name, section = grade_id(cell), range(start, place + 1)
            if name in RESERVED:
                raise ValueError(f"the marks file needs the heading {name!r}. Rename that cell.")
            stubs = [c.source for c in handout.cells[start:place] if utils.is_solution(c)]
            questions.append(
                Question(
                    name,
                    float(cell.metadata.nbgrader.points),
                    section,
                    by_hand=utils.is_solution(cell) or cell.cell_type != "code",
                    on_mystery="mystery" in tags(cell),
                    answers=frozenset().union(*map(syntax.defined, stubs)),
                )
            )
            start = place + 1
    if not questions:
        raise ValueError("no cell carries points in nbgrader's metadata.")
    return questions
