"""Imports run one way, and the numerical code stays free of the display."""

import re
import subprocess
import sys

import pytest

from lib._chapters import CHAPTERS
from tests.conftest import ROOT

PAPERS = [chapter.replace("-", "_") for chapter in CHAPTERS]
FORBIDDEN = {
    "methods": {*PAPERS, "data", "display", "own_data", "game", "cli"},
    "data": {*PAPERS, "display", "game", "cli"},
    "display": {*PAPERS, "data", "game", "cli"},
    **{paper: {*PAPERS, "own_data", "game", "cli"} - {paper} for paper in PAPERS},
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    text = "\n".join(p.read_text(encoding="utf-8") for p in (ROOT / "lib" / package).rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from lib\.|import lib\.|from lib import )(\w+)", text, re.M))
    assert imported and not imported & FORBIDDEN[package]


@pytest.mark.parametrize("package", ["methods", *PAPERS])
def test_estimators_load_no_display_library(package):
    code = f"import sys, lib.{package}; print({{'matplotlib', 'ipywidgets'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
