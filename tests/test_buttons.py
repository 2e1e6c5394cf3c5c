"""Where the buttons of a built page go."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

SERVICES = r'href="(https://(?:mybinder\.org|colab\.research\.google\.com)[^"]+)"'


@pytest.mark.pinned
@pytest.mark.slow
@pytest.mark.long
def test_every_button_opens_a_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("LINELOT_REPOSITORY", "https://github.com/owner/book")
    monkeypatch.setenv("_LINELOT_PAGES", "book/notation")  # so that no notebook runs
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT, "--quiet"]
    subprocess.run([*command, "--path-output", tmp_path], check=True)

    def buttons(page, pattern=SERVICES):
        html = (tmp_path / "_build" / "html" / f"{page}.html").read_text(encoding="utf-8")
        return re.findall(pattern, html)

    def opening(notebook):
        return [
            f"https://mybinder.org/v2/gh/owner/book/main?urlpath=lab/tree/{notebook}.ipynb",
            f"https://colab.research.google.com/github/owner/book/blob/colab-notebooks/"
            f"{notebook}.ipynb",
        ]

    assert buttons("book/index") == opening("notebooks/overview/run_the_line")
    assert buttons("notebooks/noton/02_blp") == opening("notebooks/noton/02_blp")
    (report,) = buttons("book/glossary", r'href="([^"]+/issues/new[^"]+)"')
    assert report.startswith("https://github.com/owner/book/") and "book/glossary" in report
