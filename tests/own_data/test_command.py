import shutil

import numpy as np
import pandas as pd
import pytest

from lib import tsoukalas
from linelot import cli, own_data
from tests.conftest import ROOT

EXAMPLES = ROOT / "notebooks" / "own_data" / "examples"


@pytest.mark.parametrize("model", own_data.MODELS)
def test_the_example_files_are_the_simulations_and_say_so(model):
    assert (EXAMPLES / f"{model}.csv").read_text().startswith("Simulated data")
    read = own_data.read(model, EXAMPLES / f"{model}.csv").frame
    made = own_data.example(model).drop(
        columns=["date", "unit", "group", "market_ids", "plant", "model_year"], errors="ignore"
    )
    np.testing.assert_allclose(read[made.columns], made, atol=0.11 * ("blp" not in model) + 2e-5)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("blanchard", {"a": 3, "c": 1, "d": 0.25}),
        ("tsoukalas", {"alpha": 1.37, "theta": 1.04, "phi": 2}),
        ("blp", {"1": -1, "prices": -1.5, "size": 2}),
    ],
)
def test_the_examples_give_back_their_truths(model, truth, fit, tmp_path):
    result = fit(model, EXAMPLES / f"{model}.csv", "--out", tmp_path)
    assert result["converged"]
    for name, value in truth.items():
        assert abs(result["params"][name] - value) < 3 * result["std_errors"][name]
        ends = result["conf_int"][name]
        assert ends["low"] < result["params"][name] < ends["high"]
        if model == "blp":  # the others' intervals are profiles
            width = pytest.approx(2 * 1.96 * result["std_errors"][name], rel=1e-4)
            assert ends["high"] - ends["low"] == width
    written = pd.read_csv(tmp_path / "summary.csv", index_col=0, dtype={"parameter": str})
    assert written["estimate"].to_dict() == pytest.approx(result["params"])
    assert (tmp_path / "estimates.png").read_bytes().startswith(b"\x89PNG")


def test_tsoukalas_is_fitted_by_either_set_of_equations(fit, tmp_path):
    file = EXAMPLES / "tsoukalas.csv"
    exact = fit("tsoukalas", file, "--euler", "exact", "--draws", 19, "--out", tmp_path)
    printed = fit("tsoukalas", file, "--draws", 19)
    ours = tsoukalas.estimate(own_data.read("tsoukalas", file).frame, euler="exact")
    assert exact["params"] == pytest.approx(ours.params.to_dict())
    assert exact["conf_int"]["phi"]["low"] == pytest.approx(ours.conf_int().loc["phi", "low"])
    assert (exact["euler"], printed["euler"]) == ("exact", "printed")
    assert ["erase" in " ".join(each["warnings"]) for each in (exact, printed)] == [False, True]
    test = exact["specification_test"]
    assert test["draws"] == 19 and test["statistic"] == exact["restrictions"]["statistic"]
    assert "critical value" in (tmp_path / "summary.tex").read_text()


def test_production_serves_in_place_of_inventory():
    data = own_data.read("blanchard", EXAMPLES / "blanchard.csv").frame
    flows = data.assign(production=data["sales"] + data["inventory"].diff()).drop(
        columns="inventory"
    )
    first, second = (own_data.fit("blanchard", each[1:]).params for each in (data, flows))
    np.testing.assert_allclose(first, second, rtol=1e-5)


def test_a_panels_labels_stay_text_and_its_faulty_units_are_named(fit, tmp_path):
    names = {"Model 1": "=1+1", "Model 2": r"\input{x}_%", "Model 3": "<b>"}
    own_data.example("bray-mendelson").replace(names)[:-100].to_csv(tmp_path / "a.csv", index=False)
    result = fit("bray-mendelson", tmp_path / "a.csv", "--draws", 0, "--out", tmp_path)
    assert result["std_errors"]["alpha"] is None and "too short" in result["skipped"]["Model 6"]
    assert "'=1+1" in (tmp_path / "units.csv").read_text()
    assert r"{\textbackslash{}input\{x\}\_\%}" in (tmp_path / "units.tex").read_text()


def test_smoothing_is_judged_by_the_placebo_and_not_by_a_t_statistic(fit, capsys, tmp_path):
    file, quick = EXAMPLES / "bray-mendelson.csv", ["--draws", 2, "--placebos", 19]
    ours = fit("bray-mendelson", file, *quick, "--out", tmp_path)
    papers = fit("bray-mendelson", file, *quick, "--no-corrected")
    assert ours["corrected"] and ours["uncorrected"] == papers["params"] != ours["params"]
    assert ours["placebo"]["beaten"] and ours["placebo"]["draws"] == 19
    assert ours["informativeness"] < 0.1 and ours["conf_int"]["alpha"]["unbounded"]
    assert "Smoothing beats the placebo" in (tmp_path / "summary.tex").read_text()
    assert cli.main(["fit", "bray-mendelson", str(file), "--draws=2"]) == 0
    headings = capsys.readouterr().out.splitlines()[1].split()
    assert "placebo" in headings and "t" not in headings


def test_bad_input_is_a_message_and_output_is_whole_or_absent(capsys, tmp_path):
    assert cli.main(["fit", "blp", str(tmp_path / "none.csv")]) == 1
    assert cli.main(["fit", "blp", str(EXAMPLES / "blp.csv"), "--random", "colour"]) == 1
    (tmp_path / "summary.tex").mkdir()
    assert cli.main(["fit", "blp", str(EXAMPLES / "blp.csv"), "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().err.count("linelot: ") == 3
    assert [path.name for path in tmp_path.iterdir()] == ["summary.tex"]


def test_a_trimmed_unit_is_named_and_a_later_fit_points_out_its_files(fit, capsys, tmp_path):
    own_data.example("bray-mendelson").drop(index=150).to_csv(tmp_path / "a.csv", index=False)
    result = fit("bray-mendelson", tmp_path / "a.csv", "--draws", 0, "--out", tmp_path)
    assert result["warnings"][0].startswith("Model 1 is trimmed. There is a gap")
    assert "a gap" in result["units"]["Model 1"]["warnings"]
    assert cli.main(["fit", "blp", str(EXAMPLES / "blp.csv"), "--out", str(tmp_path)]) == 0
    assert "not from this fit: units.csv, units.tex, behaviour.png" in capsys.readouterr().err


def test_the_results_never_overwrite_the_data(tmp_path):
    mine = shutil.copy(EXAMPLES / "blp.csv", tmp_path / "summary.csv")
    assert cli.main(["fit", "blp", str(mine), "--out", str(tmp_path)]) == 1
    assert mine.read_bytes() == (EXAMPLES / "blp.csv").read_bytes()


def test_demand_can_be_fitted_in_any_units_and_names_what_it_leaves_out(fit, tmp_path):
    products = own_data.example("blp").assign(colour="red")
    products = products.assign(demand_instruments2=products["demand_instruments0"] ** 2)
    results = []
    for scale in (1, 10_000):
        products.assign(prices=scale * products["prices"]).to_csv(tmp_path / "a.csv", index=False)
        results.append(fit("blp", tmp_path / "a.csv", "--random", "prices", "--out", tmp_path))
    small, large = (result["params"]["prices"] for result in results)
    assert 10_000 * large == pytest.approx(small, rel=1e-3)
    assert "These columns are not in utility: colour." in results[1]["warnings"]
    assert f"{-large:.6f}"[:-1] in (tmp_path / "summary.tex").read_text()
