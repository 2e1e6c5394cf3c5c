"""The instant checks, and each student's own data."""

import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linelot.problems import _mysteries, check_answer, expect, mark, mystery, personal_seed
from linelot.problems._compare import parts
from linelot.problems._mysteries import Deal, draw_with_key

KEY = b"k" * 32


@pytest.fixture(autouse=True)
def fresh_kernel(monkeypatch):
    monkeypatch.setattr("linelot.problems._verdicts._passed", {})
    monkeypatch.setattr(_mysteries, "_dealt", {})


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (None, "is None"),
        ("<two>", "should be numbers"),
        ([1, 2, 3], "shape (2,), and has shape (3,)"),
        ([-1.234, -23.925], "Signs."),
        ([23.925, 1.234], "wrong order"),
        ([1.234, np.nan], "NaN"),
        ([1.2, 23.9], "rounded too far. Do not round."),
        ([1.234, 23.926], "Try &lt;again&gt;."),
    ],
)
def test_a_wrong_answer_gets_no_points_and_a_hint(answer, hint):
    options = {"slips": {"Signs.": [-1.234, -23.925]}, "hint": "Try <again>."}
    verdict = mark(lambda: expect(answer, [1.234, 23.925], "The pair", **options), points=3)
    assert repr(verdict) == "0" and hint in verdict._repr_html_()


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(1e-3, 1e5), st.sampled_from([-1, 1]), st.integers(3, 9))
def test_three_figures_or_more_are_enough_and_a_wrong_third_figure_is_not(size, sign, figures):
    right = sign * size
    expect(float(f"{right:.{figures}g}"), right, "It", figures=3)
    with pytest.raises(AssertionError, match="not right"):
        expect(float(f"{right * 1.02:.{figures}g}"), right, "It", figures=3)


def test_too_few_figures_are_asked_for_and_slow_slips_wait_for_a_wrong_answer():
    with pytest.raises(AssertionError, match="at least 3 significant figures"):
        expect(0.2, 0.173, "It", figures=3)
    expect(1, 1, "It", slips=lambda: 1 / 0)
    with pytest.raises(AssertionError, match="Doubled"):
        expect(2, 1, "It", slips=lambda: {"Doubled.": 2})


def test_swapped_results_of_different_shapes_are_told_so():
    right = {"Q": np.ones(3), "the shocks": np.eye(2)}
    assert parts(([1, 1, 5], np.eye(2)), right, "recover")[0] == [1, 1, 5]
    for answer, hint in [((np.eye(2), np.ones(3)), "wrong order"), (np.ones(3), "2 things")]:
        with pytest.raises(AssertionError, match=f"{hint}.*Q and the shocks"):
            parts(answer, right, "recover")


def test_what_an_answer_prints_is_shown_up_to_a_point_and_costs_nothing(capsys):
    def noisy():
        print("my value")
        print("a warning", file=sys.stderr)
        for _ in range(10_000):
            print("again")

    assert repr(mark(noisy, points=3)) == "3"
    out, err = capsys.readouterr()
    assert out.startswith("my value\na warning\n") and "left out" in out
    assert len(out) < 5000 and err == ""
    assert "ZeroDivisionError" in mark(lambda: 1 / 0, points=3)._repr_html_()


def test_a_hint_points_back_to_an_earlier_answer_only_while_that_is_wrong():
    answers = [0, 0]

    def first():
        assert answers[0]

    def second():
        assert answers[1]

    assert ["earlier" in mark(each, 1).hint for each in (first, second, first)] == [0, 1, 0]
    answers[0] = 1
    assert mark(first, 1).earned and "earlier" not in mark(second, 1).hint


def test_a_students_seed_never_changes():
    """A class's mystery firms depend on it, between handing out and marking."""
    assert personal_seed(" student  1") == personal_seed("Student 1") != personal_seed("Student 2")
    assert personal_seed("abc") == 0xBA7816BF8F01CFEA  # the start of SHA-256's own test vector
    with pytest.raises(ValueError, match="your name"):
        personal_seed(" ")


def test_an_unknown_set_or_question_is_named():
    with pytest.raises(ValueError, match=r"no problem set 'blanchrad'.*blanchard"):
        mystery("blanchrad")
    with pytest.raises(ValueError, match="no question 'root'"):
        check_answer("bray-mendelson", "root", points=1)


@pytest.mark.parametrize("name", ["blanchard", "noton-demand", "bray-mendelson"])
def test_dealt_data_depend_on_the_key_and_keep_their_truth_back(name, capsys):
    by_name = mystery(name)("Student 1")
    deal = Deal.make(name, "Student 1", KEY)
    records = mystery(name, dealt=deal.text)
    dealt = draw_with_key(name, "Student 1", KEY)[1]
    pd.testing.assert_frame_equal(pd.DataFrame(records("Another name")), pd.DataFrame(dealt))
    assert type(records("")) is type(by_name)
    others = by_name, draw_with_key(name, "Student 2", KEY)[1]
    for other in (*others, draw_with_key(name, "Student 1", b"j" * 32)[1]):
        assert not np.allclose(other, dealt)
    assert records("Student 1", reveal=True) is None and "teacher" in capsys.readouterr().out
    with pytest.raises(ValueError, match="damaged"):
        mystery(name, dealt=deal.text[:200] + deal.text[300:])


def test_a_seal_binds_the_data_to_the_student_and_the_key():
    one, other = (Deal.make("bray-mendelson", each, KEY) for each in ("Student 1", "Student 2"))
    assert Deal.find(f'f("{one.text}")') == one and one.is_sealed_by(KEY)
    assert not one.is_sealed_by(b"j" * 32)
    relabelled = Deal.find(one.text.replace(one.text.split(".")[1], other.text.split(".")[1]))
    assert relabelled.student == "Student 2" and not relabelled.is_sealed_by(KEY)
