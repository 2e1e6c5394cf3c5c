import json
import os
import shutil
from unittest.mock import Mock

import pandas as pd
import pytest

from linelot import cli
from linelot._chapters import chapter_exhibits
from linelot._exhibit import Effort, Exhibit, all_files
from linelot.blanchard import tables
from linelot.scorecard import Score

OLD = "chapter,exhibit,status,data,cells,cells_matched,largest_gap,note\n"
OTHER = "other,Table 1,matches,the paper's data,4,4,0.001,Kept.\n"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    path = tmp_path / "book" / "scorecard.csv"
    path.write_text(f"{OLD}blanchard,Table 99,analogue,simulated,,,,Stale.\n{OTHER}")
    monkeypatch.chdir(tmp_path)
    # No row depends on the experiment's size, and `test_installed` runs it whole.
    monkeypatch.setattr("linelot.blanchard.exhibits._DRAWS", 4)
    return path


@pytest.mark.slow
def test_replicate_updates_its_own_rows_of_the_books_scorecard(real_sample, checkout, capsys):
    assert cli.main(["replicate", "blanchard", "--json"]) == 0
    rows = {row["exhibit"]: row for row in json.loads(capsys.readouterr().out)}
    assert rows["Table 12"]["cells"] == 80 and rows["Table 1"]["cells"] is None
    written = (checkout.parents[1] / "replication" / "scorecard.csv").read_text()
    assert checkout.read_text() == written + OTHER.replace("\n", ",\n")  # it has no kind


@pytest.mark.slow
def test_replicate_without_data_labels_its_output_and_spares_the_book(no_data, checkout, capsys):
    before = checkout.read_text()
    assert cli.main(["replicate", "blanchard"]) == 0
    assert "linelot fetch" in capsys.readouterr().err
    assert checkout.read_text() == before
    folder = checkout.parents[1] / "replication" / "blanchard"
    assert "simulated" in pd.read_csv(folder / "table_7b.csv")["basis"][0]
    assert (folder / "figure_1.png").read_bytes().startswith(b"\x89PNG")
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize(
    ("chapter", "missing"),
    [("noton", "jst_macrohistory_r6.xlsx"), ("tsoukalas", "census_m3_inventories.xls")],
)
def test_one_missing_side_file_also_spares_the_book(
    chapter, missing, real_sample, checkout, tmp_path, monkeypatch, capsys
):
    copy = shutil.copytree(
        os.environ["LINELOT_DATA"], tmp_path / "data", ignore=shutil.ignore_patterns(missing)
    )
    monkeypatch.setenv("LINELOT_DATA", str(copy))
    exhibits, before = chapter_exhibits(chapter), checkout.read_text()
    row = Score.unavailable(chapter, "Table 1", "")
    monkeypatch.setattr(exhibits, "each_exhibit", lambda *_: [Exhibit([row])])
    assert cli.main(["replicate", chapter]) == 0
    assert missing in capsys.readouterr().err
    assert checkout.read_text() == before


def test_an_exhibit_is_computed_once_for_its_score_and_its_file(no_data, monkeypatch):
    estimates = Mock(wraps=tables.estimate)
    monkeypatch.setattr(tables, "estimate", estimates)
    exhibits = chapter_exhibits("blanchard")
    for exhibit in exhibits.each_exhibit(*exhibits.load_samples(), Effort()):
        if exhibit.scores:
            all_files([exhibit])
    asked = [repr(call) for call in estimates.call_args_list]
    assert len(asked) == len(set(asked)) > 4


def test_an_unusable_folder_is_an_error_not_a_traceback(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert cli.main(["replicate", "--out", str(tmp_path / "file")]) == 1
    assert capsys.readouterr().err.startswith("linelot: ")
    assert (tmp_path / "file").read_text() == "mine"


def test_an_unknown_chapter_lists_the_known_ones(capsys):
    with pytest.raises(SystemExit):
        cli.main(["replicate", "keynes"])
    assert "blanchard" in capsys.readouterr().err
