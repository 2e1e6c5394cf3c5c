"""The glossary agrees with the lessons, and the lessons link to it."""

import importlib
import io
import json
import re
import sys
from html import unescape

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.pinned

GLOSSARY = """\
# Glossary

```{glossary}
:sorted:

logit
  A model of "choice". It has a closed form.

bootstrap
  Resampling.

block bootstrap
  Resampling in runs.

generalised method of moments
GMM
  An estimator.

elasticity
  A ratio.

pass-through
  A response.

reduced form
  A regression.

Hansen's test
  A test.

size (of a test)
  A rate.
```
"""
# What a lesson says, and the words in it that should become links.
CASES = {
    "first_use": ("A logit, and a logit.\n\nAnother logit.", ["logit"]),
    "case": ("Logit, gmm and GMM.", ["Logit", "GMM"]),
    "plurals": ("Logits and elasticities.", ["Logits", "elasticities"]),
    "whole_words": ("Logitech, a non-logit, and bootstrapped errors.", []),
    "longest": (
        "A block bootstrap, a Block bootstrap, and a BOOTSTRAP.",
        ["block bootstrap", "BOOTSTRAP"],
    ),
    "spellings": ("GMM is the generalised method of moments.", ["GMM"]),
    "smart_quotes": ("Hansen's test.", ["Hansen\N{RIGHT SINGLE QUOTATION MARK}s test"]),
    "hyphens": ("Cars pass through a reduced-form test.", ["reduced-form"]),
    "two_lines": ("A reduced\nform.", ["reduced\nform"]),
    "other_senses": ("Its size, or size (of a test).", []),
    "marked_up": ("- A **logit**.\n\n| GMM |\n|---|\n| *bootstrap* |", ["logit", "bootstrap"]),
    "not_prose": (
        "## A **logit**\n\n`logit`, $logit$ and [a *logit*](../index.md).\n\n"
        "$$\nlogit\n$$\n\n```\nlogit\n```\n\n:::{container} cell\nlogit\n:::\n\nAt last, LOGIT.",
        ["LOGIT"],
    ),
}
LINK = r'<a class="ll-term[^"]*" href="([^"]*)" title="([^"]*)">([^<]*)</a>'


@pytest.fixture(scope="module")
def extension():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "book" / "_ext")
        yield importlib.import_module("linelot_glossary")
    del sys.modules["linelot_glossary"]


def build(folder, files):
    """Write the files, and build the project as the book is built. Returns the pages read."""
    from sphinx.application import Sphinx
    from sphinx.util.docutils import docutils_namespace

    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    settings = {
        "extensions": ["myst_parser", "linelot_glossary"],
        "myst_enable_extensions": ["colon_fence", "dollarmath", "smartquotes"],
        "exclude_patterns": ["_build"],
    }
    read, warnings, out = [], io.StringIO(), folder / "_build"
    with docutils_namespace():
        app = Sphinx(folder, None, out, out / "trees", "html", settings, None, warnings, parallel=2)
        app.connect("env-before-read-docs", lambda _, env, pages: read.extend(pages))
        app.build()
    assert not warnings.getvalue()
    return read


def project(cases):
    return {
        "index.md": "# Home\n\nA logit.\n\n```{toctree}\n:glob:\n\n*/*\n```\n",
        "book/glossary.md": GLOSSARY,
        **{f"notebooks/{name}.md": f"# A lesson\n\n{CASES[name][0]}\n" for name in cases},
    }


def page(folder, name):
    return (folder / "_build" / f"{name}.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def built(extension, tmp_path_factory):
    folder = tmp_path_factory.mktemp("glossary")
    build(folder, project(CASES))
    return folder


@pytest.mark.parametrize("case", CASES)
def test_the_right_words_are_linked(built, case):
    links = re.findall(LINK, page(built, f"notebooks/{case}"))
    assert [words for _, _, words in links] == CASES[case][1]


def test_a_link_leads_to_its_entry_and_changes_no_words(built):
    html = page(built, "notebooks/first_use")
    [(address, tooltip, _)] = re.findall(LINK, html)
    assert address == "../book/glossary.html#term-logit"
    assert 'id="term-logit"' in page(built, "book/glossary")
    assert unescape(tooltip) == "A model of “choice”."
    assert "<p>A [logit], and a logit.</p>" in re.sub(LINK, r"[\3]", html)


def test_only_the_notebooks_are_linked(built):
    assert "ll-term" not in page(built, "index") + page(built, "book/glossary")


def test_a_changed_entry_reaches_a_lesson_without_running_it_again(extension, tmp_path):
    build(tmp_path, project(["first_use"]))
    read = build(tmp_path, {"book/glossary.md": GLOSSARY.replace("A model of", "A theory of")})
    assert "notebooks/first_use" not in read
    assert 'title="A theory of' in page(tmp_path, "notebooks/first_use")


def entries():
    """The spellings and the definition of each entry in the book's glossary."""
    text = (ROOT / "book" / "glossary.md").read_text(encoding="utf-8")
    for entry in text.partition(":sorted:")[2].strip("`\n").split("\n\n"):
        terms, _, definition = entry.partition("\n  ")
        yield terms.splitlines(), " ".join(definition.split())


def test_every_term_is_used_in_the_lessons_that_teach_it(extension):
    missing = []
    for terms, definition in entries():
        lessons = re.findall(r"\]\(\.\./(\S+\.ipynb)\)", definition.partition(" Taught in ")[2])
        assert lessons and definition.endswith(".ipynb)."), terms
        pattern = "|".join(extension.term_pattern(term.partition(" (")[0]) for term in terms)
        for lesson in lessons:
            cells = json.loads((ROOT / lesson).read_text(encoding="utf-8"))["cells"]
            prose = " ".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
            if not re.search(pattern, prose.replace("*", "")):
                missing.append((terms[0], lesson))
    assert not missing


def test_no_term_has_two_entries():
    terms = [term.lower() for spellings, _ in entries() for term in spellings]
    assert terms and len(terms) == len(set(terms))
