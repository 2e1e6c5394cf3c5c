"""The command loads only what it needs, and what it declares without the papers is true of them."""

import subprocess
import sys

import pytest

from lib import copeland_hall, tsoukalas
from linelot._fit_options import DECLARATIONS
from linelot.own_data._models.demand import _BUILDERS
from tests.conftest import ROOT

PAPERS = {"lib.blanchard", "lib.bray_mendelson", "lib.copeland_hall", "lib.noton", "lib.tsoukalas"}
DISPLAY = {"matplotlib", "IPython", "ipywidgets"}


def modules_after(*commands):
    """Those that a new process holds once it has run the commands, all of which must succeed."""
    code = f"""
import sys
from linelot import cli

for words in {commands!r}:
    try:
        status = cli.main(words)
    except SystemExit as stop:
        status = stop.code
    assert status == 0
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    return set(done.stdout.splitlines()[-1].decode().split())


def test_no_help_loads_a_numerical_library():
    commands = [[], ["fetch"], ["replicate"], ["notebooks"], ["grade"], ["fit"]]
    commands += [["fit", model] for model in DECLARATIONS]
    loaded = modules_after(*([*words, "--help"] for words in commands))
    assert "linelot.cli" in loaded
    assert loaded & {"numpy", "pandas", "scipy", "numba", *DISPLAY} == set()


@pytest.mark.parametrize(
    ("model", "words", "papers"),
    [
        ("blanchard", [], {"lib.blanchard"}),
        ("bray-mendelson", ["--draws=0", "--placebos=0"], {"lib.bray_mendelson"}),
    ],
)
def test_a_fit_loads_its_own_paper_and_nothing_that_draws(model, words, papers):
    file = ROOT / "notebooks" / "own_data" / "examples" / f"{model}.csv"
    assert modules_after(["fit", model, str(file), *words]) & (PAPERS | DISPLAY) == papers


def test_the_declared_names_are_the_estimators():
    assert DECLARATIONS["tsoukalas"].layout.names == [*tsoukalas.variables(), "unit"]
    assert DECLARATIONS["copeland-hall"].options["free"]["choices"] == [*copeland_hall.ESTIMATED]
    assert DECLARATIONS["blp"].options["build-instruments"]["choices"] == [*_BUILDERS]
