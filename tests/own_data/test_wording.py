"""The estimators' messages name Python's keywords, and the command puts its flags there."""

import json

import numpy as np
import pytest

from lib.tsoukalas.search import SearchResult, best_result
from linelot import cli, own_data

PANEL, STAGES, PRODUCTS = map(own_data.example, ["bray-mendelson", "tsoukalas", "blp"])
ONE_FIRM = PANEL[PANEL["unit"] == "Model 1"].drop(columns=["unit", "group"])
NESTS = PRODUCTS.assign(nesting_ids=PRODUCTS.index % 2, colour=["red", "blue"] * 200)
APPEAL = np.exp(3 * (NESTS["demand_instruments0"] + NESTS["size"]))
CLOSED_NESTS = NESTS.assign(  # no buyer ever leaves her nest
    shares=0.2
    * APPEAL
    / APPEAL.groupby([NESTS["market_ids"], NESTS["nesting_ids"]]).transform("sum"),
    demand_instruments2=NESTS["demand_instruments0"] ** 2,
)
QUICK = "--draws 0 --placebos 0"


@pytest.fixture
def command(tmp_path, capsys):
    """Fits a frame, or else the model's example, and gives the exit status and the output."""

    def run(model, data, words):
        data = own_data.example(model) if data is None else data
        data.to_csv(tmp_path / "a.csv", index=False)
        status = cli.main(["fit", model, str(tmp_path / "a.csv"), "--json", *words.split()])
        return status, capsys.readouterr()

    return run


def by_words(value):
    return value if isinstance(value, str) and len(value) < 30 else ""


@pytest.mark.parametrize(
    ("model", "data", "words", "error"),
    [
        ("blanchard", None, "--method x", "linelot: --method must be one of"),
        ("blanchard", None, "--jobs 0", "linelot: --jobs must be at least 1"),
        ("bray-mendelson", PANEL, "--draws 1", "linelot: --draws must be 0,"),
        ("bray-mendelson", PANEL, "--placebos 5", "linelot: --placebos must be 0,"),
        ("bray-mendelson", ONE_FIRM, "--horizon 0", "linelot: --horizon must be a whole"),
        ("blp", NESTS, "--starts 0", "linelot: --starts must be positive"),
        ("blp", NESTS, "--sigma 1", "linelot: --sigma must have one value"),
        ("blp", NESTS, "--rho 2", "linelot: --rho must lie between 0 and 1,"),
        ("blp", NESTS, "--rho 0.995", "linelot: --rho must lie between 0 and 0.99; not 0.995."),
        ("blp", NESTS, "--random colour", "Absorb it (--absorb), or make dummies."),
        ("copeland-hall", None, "--copies 0", "linelot: --copies must be a whole number"),
        ("copeland-hall", None, "--top-z 2", "--top-inventory must be positive, and --top-z "),
        ("copeland-hall", None, "--top-z 0.001", "Lower rho or sigma_omega, or raise --top-z."),
        ("copeland-hall", None, "--parameter rho=2", "linelot: rho must lie in"),  # it has no flag
    ],
    ids=by_words,
)
def test_an_error_names_the_flag(model, data, words, error, command):
    status, said = command(model, data, words)
    assert status == 1 and error in said.err


@pytest.mark.parametrize(
    ("model", "data", "words", "warning"),
    [
        ("bray-mendelson", ONE_FIRM, QUICK, "Give several units, whose peers serve as indicators"),
        ("tsoukalas", STAGES, "--starts 1 --draws 19", "exact equations too (--euler exact)."),
        ("blp", NESTS, "", "is not used, because --rho was not given."),
        ("blp", CLOSED_NESTS, "--rho 0.5", "rho is 0.990, where the search stops."),
    ],
    ids=by_words,
)
def test_a_warning_is_worded_for_the_command(model, data, words, warning, command):
    status, said = command(model, data, words)
    assert status == 0 and warning in " ".join(json.loads(said.out)["warnings"])


def test_a_panel_passes_on_the_advice_about_its_units(command, monkeypatch):
    monkeypatch.setattr("lib.bray_mendelson.estimation._RANK_TOLERANCE", 0.9)
    status, said = command("bray-mendelson", PANEL, QUICK)
    assert status == 1 and "independent ways. Try a shorter --horizon." in said.err


def test_a_search_with_no_solution_advises_more_starts(command, monkeypatch):
    failed = SearchResult(np.zeros(1), objective=np.inf, converged=False)
    monkeypatch.setattr("lib.tsoukalas.estimate", lambda *_, **__: best_result([failed]))
    status, said = command("tsoukalas", STAGES, "")
    assert status == 1 and said.err.endswith("stable solution. Try more --starts.\n")


def test_a_preview_words_the_error_that_a_fit_would_meet(command):
    _, said = command("copeland-hall", None, "--demand-level 2 --preview")
    (doubt,) = json.loads(said.out)["reading"]["doubts"]
    assert doubt.startswith("It cannot be fitted yet. --demand-level is a share")
    assert f"\nDoubt: {doubt}\n" in said.err


def test_a_python_caller_keeps_the_estimators_own_words():
    with pytest.raises(ValueError, match=r"^rho must lie .*, which is max_rho; not 0.995"):
        own_data.fit("blp", NESTS, rho=0.995)
