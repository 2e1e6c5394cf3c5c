"""A second build of the book runs again whatever a change can reach, and nothing else."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, name_of

pytestmark = pytest.mark.pinned


@pytest.fixture
def cache(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
    return importlib.import_module("linelot_cache")


def write_notebook(path, code):
    notebook = nbformat.v4.new_notebook()
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    notebook.cells = [nbformat.v4.new_markdown_cell("# A lesson"), nbformat.v4.new_code_cell(code)]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def append(path, text="\n# edited\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


CODE = {
    "lib/__init__.py": "",
    "lib/methods/gmm.py": "",
    "lib/first_paper/model.py": "def solve():\n    from lib.methods.gmm import weights",
    "lib/first_paper/published/table.csv": "",
    "lib/second/model.py": "",
    "linelot/first_paper/tables.py": "from linelot.display import Table",
    "linelot/display/book.mplstyle": "",
    "linelot/replication.py": "",
}
PAGES = {
    "first": "from lib import first_paper",
    "second": "import lib.second.model as model",
    "named": "from linelot.replication import Replication\nReplication('first-paper')",
    "bare": "import lib.second",
    "shell": "!linelot fit",
}
ANYWHERE = {"bare", "shell"}


@pytest.mark.parametrize(
    ("edited", "stale"),
    [
        ("lib/__init__.py", set(PAGES)),
        ("lib/methods/gmm.py", {"first", "named", *ANYWHERE}),
        ("lib/methods/new.py", {"first", "named", *ANYWHERE}),
        ("lib/first_paper/published/table.csv", {"first", "named", *ANYWHERE}),
        ("lib/second/model.py", {"second", *ANYWHERE}),
        ("linelot/display/book.mplstyle", {"first", "named", *ANYWHERE}),
        ("linelot/replication.py", {"named", *ANYWHERE}),
        ("first/examples/sales.csv", {"first"}),
        ("lib/second/__pycache__/model.nbi", set()),
        ("first/.ipynb_checkpoints/notes.txt", set()),
        ("first/another.ipynb", set()),
    ],
)
def test_an_edit_outdates_the_pages_that_can_reach_it(cache, tmp_path, edited, stale):
    for name, text in CODE.items():
        append(tmp_path / name, text)
    for name, code in PAGES.items():
        write_notebook(tmp_path / name / "page.ipynb", code)

    def fingerprints():
        current = cache.Fingerprints([tmp_path / "lib", tmp_path / "linelot"], "")
        return {(name, current.of(tmp_path / name / "page.ipynb")) for name in PAGES}

    before = fingerprints()
    append(tmp_path / edited)
    assert {name for name, _ in fingerprints() - before} == stale


def test_the_books_pages_depend_on_their_own_paper_and_not_on_every_other(cache):
    current = cache.Fingerprints(cache._PACKAGES, "")
    reached = {name_of(path): current._reached(cache._parts_used_by(path)) for path in NOTEBOOKS}
    for name, parts in reached.items():
        chapter = name.partition("/")[0]
        assert "display" in parts and (chapter in parts or chapter == "overview")
    assert {"methods", "data"} <= reached["blanchard/02_model"]
    assert "tsoukalas" not in reached["blanchard/02_model"] | reached["noton/demand_replication"]
    assert {"game", "blanchard"} <= current._reached(cache._parts_used_by(ROOT / "book/index.md"))


def test_the_data_and_the_installed_packages_count(cache, real_sample, tmp_path, monkeypatch):
    seen = [cache.environment()]
    copy = shutil.copytree(os.environ["LINELOT_DATA"], tmp_path / "data")
    monkeypatch.setenv("LINELOT_DATA", str(copy))
    assert cache.environment() == seen[0]

    copy.chmod(0o755)
    (copy / "eurocars.dta").unlink()
    seen.append(cache.environment())
    append(tmp_path / "extra-1.0.dist-info" / "METADATA", "Name: extra\nVersion: 1.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert len({*seen, cache.environment()}) == 3


MARKDOWN = """\
---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: Python 3, name: python3}
---
# Home

```{code-cell}
:tags: [remove-input]
CODE
```
"""


@pytest.mark.long
def test_a_built_page_follows_its_code_and_is_otherwise_not_run(tmp_path):
    """On a book of two pages, with a copy of `lib` that has a module for each."""
    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    code = "import time; from lib import {0}; print('value', {0}.VALUE, 'at', time.time())"
    append(tmp_path / "index.md", MARKDOWN.replace("CODE", code.format("index")))
    write_notebook(tmp_path / "notes" / "lesson.ipynb", code.format("lesson"))
    append(tmp_path / "_toc.yml", "format: jb-book\nroot: index\nchapters: [file: notes/lesson]")
    append(
        tmp_path / "_config.yml",
        "only_build_toc_files: true\nexecute: {execute_notebooks: cache}\n"
        f"sphinx: {{local_extensions: {{linelot_cache: '{ROOT / 'book' / '_ext'}'}}}}",
    )

    def build():
        command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--all", "-W"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, check=True
        )
        pages = (tmp_path / "_build" / "html" / f"{p}.html" for p in ("index", "notes/lesson"))
        return [re.search(r"value (\d+) at (\S+)", p.read_text("utf-8")).groups() for p in pages]

    for name in ("index", "lesson"):
        append(tmp_path / "lib" / f"{name}.py", "VALUE = 1\n")
    home, lesson = build()
    append(tmp_path / "lib" / "lesson.py", "VALUE = 2\n")
    same_home, lesson = build()
    assert same_home == home and lesson[0] == "2"
    append(tmp_path / "lib" / "index.py", "VALUE = 3\n")
    home, same_lesson = build()
    assert home[0] == "3" and same_lesson == lesson
    assert len(list(tmp_path.glob("_build/executed/notes/lesson/*"))) == 1

    append(tmp_path / "lib" / "lesson.py", "import os\nos.utime(__file__)  # edited in mid-build\n")
    build()
    assert list(tmp_path.glob("_build/executed/notes/lesson/*")) == []
