"""Finding and running the notebooks, for the tests."""

import nbformat
from nbclient import NotebookClient

from tests.conftest import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*/*.ipynb"))


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


def cells(path):
    return nbformat.read(path, as_version=4).cells


def run(path, preamble="", folder=None):
    """The outputs of each cell. `preamble` runs first, and nothing may write to stderr."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(preamble))
    resources = {"metadata": {"path": folder or path.parent}}
    NotebookClient(notebook, timeout=300, resources=resources).execute()
    outputs = [cell.get("outputs", []) for cell in notebook.cells[1:]]
    assert [o.text for each in outputs for o in each if o.get("name") == "stderr"] == []
    return outputs


def html_of(outputs):
    """All the HTML that was displayed, but for the stylesheet."""
    parts = (output.get("data", {}).get("text/html", "") for each in outputs for output in each)
    return "".join(part for part in parts if not part.startswith("<style>"))
