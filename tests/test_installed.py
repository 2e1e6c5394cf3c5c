"""The package as users have it: from a wheel, read-only, or beside a folder of the same name."""

import json
import os
import subprocess
import sys
import zipfile

import nbformat
import pytest

from linelot import cli
from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, run

EXAMPLE = ROOT / "notebooks" / "own_data" / "examples" / "blanchard.csv"


def python(code, *arguments, folder):
    return subprocess.check_output([sys.executable, "-c", code, *arguments], cwd=folder)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the path, which holds what the wheel installs."""
    build = "import sys, hatchling.build; hatchling.build.build_wheel(sys.argv[1])"
    python(build, tmp_path, folder=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    return tmp_path / "site"


@pytest.fixture
def linelot(site, tmp_path):
    code = f"""
import sys, lib, linelot.cli
assert {str(site)!r} in lib.__file__ and {str(site)!r} in linelot.__file__
sys.exit(linelot.cli.main())
"""
    return lambda *arguments: python(code, *arguments, folder=tmp_path)


def test_the_wheel_holds_every_file_of_both_packages_and_the_old_paths_work(site, tmp_path):
    for package in (ROOT / "lib", ROOT / "book" / "linelot"):
        files = [p for p in package.rglob("*") if p.is_file() and "__pycache__" not in p.parts]
        assert [p for p in files if not (site / p.relative_to(package.parent)).is_file()] == []
    found = python("import lib.cli; print(lib.cli.__file__)", folder=tmp_path)
    assert found.decode().strip() == str(site / "linelot" / "cli.py")


def test_copying_keeps_a_students_edits_and_can_leave_out_the_solutions(tmp_path, capsys):
    assert cli.main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    copies = sorted(tmp_path.glob("*/*.ipynb"))
    assert len(copies) == len(NOTEBOOKS)
    for copy in copies:
        text = "\n".join(cell.source for cell in nbformat.read(copy, 4).cells)
        assert "#### Solution" not in text and "check({" not in text
        assert "### 3." in text or copy.stem.endswith("_replication")

    copies[0].write_text("my work")
    copies[1].unlink()
    assert cli.main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    assert copies[0].read_text() == "my work" and copies[1].exists()
    assert capsys.readouterr().out.count("Kept your") == 1


@pytest.mark.slow
@pytest.mark.long
def test_a_wheel_works_away_from_the_checkout(linelot, tmp_path):
    linelot("notebooks", "class", "--no-solutions")
    fit = linelot("fit", "blanchard", "class/own_data/examples/blanchard.csv", "--json")
    assert json.loads(fit)["converged"]
    assert len(json.loads(linelot("replicate", "blanchard", "--json"))) == 14
    run(tmp_path / "class" / "tsoukalas" / "01_facts.ipynb", folder=tmp_path)


@pytest.mark.slow
def test_it_works_where_no_cache_can_be_written(linelot, site, tmp_path, monkeypatch):
    """A file stands in each folder's place, because permissions do not stop root."""
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    assert json.loads(linelot("fit", "blanchard", EXAMPLE, "--json"))["converged"]
    assert list(tmp_path.rglob("*.nbi")) == []


def test_a_folder_named_lib_does_not_hide_the_package(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "mine.py").touch()
    found = python("import lib; print(lib.Basis.__name__, lib.__file__)", folder=tmp_path)
    assert found.decode().strip() == f"Basis {ROOT / 'lib' / '__init__.py'}"


def test_output_survives_the_encoding_of_windows(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    code = "import sys, linelot.cli; sys.exit(linelot.cli.main())"
    text = python(code, "fit", "blanchard", EXAMPLE, folder=tmp_path).decode("cp1252")
    assert "chi" in text and "\\u" not in text
