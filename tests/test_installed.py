"""Copying the notebooks out, and the commands of a wheel that is used away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import nbformat
from nbclient import NotebookClient

from lib import cli
from tests.conftest import ROOT


def test_copying_keeps_a_students_edits_and_can_leave_out_the_solutions(tmp_path, capsys):
    assert cli.main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    copies = sorted(tmp_path.glob("*/*.ipynb"))
    assert len(copies) == len(list(ROOT.glob("notebooks/*/*.ipynb")))
    for copy in copies:
        text = "\n".join(cell.source for cell in nbformat.read(copy, 4).cells)
        assert "#### Solution" not in text and "### 3." in text

    copies[0].write_text("my work")
    copies[1].unlink()
    assert cli.main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    assert copies[0].read_text() == "my work" and copies[1].exists()
    assert capsys.readouterr().out.count("Kept your") == 1


def test_a_wheel_works_away_from_the_checkout(tmp_path, monkeypatch):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("lib", "notebooks"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    shutil.rmtree(source)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)

    def linelot(*arguments):
        code = (
            f"import sys, lib.cli; assert {str(site)!r} in lib.__file__; sys.exit(lib.cli.main())"
        )
        return subprocess.check_output([sys.executable, "-c", code, *arguments], cwd=tmp_path)

    linelot("notebooks", "class", "--no-solutions")
    assert json.loads(
        linelot("fit", "blanchard", "class/own_data/examples/blanchard.csv", "--json")
    )["converged"]
    assert len(json.loads(linelot("replicate", "blanchard", "--json"))) == 14
    notebook = nbformat.read(tmp_path / "class" / "tsoukalas" / "01_facts.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
