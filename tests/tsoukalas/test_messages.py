"""Warnings and errors carry their facts, and a table's note is worded from those alone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from lib import Basis
from lib import tsoukalas as ts
from lib.messages import Advice, AtBound, Message, Option, WeakIdentification, message_of
from lib.tsoukalas.estimation import LargeStandardErrors, PrintedEquations, SeveralMaxima
from linelot.tsoukalas import tables
from tests.tsoukalas.worlds import AR, COSTS

HISTORY = ts.simulate(COSTS, AR, 116, euler="exact")


@pytest.fixture(scope="module")
def fit():
    """Of the wrong equations, so it has much to warn of."""
    return ts.estimate(HISTORY, logs=False)


def marked(message):
    """With each option and each piece of advice picked out, as a command would."""

    def word(part):
        if isinstance(part, Advice):
            return f"<{part.facts['topic']}>"
        return f"[{part}]" if isinstance(part, Option) else None

    return message.reworded(word)


def test_warnings_carry_their_facts_even_from_another_process(fit):
    warnings = {type(each): each for each in pickle.loads(pickle.dumps(fit.warnings))}
    assert all(issubclass(kind, Message) for kind in warnings)
    assert warnings[AtBound].facts == {"parameters": list(fit.at_bound)}
    weak = warnings[LargeStandardErrors].facts["parameters"]
    assert weak and (fit.std_errors[weak] > fit.params[weak]).all()
    agreeing = np.isclose(fit.starts["log likelihood"], fit.log_likelihood, rtol=0, atol=0.01).sum()
    assert warnings[SeveralMaxima].facts == {"agreeing": agreeing, "starts": 6}
    assert marked(warnings[PrintedEquations]).endswith("the sample. <exact>.")


def test_a_singular_hessian_names_the_flat_direction_and_keeps_its_words_in_a_table():
    fit = ts.estimate(HISTORY, "output", logs=False, starts=1, normalise=False)
    warning = fit.warnings[0]
    assert isinstance(warning, WeakIdentification)
    assert warning.facts == {"parameters": ["gamma", "delta", "varphi"]}
    assert warning in tables.table_f({"output": fit}, Basis.SIMULATED).note


def test_gmm_names_the_costs_that_have_no_standard_error():
    fit = ts.estimate_gmm(HISTORY, logs=False)
    (warning,) = fit.warnings
    assert isinstance(warning, AtBound | WeakIdentification)
    assert warning.facts["parameters"] == list(fit.std_errors.index[fit.std_errors.isna()])


def test_a_tables_note_follows_the_facts_and_not_the_wording(fit):
    warnings = (
        AtBound("Reworded.", parameters=["alpha", "gamma", "tau"]),
        LargeStandardErrors("Reworded.", parameters=["delta"]),
        SeveralMaxima("Reworded.", agreeing=2, starts=7),
        PrintedEquations("Reworded."),
    )
    note = tables.table_f({"joint": replace(fit, warnings=warnings)}, Basis.SIMULATED).note
    assert "a bound for α (output target), γ (labour) and τ (input gap), and an" in note
    assert "say little about δ (output gap), where" in note
    assert "Only 2 of 7 starts reached this maximum, so" in note
    assert "Reworded" not in note


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"logs": True}, "deviations already, <logs>."),
        ({"euler": "true"}, "[euler] must be"),
        ({"starts": 0}, "[starts] must be"),
        ({"trend_until": "soon"}, "[trend_until] must be"),
        ({"fixed": dict.fromkeys(["gamma", "delta", "tau", "varphi", "phi"], 0)}, ". <fixed>."),
    ],
)
def test_errors_mark_what_a_command_would_word_differently(options, expected):
    with pytest.raises(ValueError) as raised:
        ts.estimate(HISTORY, **{"logs": False} | options)
    assert expected in marked(message_of(raised.value))
