"""Warnings carry their facts, and a table's note follows those, whatever their wording."""

import pickle
from dataclasses import replace
from unittest.mock import Mock

import pytest

from lib import Basis, blanchard
from lib.blanchard import estimation
from lib.data import Sample
from lib.messages import Message, Option, WeakIdentification, message_of
from lib.methods import ChiSquared, rational_expectations
from linelot.blanchard import tables
from tests.blanchard.worlds import PROCESS, TRUTH, seasonal_firm


@pytest.fixture(scope="module")
def data():
    return blanchard.simulate(TRUTH, PROCESS, 240, seed=1)


def weakly_identified(warnings):
    return [each.facts["parameters"] for each in warnings if isinstance(each, WeakIdentification)]


def test_a_weak_discount_factor_is_named_even_after_a_trip_to_a_worker(data):
    fit = pickle.loads(pickle.dumps(blanchard.estimate(data, b=None)))
    assert all(isinstance(each, Message) for each in fit.warnings)
    assert ["b"] in weakly_identified(fit.warnings)


def test_an_unbounded_interval_names_its_parameter():
    """With k = 0, the ratio c / k is infinite."""
    fit = blanchard.estimate(blanchard.simulate(replace(TRUTH, k=0), PROCESS, 168))
    assert all(isinstance(each, Message) for each in fit.interval_warnings())
    assert ["c"] in weakly_identified(fit.interval_warnings())


def test_seasonal_slopes_come_with_their_test():
    firm = seasonal_firm(360, seed=0)
    warnings = blanchard.estimate(firm).warnings
    (warning,) = (each for each in warnings if isinstance(each, estimation.SeasonalSlopes))
    assert warning.facts["test"] == blanchard.seasonal_slopes_test(firm)


def test_a_system_that_is_not_determinate_gives_its_cause(data, monkeypatch):
    error = rational_expectations.ManyStableSolutionsError("Too many.")
    monkeypatch.setattr(rational_expectations, "solve", Mock(side_effect=error))
    warnings = blanchard.estimate(data, "constrained-ml").warnings
    (warning,) = (each for each in warnings if each.facts.get("cause") is type(error))
    assert warning.parts[-1] == "Too many."


def test_a_discount_factor_at_which_the_sum_diverges_is_not_valid(data):
    assert blanchard.discount_profile(data, [0.98, 3])["valid"].tolist() == [True, False]


def test_an_unknown_method_is_marked_as_an_option(data):
    with pytest.raises(ValueError) as caught:
        blanchard.estimate(data, "gmm")
    option = message_of(caught.value).parts[0]
    assert isinstance(option, Option) and option == "method"


@pytest.mark.parametrize(
    ("warning", "words"),
    [
        (estimation.WeakTargetRatio("Reworded."), "The estimate of d is within sampling error"),
        (estimation.WeakDiscountFactor("Reworded."), "The discount factor b is weakly identified"),
        (estimation.SeasonalSlopes("Reworded.", test=ChiSquared(50, 22)), "month (χ²(22) = 50.0"),
        (estimation.DivergentSum("Reworded."), "needs a discounted sum of future sales"),
        (Message("d is within reach."), "needs care. d is within reach."),
    ],
)
def test_a_note_follows_the_class_and_the_facts_of_a_warning(data, warning, words):
    fits = {("two-step", 0.98): replace(blanchard.estimate(data), warnings=(warning,))}
    note = tables.table_7b(Sample(data, Basis.SIMULATED, "A division."), _fits=fits).note
    assert words in note and "Reworded" not in note
