"""The slides and the PDF, made from the built book."""

import re

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.browser

DECKS = sorted((ROOT / "book" / "slides").glob("*.toml"))
OVERFLOWING = """async () => {
  const found = [];
  for (let i = 0; i < Reveal.getTotalSlides(); i++) {
    Reveal.slide(i);
    const slide = Reveal.getCurrentSlide();
    if (slide.querySelector(".ll-explorer")) {
      for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
    }
    const body = (slide.querySelector(".body") ?? slide).getBoundingClientRect();
    const parts = slide.querySelectorAll(".body > *, .cover > *, mjx-container > svg, table");
    for (const part of parts) {
      const box = part.getBoundingClientRect();
      const frame = (part.closest(".equation, .ll-scroll") ?? slide).getBoundingClientRect();
      const beyond = [body.top - box.top, box.bottom - body.bottom, box.right - frame.right];
      if (box.height && Math.max(...beyond) > 2) found.push(slide.innerText.slice(0, 60));
    }
  }
  return found;
}"""


@pytest.fixture
def deck(visit, tmp_path):
    from book._formats.slides import write_decks

    def open_deck(outline):
        write_decks(tmp_path, [outline])
        page = visit((tmp_path / f"{outline.stem}.html").as_uri())
        page.evaluate("MathJax.startup.promise")
        return page

    return open_deck


@pytest.mark.parametrize("outline", DECKS, ids=lambda path: path.stem)
def test_a_deck_opens_from_a_folder_and_every_slide_fits(deck, outline, tmp_path):
    page = deck(outline)
    assert page.evaluate(OVERFLOWING) == []
    assert page.locator(".equation").count() == page.locator(".equation mjx-container").count() > 0
    assert page.locator("[data-mml-node=merror]").count() == 0
    assert not re.search(r"\*\*|\\\(|\]\(", "".join(page.locator(".text").all_text_contents()))
    assert [problem for problem in page.problems if tmp_path.as_uri() not in problem] == []


def test_the_keys_turn_the_slides_and_a_slider_keeps_its_own(deck):
    page = deck(ROOT / "book" / "slides" / "blanchard.toml")
    page.keyboard.press("ArrowRight")
    assert page.evaluate("Reveal.getIndices().h") == 1
    place = page.evaluate("Reveal.getSlides().findIndex(s => s.querySelector('.ll-explorer'))")
    page.evaluate(f"Reveal.slide({place})")
    value = page.locator(".present output").first
    before = value.text_content()
    page.locator(".present input").first.press("ArrowLeft")
    assert value.text_content() != before and page.evaluate("Reveal.getIndices().h") == place


def test_the_pdf_has_contents_bookmarks_stills_and_solutions(visit, tmp_path):
    from pypdf import PdfReader

    from book._formats.pdf import contents, write_pdf

    wanted = ["book/index", "notebooks/overview/01_puzzle", "book/glossary"]
    page = visit("about:blank")
    write_pdf(tmp_path / "book.pdf", {name: contents()[name] for name in wanted}, page)
    book = PdfReader(tmp_path / "book.pdf")
    sheets = [" ".join(sheet.extract_text().split()) for sheet in book.pages]

    title = "Why does production vary more than sales?"
    number = int(re.search(rf"{re.escape(title)} ?(\d+)", sheets[1])[1])
    assert title in sheets[number - 1]
    assert book.get_destination_page_number(book.outline[2][0]) == number - 1
    (still,) = (n for n, text in enumerate(sheets) if "shown at: a, target in months: 0;" in text)
    assert book.pages[still].images
    assert any("This neutral target is" in text for text in sheets)
    assert not any("\\tag" in text or "draw_responses" in text for text in sheets)
