"""The decks' outlines against the lessons' text. ``tests/browser`` adds the figures."""

import os
import re

import pytest

from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, name_of

pytestmark = pytest.mark.pinned


@pytest.fixture
def slides():
    from book._formats import slides

    return slides


def test_every_lesson_is_in_one_deck_with_its_aims_a_figure_and_an_ending(slides):
    lectures = [each for path in slides.OUTLINES for each in slides.read_outline(path)[1]]
    lessons = [p for p in NOTEBOOKS if not p.stem.endswith(("_replication", "_problems"))]
    assert sorted(each.lesson.name for each in lectures) == sorted(map(name_of, lessons))
    for each in lectures:
        assert each.lesson.points("") and any(slide.exhibit for slide in each.slides)
        assert any(
            slide.passages and slide.passages[0].section.startswith("What to")
            for slide in each.slides
        ), each.lesson.name


@pytest.mark.parametrize(
    ("lesson", "quotations", "message"),
    [
        ("overview/01_puzzle", ["No lesson says this"], "0 passages with 'No lesson says this'"),
        ("overview/01_puzzle", ["production"], r"\d\d passages with"),
        ("overview/01_puzzle", ["exhibit: one", "exhibit: two"], "2 exhibits"),
        ("overview/nothing", [], "no lesson"),
    ],
)
def test_a_stale_outline_is_refused(slides, tmp_path, lesson, quotations, message):
    path = tmp_path / "deck.toml"
    path.write_text(f'title = "A deck"\n["{lesson}"]\nHeading = {quotations}')
    with pytest.raises(ValueError, match=message):
        slides.read_outline(path)


def test_a_slide_follows_a_change_in_its_lesson(slides, tmp_path, monkeypatch):
    copy = tmp_path / "notebooks" / "one.ipynb"
    copy.parent.mkdir()
    text = (ROOT / "notebooks" / "overview" / "01_puzzle.ipynb").read_text(encoding="utf-8")
    copy.write_text(text.replace("changing its pace", "changing <its> $x < 1$"), encoding="utf-8")
    monkeypatch.setattr("book._formats.passages.ROOT", tmp_path)
    passage = slides.Lesson("one").quote("A factory dislikes")
    assert passage.source == "A factory dislikes changing <its> $x < 1$."
    assert r"\(x &lt; 1\)" in passage.html


@pytest.mark.parametrize(
    "parts",
    [
        ["It is 0.25 here.", "Is it $a. b$?", "Yes."],
        ["**The question.**", "Why?"],
        ["**One. Two.**", "Then `a. b` follows, and"],
    ],
)
def test_sentences_end_only_where_they_should(parts):
    from book._formats.passages import sentences

    assert sentences(" ".join(parts)) == parts


def test_no_slide_opens_with_a_word_that_leans_on_an_unseen_sentence(slides):
    lectures = [each for path in slides.OUTLINES for each in slides.read_outline(path)[1]]
    openings = [s.passages[0].source for each in lectures for s in each.slides if s.passages]
    assert [t for t in openings if re.match(r"\W*(So|Then|Now|But|And|Yet|Hence)\b", t)] == []


def test_chrome_is_found_under_its_own_name_and_a_wrong_setting_is_named(tmp_path, monkeypatch):
    from book._formats.chrome import find_chrome

    chrome = tmp_path / ("google-chrome.exe" if os.name == "nt" else "google-chrome")
    chrome.touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("LINELOT_CHROMIUM", raising=False)
    assert chrome.samefile(find_chrome())
    monkeypatch.setenv("LINELOT_CHROMIUM", "no-such-browser")
    with pytest.raises(ValueError, match="no-such-browser"):
        find_chrome()
