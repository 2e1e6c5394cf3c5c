"""Warnings and errors carry their facts, also when a panel passes them on."""

import numpy as np
import pandas as pd
import pytest

from lib import bray_mendelson as bm
from lib.bray_mendelson.inference import PoorIndicators
from lib.messages import Advice, AtBound, Message, Option, WeakIdentification, message_of
from linelot.bray_mendelson import tables
from tests.bray_mendelson.worlds import unrelated


def marked(part):
    if isinstance(part, Advice):
        return f"<{part.facts['topic']}>"
    return f"--{part}" if isinstance(part, Option) else None


def facts(fit, kind):
    return [warning.facts for warning in fit.warnings if type(warning) is kind]


@pytest.fixture(scope="module")
def lone():
    return unrelated(0, alpha=1, units=1)


@pytest.fixture(scope="module")
def panel_fit():
    panel = unrelated(0, alpha=1, units=5)
    panel = panel[(panel["unit"] != 3) | (panel.index != "2000-05")]  # trimmed
    panel = panel[(panel["unit"] != 4) | (panel.index < "2003-01")]  # too short
    return bm.estimate_panel(panel, draws=0)


def test_a_units_warnings_carry_their_facts(lone):
    history = bm.simulate(bm.random_firm(5), 600, mean=200)
    bounded = bm.estimate(history, bm.revealing_indicators(history), upper=0.1, draws=0)
    assert {"parameters": ["alpha"], "bound": 0.1} in facts(bounded, AtBound)

    fit = bm.estimate(lone, draws=0)
    assert {"parameters": ["alpha", "beta", "phi", "psi"]} in facts(fit, WeakIdentification)
    assert facts(fit, PoorIndicators)[0]["informativeness"] == fit.informativeness
    assert any(each.reworded(marked).endswith("errors. <indicators>.") for each in fit.warnings)


def test_a_panel_keeps_its_units_messages(panel_fit):
    of_units = [warning for fit in panel_fit.fits.values() for warning in fit.warnings]
    everything = [*panel_fit.warnings, *panel_fit.skipped, *of_units]
    assert all(isinstance(each, Message) for each in everything)
    left_out, trimmed = panel_fit.warnings[:2]
    assert left_out.facts == {"unit": 4} and left_out.parts[-1] is panel_fit.skipped[4]
    assert trimmed.facts == {"unit": 3} and trimmed.parts[-1].facts["first"] == pd.Period("2000-07")


@pytest.mark.parametrize("option", [{"horizon": 1}, {"placebos": 5}, {"draws": 1}])
def test_errors_mark_the_options_that_they_name(lone, option):
    with pytest.raises(ValueError) as caught:
        bm.estimate(lone, **option)
    assert message_of(caught.value).reworded(marked).startswith(f"--{next(iter(option))} must be")


def test_a_failed_rank_condition_marks_the_horizon():
    news = np.random.default_rng(0).normal(size=(50, 4))
    with pytest.raises(ValueError) as caught:
        bm.estimate_from_signals(news, news, news[:, :3])
    message = message_of(caught.value)
    assert message.facts == {"horizon": 4, "rank": 3}
    assert message.reworded(marked).endswith("Try a shorter --horizon.")


def test_a_tables_note_follows_the_estimates(panel_fit):
    share = (panel_fit.units["psi"] == 0).mean()
    assert share and f"the {share:.0%} of our" in tables.exhibit_7(panel_fit, "simulated").note
