import csv
import io

import numpy as np
import pandas as pd
import pytest

from lib import Basis
from linelot.display import Picture, Table, check, checking, draw_intervals, new_figure


def test_a_table_shows_its_basis_and_formats_its_cells():
    frame = pd.DataFrame({"x": [-1234.567, np.nan], "y": [-0.0001, 0.5], "n": [3, 4]})
    text = repr(Table(frame, "T", (Basis.PRINTED, Basis.SIMULATED), decimals={"x": 1}))
    assert "[printed in the paper; simulated]" in text
    assert text.splitlines()[2].split() == ["0", "−1,234.6", "0.00", "3"]
    assert "nan" not in text.lower()


def test_text_stays_text_in_a_page_and_in_a_spreadsheet():
    frame = pd.DataFrame({"<i>": ["<script>"], "=A1": [-1.5]}, pd.Index(["@<b>"], name="<u>"))
    table = Table(frame, "<em>", Basis.REAL, "<s>")
    assert not any(tag in table._repr_html_() for tag in ("<i>", "<script>", "<b>", "<u>", "<em>"))
    assert list(csv.reader(io.StringIO(table.to_csv()))) == [
        ["<u>", "<i>", "'=A1", "basis"],
        ["'@<b>", "<script>", "-1.5", "other real data"],
    ]


def test_a_picture_has_alternative_text_and_a_label_that_travels():
    figure, axes = new_figure()
    axes.set(xlabel="Months", ylabel="Cars")
    real, simulated = (Picture(figure, "T", basis) for basis in (Basis.REAL, Basis.SIMULATED))
    assert 'alt="T; Cars against Months"' in real._repr_html_()
    assert real.to_png() != simulated.to_png()
    axes.plot([1, 2], label="Sales")
    axes.set(title="Ford", xlabel="")
    axes.legend()
    assert 'alt="T; Ford: Cars; showing Sales"' in real._repr_html_()


@pytest.mark.parametrize(
    "claims", [{"1.09": 1.096}, {"28%": 0.29}, {"−3.5": 3.5}, {"rises": np.False_}, {"2": np.nan}]
)
def test_stale_prose_fails_the_build_but_only_warns_a_reader(claims, monkeypatch, capsys):
    check(claims)
    assert "HTML" in capsys.readouterr().out
    monkeypatch.setenv("LINELOT_BUILD", "1")
    check(claims, Basis.SIMULATED)
    with pytest.raises(AssertionError, match="out of date"):
        check(claims, Basis.REAL)


def test_true_prose_passes_in_silence(capsys):
    check({"1.09": 1.094, "28%": 0.2849, "−3.5": -3.46, "1,000": 1000.2, "rises": True})
    assert capsys.readouterr().out == ""


def test_standard_errors_follow_their_estimates():
    frame = pd.DataFrame({"ours": [1.0, 2.0]}, ["a", "b"])
    table = Table(frame, "T", Basis.PAPER, std_errors=pd.DataFrame({"ours": [0.5]}, ["b"]))
    assert "<td>1.00</td>" in table._repr_html_() and "<td>2.00 (0.50)</td>" in table._repr_html_()
    assert table.to_csv().splitlines()[::2] == [
        "index,ours,ours se,basis",
        "b,2.0,0.5,the paper's data",
    ]


def test_a_reader_and_a_stand_in_set_off_no_checks(monkeypatch):
    assert not checking() and not checking(Basis.REAL)
    monkeypatch.setenv("LINELOT_BUILD", "1")
    assert checking() and checking(Basis.REAL) and not checking(Basis.REAL, Basis.SIMULATED)


def test_an_unbounded_interval_is_drawn_with_an_arrow_at_the_edge():
    _, axes = new_figure()
    ends = pd.DataFrame({"low": [0, 1, np.nan], "high": [2, np.inf, np.nan]}, ["x", "$y", "z"])
    draw_intervals(axes, ends, [1, 3, 2])
    (arrow,) = (line for line in axes.lines if line.get_marker() in "<>")
    assert arrow.get_xydata().tolist() == [[axes.get_xlim()[1], 1]] and axes.get_xlim()[1] > 3


def test_readable_labels_change_the_page_and_nothing_else():
    frame = pd.DataFrame({"w1": [1.0]}, pd.Index(["gamma4"], name="term"))
    labels = {"w1": "the wage", "gamma4": "<labour>", "term": "cost"}
    plain, labelled = Table(frame, "T", Basis.REAL), Table(frame, "T", Basis.REAL, labels=labels)
    page = labelled._repr_html_()
    assert all(f"<th>{text}</th>" in page for text in ("the wage", "&lt;labour&gt;", "cost"))
    assert (labelled.to_csv(), repr(labelled)) == (plain.to_csv(), repr(plain))


def test_words_are_set_apart_from_numbers_even_those_written_as_text():
    frame = pd.DataFrame({"brands": ["Fiat, Lancia", None], "share": ["12%", "3%"], "n": [1, 2]})
    page = Table(frame, "T", Basis.REAL)._repr_html_()
    assert all(f'"ll-words">{text}<' in page for text in ("brands", "Fiat, Lancia"))
    assert "<td>12%</td>" in page and "<td>1</td>" in page


def test_a_row_may_have_fewer_decimals_than_its_column():
    frame = pd.DataFrame({"x": [0.5, 2303.0]}, ["a", "b"])
    page = Table(frame, "T", Basis.REAL, decimals=3, _row_decimals={"b": 0})._repr_html_()
    assert "<td>0.500</td>" in page and "<td>2,303</td>" in page


def test_fixed_axes_drop_no_point_in_silence():
    figure, (left, right) = new_figure(1, 2)
    left.set(xlim=(0, 1), ylim=(1, 0))
    left.plot([0.5, 9], [0.5, 0.5])
    right.set(xlim=(0, 1))
    draw_intervals(right, pd.DataFrame({"low": [0.1, 2], "high": [0.9, 3]}), [0.5, 2.5])
    assert [text.get_text() for text in right.texts] == ["2.5"]
    assert "beyond the axes" not in Picture(figure, "", Basis.SIMULATED)._repr_html_()
    left.plot([0.5, 2, float("nan")], [0.5, 0.5, 0.5], "o")
    left.scatter([0.5, 0.5], [-1, 1])
    assert "beyond the axes: 2." in Picture(figure, "", Basis.SIMULATED)._repr_html_()
