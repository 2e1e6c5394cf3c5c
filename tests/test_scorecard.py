from itertools import groupby

import numpy as np
import pandas as pd
import pytest

from lib import Basis
from linelot import scorecard
from linelot._chapters import CHAPTERS, chapter_exhibits
from linelot._replicate import update_scorecard
from linelot.scorecard import Comparison, Score, Status
from tests.conftest import ROOT

PRINTED = pd.DataFrame({"x": [0.10, 0.20, np.nan]})


def compare(second):
    return Comparison(pd.DataFrame({"x": [0.105, second, 7]}), PRINTED, 2, 0.015)


@pytest.mark.parametrize(
    ("second", "status", "matched"),
    [(0.196, Status.MATCHES, 2), (0.21, Status.CLOSE, 1), (0.22, Status.DIFFERS, 1)],
)
def test_the_status_follows_from_the_gaps(second, status, matched):
    score = Score.compared("c", "Table 1", Basis.PAPER, compare(second), "")
    assert (score.status, score.cells, score.cells_matched) == (status, 2, matched)


@pytest.mark.parametrize(("error", "status"), [(0.06, Status.CLOSE), (0.04, Status.DIFFERS)])
def test_a_tolerance_can_be_in_printed_standard_errors(error, status):
    errors = pd.DataFrame({"x": [0.01, error]})
    assert Comparison(compare(0.25).ours, PRINTED, 2, 1, errors).status == status


def test_a_cell_that_was_not_recomputed_cannot_pass():
    with pytest.raises(ValueError, match="no recomputed value"):
        compare(np.nan)


@pytest.mark.parametrize("basis", [Basis.SIMULATED, Basis.REAL])
def test_other_data_never_earn_a_match(basis):
    assert Score.compared("c", "Table 1", basis, compare(0.2), "").status == Status.ANALOGUE


def test_every_analogue_and_nothing_else_has_a_kind():
    card = pd.read_csv(ROOT / "book" / "scorecard.csv")
    assert card["kind"].notna().equals(card["status"] == "analogue")
    estimates = card[card["kind"] == "estimate on other data"]
    assert set(estimates["data"]) == {Basis.REAL}


def test_a_scorecard_from_before_the_kinds_is_updated_and_keeps_its_other_rows(tmp_path):
    path = tmp_path / "scorecard.csv"
    header, old = (
        "chapter,exhibit,status,data,cells,cells_matched,largest_gap,note",
        "a,T,close,x,2,1,0.5,n",
    )
    path.write_text(f"{header}\n{old}\n")
    update_scorecard(path, scorecard.to_frame([Score.analogue("b", "T", Basis.SIMULATED, "n")]))
    new = "b,T,analogue,simulated,,,,n,simulation"
    assert path.read_text().splitlines() == [f"{header},kind", f"{old},", new]


def committed_lines():
    return (ROOT / "book" / "scorecard.csv").read_text(encoding="utf-8").splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("chapter", CHAPTERS)
@pytest.mark.long
def test_the_committed_scorecard_is_current(chapter, real_sample, european_cars):
    exhibits = chapter_exhibits(chapter)
    card = scorecard.to_frame(exhibits.scores(*exhibits.load_samples()))
    header, *rows = committed_lines()
    committed = [header, *(row for row in rows if row.startswith(f"{chapter},"))]
    assert card.to_csv(index=False).splitlines() == committed, "run `make scorecard`"


def test_the_committed_scorecard_has_each_chapter_once_and_no_other():
    chapters = (row.partition(",")[0] for row in committed_lines()[1:])
    assert [chapter for chapter, _ in groupby(chapters)] == CHAPTERS
