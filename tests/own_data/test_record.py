"""What the command says and keeps about the reading, and its exit status."""

import json

import pandas as pd
import pytest

from lib import copeland_hall
from linelot import cli, own_data
from linelot.own_data._models import model_named
from tests.conftest import ROOT

EXAMPLES = ROOT / "notebooks" / "own_data" / "examples"
FIRM = own_data.example("blanchard")[:120]
PLANT = [EXAMPLES / "copeland-hall.csv", "--free", "line_speed", "--parameter", "line_speed=38"]


def status(*words):
    return cli.main(["fit", *map(str, words)])


@pytest.fixture
def coded(tmp_path):
    frame = FIRM.assign(inventory=[*FIRM["inventory"][:-1], -999], colour="red")
    frame.to_csv(tmp_path / "coded.csv", index=False)
    return tmp_path / "coded.csv"


def test_the_reading_is_in_the_json_and_in_the_folder(fit, coded, tmp_path):
    result = fit("blanchard", coded, "--out", tmp_path / "out")
    reading = result["reading"]
    assert (reading["rows"], reading["first"], reading["last"]) == (119, "1970-01", "1979-11")
    assert reading["columns"]["sales"] == "coded.csv: column B (sales)"
    assert "Columns not used: colour." in reading["notes"]
    assert "Row 121" in reading["doubts"][0] and reading["doubts"][0] in result["warnings"]
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result
    assert "Row 121" in (tmp_path / "out" / "summary.tex").read_text()
    as_read = pd.read_csv(tmp_path / "out" / "as_read.csv")
    assert list(as_read["inventory"]) == list(FIRM["inventory"][:-1])


def test_strict_fails_on_a_doubt_and_still_gives_the_result(coded, capsys):
    assert status("blanchard", coded) == 0
    assert status("blanchard", EXAMPLES / "blanchard.csv", "--strict") == 0
    assert status("blanchard", coded, "--strict", "--missing=-999") == 0
    capsys.readouterr()
    assert status("blanchard", coded, "--strict") == 3
    said = capsys.readouterr()
    assert "Two-step" in said.out and "the reading is in doubt" in said.err


def test_a_search_that_stops_short_fails_strict_and_marks_every_table(tmp_path):
    assert (
        status("copeland-hall", *PLANT, "--max-evaluations", 3, "--strict", "--out", tmp_path) == 3
    )
    for name in ("summary", "moments"):
        assert not pd.read_csv(tmp_path / f"{name}.csv")["converged"].any()
        assert "NOT CONVERGED" in (tmp_path / f"{name}.tex").read_text()


def test_the_plants_example_gives_back_its_line_speed(fit):
    result = fit("copeland-hall", *PLANT, "--strict")
    miss = result["params"]["line_speed"] - copeland_hall.calibrated()[0].line_speed
    assert abs(miss) < 3 * result["std_errors"]["line_speed"] < 1
    assert "curves are not estimated" in result["warnings"][-1] and len(result["moments"]) == 19


def test_a_plant_of_another_size_is_a_doubt(fit, tmp_path):
    panel = own_data.example("copeland-hall")
    panel[["sales", "production", "inventory"]] //= 2
    panel.to_csv(tmp_path / "a.csv", index=False)
    doubts = fit("copeland-hall", tmp_path / "a.csv", "--preview")["reading"]["doubts"]
    assert doubts[0].startswith("Mean sales is 0.5")


@pytest.mark.parametrize("model", own_data.MODELS)
def test_a_preview_shows_the_table_and_fits_nothing(model, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(type(model_named(model)), "estimate", None)
    assert status(model, EXAMPLES / f"{model}.csv", "--preview", "--strict", "--out", tmp_path) == 0
    assert f"{model}.csv: column B" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {
        "as_read.csv",
        "as_read.png",
        "reading.json",
    }


def test_the_folder_is_checked_before_the_file_is_read(coded, capsys):
    for folder in (coded, coded / "below"):
        assert status("blanchard", "absent.csv", "--out", folder) == 1
        assert f"--out needs a folder, and {coded} is a file" in capsys.readouterr().err


def test_the_estimates_are_printed_even_if_they_cannot_be_written(tmp_path, capsys, monkeypatch):
    def full(files, folder):
        raise OSError("No space left on device")

    monkeypatch.setattr("linelot.own_data._files.write", full)
    assert status("blp", EXAMPLES / "blp.csv", "--out", tmp_path) == 1
    assert "prices" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("model", "words", "advice"),
    [
        ("tsoukalas", [], "give --no-logs"),
        ("tsoukalas", ["--no-logs", "--trend-until", "soon"], "--trend-until must be a quarter"),
        ("tsoukalas", ["--no-logs", "--starts", "0"], "--starts must be at least 1"),
        ("blp", ["--linear", "1", "size"], "name a term with --endogenous"),
        ("copeland-hall", ["--top-inventory", "20000"], "a larger --top-inventory"),
        ("copeland-hall", ["--demand-level", "2"], "--demand-level is a share"),
        ("blanchard", ["--column", "sales=B", "--column", "sales=C"], "takes one column"),
    ],
)
def test_messages_speak_of_the_commands_options(model, words, advice, tmp_path, capsys):
    data = own_data.example(model)
    data = data.assign(wage=data["wage"] - 100) if model == "tsoukalas" else data
    data.to_csv(tmp_path / "a.csv", index=False)
    assert status(model, tmp_path / "a.csv", *words) == 1
    assert advice in capsys.readouterr().err


def test_control_characters_reach_neither_the_terminal_nor_the_files(tmp_path, capsys):
    panel = own_data.example("bray-mendelson")[:-100].assign(**{"\x1b[2Jnote": 1})
    panel.assign(unit="\x1b[31m" + panel["unit"] + "\x07").to_csv(tmp_path / "a.csv", index=False)
    options = ["--draws=0", "--placebos=0", "--out", tmp_path / "out"]
    assert status("bray-mendelson", tmp_path / "a.csv", *options) == 0
    texts = [path.read_text() for path in (tmp_path / "out").iterdir() if path.suffix != ".png"]
    everything = "".join([*capsys.readouterr(), *texts])
    assert "Model 6 is left out" in everything and not {"\x1b", "\x07"} & set(everything)
