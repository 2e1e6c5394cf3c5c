"""The notebooks that each release handed out still run.

Every one has its names looked up, and some are run. ``pytest -m handouts`` runs all the others.
"""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.notebooks import cells, html_of, run, tags
from tests.released.history import RELEASES, is_in_history, unpack

# Between them, these import every kind of path that has moved.
ALWAYS_RUN = {
    "ed7db3f": ["blanchard/01_", "own_data/"],
    "182d57c": ["overview/run_the_line", "blanchard/07_", "blanchard/08_", "own_data/"],
}


def handouts():
    for release in RELEASES:
        surface = json.loads(Path(__file__).with_name(f"{release}.json").read_text("utf-8"))
        for name in (name for name in surface if name.endswith(".ipynb")):
            always = name.startswith(tuple(ALWAYS_RUN[release]))
            yield pytest.param(
                release, name, marks=pytest.mark.long if always else pytest.mark.handouts
            )


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """What ``linelot notebooks`` of each release writes."""
    if not all(map(is_in_history, RELEASES)):
        pytest.skip("needs the clone's whole history")
    command = "import lib.cli, os; assert lib.cli.__file__.startswith(os.getcwd()); lib.cli.main()"
    folders = {release: unpack(release, tmp_path_factory.mktemp(release)) for release in RELEASES}
    for folder in folders.values():
        subprocess.run([sys.executable, "-c", command, "notebooks", "out"], cwd=folder, check=True)
    return {release: folder / "out" for release, folder in folders.items()}


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_that_a_handout_takes_from_lib_is_there(folders, release):
    paths = list(folders[release].glob("*/*.ipynb"))
    assert len(paths) > 20
    for path in paths:
        code = [c.source for c in cells(path) if c.cell_type == "code" and "colab" not in tags(c)]
        nodes, imported = list(ast.walk(ast.parse("\n".join(code)))), {}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "lib":
                exec(ast.unparse(node), imported)
        rebound = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        for node in nodes:
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                name = node.value.id
                if name in imported and name not in rebound:
                    assert hasattr(imported[name], node.attr), f"{path.name}: {name}.{node.attr}"


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name"), list(handouts()))
def test_a_handout_runs(folders, release, name):
    assert "ll-stale" not in html_of(run(folders[release] / name))
