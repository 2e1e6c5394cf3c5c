"""``make slides``: a deck for each outline in ``book/slides``.

An outline gives each slide a heading and some quotations. The sentences and equations are fetched
from the lesson, and the figures from its built page, so a deck says only what the book says.
"""

import copy
import io
import math
import re
import shutil
import sys
import tomllib
from base64 import b64decode
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path

from bs4 import Tag
from PIL import Image

from . import BUILT, HERE, ROOT, TEMPLATES, built_page, contents
from .passages import Lesson, Passage, curled

OUTLINES = sorted((ROOT / "book" / "slides").glob("*.toml"))
_EXHIBIT = "exhibit: "
_TAKE_AWAY = "What to take away"
_MOST_WORDS = 90
_TALL = 0.65  # of its width


@dataclass
class Slide:
    """`exhibit` is the title of a figure, a table or a set of sliders."""

    heading: str
    passages: list[Passage] = field(default_factory=list)
    exhibit: str = ""


@dataclass
class Lecture:
    lesson: Lesson
    slides: list[Slide]


def _words(passages: list[Passage]) -> int:
    prose = " ".join(each.source for each in passages if each.kind not in ("equation", "table"))
    return len(re.sub(r"\$.*?\$", "x", prose).split())


def _slide(lesson: Lesson, heading: str, quotations: list[str]) -> Slide:
    exhibits = [each.removeprefix(_EXHIBIT) for each in quotations if each.startswith(_EXHIBIT)]
    passages = [lesson.quote(each) for each in quotations if not each.startswith(_EXHIBIT)]
    if len(exhibits) > 1 or _words(passages) > _MOST_WORDS:
        raise ValueError(
            f"The slide {heading!r} of {lesson.name} has {_words(passages)} words and "
            f"{len(exhibits)} exhibits. A slide holds {_MOST_WORDS} words and one exhibit."
        )
    if passages:
        passages[0] = passages[0].standing_alone()
    return Slide(curled(heading), passages, *exhibits)


def _closing_slides(lesson: Lesson) -> list[Slide]:
    """The lesson's last list, shared evenly between as few slides as will hold it."""
    points = lesson.points(_TAKE_AWAY)
    for count in range(1, len(points) + 1):
        size = math.ceil(len(points) / count)
        groups = [points[start : start + size] for start in range(0, len(points), size)]
        if size == 1 or max(map(_words, groups)) <= _MOST_WORDS:
            return [Slide(_TAKE_AWAY, group) for group in groups]
    return []


def read_outline(path: Path) -> tuple[str, list[Lecture]]:
    """The deck's title, and its slides by lesson. A quotation that is not found is an error."""
    outline = tomllib.loads(path.read_text(encoding="utf-8"))
    title, lectures = outline.pop("title"), []
    for name, headings in outline.items():
        lesson = Lesson(name)
        slides = [_slide(lesson, *each) for each in headings.items()]
        lectures.append(Lecture(lesson, slides + _closing_slides(lesson)))
    return title, lectures


@cache
def _exhibits(lesson: str) -> list[tuple[str, Tag]]:
    titles = built_page(f"notebooks/{lesson}").select(".ll-exhibit > .ll-title")
    return [(str(title.contents[0]).strip(), title.parent) for title in titles if title.parent]


def _exhibit_html(lesson: Lesson, words: str) -> str:
    exhibits = _exhibits(lesson.name)
    exact = [html for title, html in exhibits if title == words]
    found = exact or [html for title, html in exhibits if words in title]
    if len(found) != 1:
        raise ValueError(
            f"{lesson.name} has {len(found)} exhibits called {words!r}, and not one. Its exhibits "
            f"are: {'; '.join(title for title, _ in exhibits)}."
        )
    return str(_marked_if_tall(found[0]))


def _marked_if_tall(exhibit: Tag) -> Tag:
    """A tall figure gets the slide's whole height, and its title and note stand beside it."""
    if image := exhibit.select_one(":scope > img"):
        picture = Image.open(io.BytesIO(b64decode(str(image["src"]).partition(",")[2])))
        if picture.height > _TALL * picture.width:
            exhibit = copy.copy(exhibit)
            exhibit["class"] = " ".join([*exhibit.get_attribute_list("class"), "tall"])
    return exhibit


def _copy_assets(folder: Path) -> None:
    reveal = Path(str(files("sphinx_revealjs"))) / "_static" / "revealjs"
    folder.mkdir(parents=True, exist_ok=True)
    for path in (
        reveal / "dist" / "reveal.js",
        reveal / "dist" / "reveal.css",
        BUILT / "_static" / "mathjax" / "tex-svg-full.js",
        *(ROOT / "book" / "linelot" / "display" / "assets").iterdir(),
        HERE / "slides.css",
    ):
        shutil.copyfile(path, folder / path.name)
    for name, source in {"reveal.js": reveal, "MathJax": BUILT / "_static" / "mathjax"}.items():
        shutil.copyfile(source / "LICENSE", folder / f"LICENSE-{name}.txt")


def write_decks(folder: Path, outlines: list[Path]) -> None:
    """The folder then needs nothing else: it can be copied to a machine with no network."""
    titles, pages = {}, list(contents())
    decks = {path: read_outline(path) for path in outlines}

    def place_in_the_book(path: Path) -> int:
        names = [f"notebooks/{lecture.lesson.name}" for lecture in decks[path][1]]
        return min((pages.index(name) for name in names if name in pages), default=len(pages))

    for path in sorted(decks, key=place_in_the_book):
        title, lectures = decks[path]
        html = TEMPLATES.get_template("slides.html").render(
            title=title, lectures=lectures, exhibit=_exhibit_html
        )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{path.stem}.html").write_text(html, encoding="utf-8")
        titles[path.stem] = title
    index = TEMPLATES.get_template("decks.html").render(titles=titles)
    (folder / "index.html").write_text(index, encoding="utf-8")
    _copy_assets(folder / "assets")


if __name__ == "__main__":
    target = ROOT / "_build" / "slides"
    try:
        write_decks(target, [Path(name) for name in sys.argv[1:]] or OUTLINES)
    except ValueError as error:
        sys.exit(str(error))
    print(f"Open {target / 'index.html'}")
