"""The notebooks on a stand-in for Colab. ``make floors`` runs them at Colab's versions."""

import json
import tomllib
from importlib.metadata import version

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from packaging.requirements import Requirement
from packaging.version import Version

from linelot import cli
from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, cells, html_of, name_of, run

ADDRESS = "https://github.com/owner/book"
WIDGET = "application/vnd.jupyter.widget-view+json"
# Colab is known by its module. In place of installing, `%pip` shows what it was asked.
STAND_IN = """
import sys, types
sys.modules["google.colab"] = types.ModuleType("google.colab")
get_ipython().register_magic_function(lambda line: print(line), magic_name="pip")
del sys, types
"""


@pytest.fixture
def branch(tmp_path, monkeypatch):
    """The copies that the Colab button opens."""
    monkeypatch.setenv("LINELOT_REPOSITORY", ADDRESS)
    assert cli.main(["notebooks", str(tmp_path / "branch")]) == 0
    return tmp_path / "branch"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_the_first_code_of_every_notebook_installs(path):
    first, model = (
        next(cell for cell in cells(each) if cell.cell_type == "code")
        for each in (path, NOTEBOOKS[0])
    )
    assert first.metadata.tags == ["colab", "remove-cell"]
    assert first.source.startswith(model.source) and "%pip install" in first.source


def test_the_copies_know_the_address_and_fold_their_solutions(branch):
    for path in NOTEBOOKS:
        copy = nbformat.read(branch / f"{name_of(path)}.ipynb", 4)
        nbformat.validate(copy)
        assert json.dumps(copy).count(ADDRESS) == 1
        solutions = [cell for cell in copy.cells if cell.source.startswith("#### Solution")]
        assert copy.metadata.colab.collapsed_sections == [cell.metadata.id for cell in solutions]


def test_a_copy_without_the_address_asks_for_it():
    with pytest.raises(CellExecutionError, match="Fill in the address"):
        run(NOTEBOOKS[0], STAND_IN)


@pytest.mark.floors
@pytest.mark.parametrize(
    "name",
    [
        "own_data/01_bring",
        "noton/01_market",
        "blanchard/02_model",
        "overview/01_puzzle",
        "overview/run_the_line",
        "overview/02_answers",
        "overview/03_chip_shortage",
    ],
)
def test_a_notebook_runs_alone_in_an_empty_folder(name, branch, tmp_path_factory):
    outputs = run(branch / f"{name}.ipynb", STAND_IN, tmp_path_factory.mktemp("content"))
    assert outputs[1][0].text == f'install --quiet "linelot[colab] @ git+{ADDRESS}"\n'
    assert "ll-stale" not in html_of(outputs)
    sliders = [cell for cell in outputs if any(WIDGET in each.get("data", {}) for each in cell)]
    assert sliders
    for cell in sliders:  # each is shown in a frame of its own, and needs the styles there
        assert cell[0].data["text/html"].startswith("<style>")


@pytest.mark.floors
def test_what_is_installed_is_exactly_the_declared_floors():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (project["optional-dependencies"][name] for name in ("colab", "dask", "notebooks"))
    needs = [Requirement(text) for texts in (project["dependencies"], *extras) for text in texts]
    floors = {need.name: Version(bound.version) for need in needs for bound in need.specifier}
    assert {name: Version(version(name)) for name in floors} == floors
