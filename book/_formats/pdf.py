"""``make pdf``: the built pages as one document, printed by Chromium."""

import io
import posixpath
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from bs4 import Tag
from playwright.sync_api import Page as Tab
from playwright.sync_api import sync_playwright
from pypdf import PdfReader, PdfWriter

from . import BUILT, HERE, ROOT, TEMPLATES, built_page, contents
from .chrome import find_chrome

_ONLY_ON_A_SCREEN = "script, .headerlink, .cell details.hide, .toctree-wrapper"
_NOT_PRINTED = "book/manual/reference/"


@dataclass(frozen=True)
class Page:
    """One page of the site. `part` is the caption that it stands under, if it has one."""

    place: str
    part: str
    title: str
    html: str


def _place(name: str, fragment: str = "") -> str:
    return name.replace("/", "-") + (f"--{fragment}" if fragment else "")


def _link_within(article: Tag, name: str) -> None:
    """Every page's anchors and images must hold in the one document."""
    folder = posixpath.dirname(name)
    for element in article.select("[id]"):
        element["id"] = _place(name, str(element["id"]))
    for link in article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        target = posixpath.normpath(posixpath.join(folder, address.path))
        if address.scheme:
            continue
        if not address.path:
            link["href"] = f"#{_place(name, address.fragment)}"
        elif target.endswith(".html") and not target.startswith(_NOT_PRINTED):
            link["href"] = f"#{_place(target.removesuffix('.html'), address.fragment)}"
        else:  # a download, or a page of the reference
            link.unwrap()
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = (BUILT / folder / str(image["src"])).resolve().as_uri()


def _still(controls: Tag) -> None:
    """The page already holds the sliders' first frame. Say where they stand in it."""
    labels, values = controls.select("label > span"), controls.select("output")
    settings = (f"{label.text}: {value.text}" for label, value in zip(labels, values, strict=True))
    controls.string = f"Sliders, shown at: {'; '.join(settings)}."


def _for_paper(name: str, part: str) -> Page:
    article = built_page(name)
    for element in article.select(_ONLY_ON_A_SCREEN):
        element.decompose()
    for fold in article.select("details"):
        fold["open"] = ""
    for controls in article.select(".ll-controls"):
        _still(controls)
    _link_within(article, name)
    return Page(_place(name), part, article.select("h1")[0].text, article.decode_contents())


def _print(tab: Tab) -> PdfReader:
    return PdfReader(io.BytesIO(tab.pdf(prefer_css_page_size=True, print_background=True)))


def _numbers(document: PdfReader, pages: list[Page]) -> dict[str, int]:
    """The sheet on which each page starts, from zero."""
    places = document.named_destinations
    return {
        p.place: document.get_destination_page_number(places[f"/{p.place}"]) or 0 for p in pages
    }


def _with_bookmarks(document: PdfReader, pages: list[Page]) -> PdfWriter:
    writer, numbers, parts = PdfWriter(document, incremental=True), _numbers(document, pages), {}
    for page in pages:
        sheet = numbers[page.place]
        if page.part and page.part not in parts:
            parts[page.part] = writer.add_outline_item(title=page.part, page_number=sheet)
        writer.add_outline_item(title=page.title, page_number=sheet, parent=parts.get(page.part))
    return writer


def write_pdf(target: Path, names: dict[str, str], tab: Tab) -> int:
    """Print the pages in `names`, as `contents` gives them. Returns the number of sheets."""
    pages = [_for_paper(name, part) for name, part in names.items()]
    folders = {"static": (BUILT / "_static").as_uri(), "here": HERE.as_uri()}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "book.html"
        html = TEMPLATES.get_template("print.html").render(pages=pages, **folders)
        source.write_text(html, encoding="utf-8")
        tab.goto(source.as_uri(), timeout=0)
        tab.evaluate("prepareForPrinting()")
        # Chromium cannot look up a page number, so a first printing finds them for the contents.
        tab.evaluate("numberTheContents", _numbers(_print(tab), pages))
        book = _with_bookmarks(_print(tab), pages)
    book.write(target)
    return len(book.pages)


def main() -> None:
    browser = find_chrome()
    target = ROOT / "_build" / "line-and-lot.pdf"
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        tab = playwright.chromium.launch(executable_path=browser, args=offline).new_page()
        print(f"Wrote {write_pdf(target, contents(), tab)} pages to {target}")


if __name__ == "__main__":
    try:
        main()
    except ValueError as error:
        sys.exit(str(error))
