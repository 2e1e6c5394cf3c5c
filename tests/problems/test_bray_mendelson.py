import numpy as np
import pytest

from lib import Basis
from lib import bray_mendelson as bm
from lib.bray_mendelson.model import LEAD_TIMES
from linelot.problems import _sets
from tests.problems.answering import answered, model_answers, verdict

SET = "bray-mendelson"
GUIDE = " ".join(_sets.load(SET).GUIDE.split())
CELLS = model_answers(SET)
del CELLS["test_answer"]  # slow, and not needed here
# The model answer solves for every policy at each call, which the many placebos here would repeat.
CELLS["policy_answer"] += "\nfrom functools import cache\npolicy = cache(policy)"


@pytest.fixture(scope="module")
def work():
    if bm.load_brazil().basis != Basis.REAL:
        pytest.skip("needs the real data: run `linelot fetch`")
    return answered(SET, "Student 1", CELLS, written=True)


def test_the_guide_gives_the_table(work):
    for name in ("Cars", "Buses"):
        own, lessons = work["own_tests"][name], work["lead_time_tests"][name]
        assert "{:.3f}, {:.2f} and {:.2f} for {}".format(*own, name.lower()) in GUIDE
        assert "{:.2f}, {:.2f} and {:.2f} for {}".format(*lessons, name.lower()) in GUIDE
    assert "{:.3f}, {:.2f} and {:.2f} for the firm".format(*work["false_alarm"]) in GUIDE


def test_the_guide_gives_the_medians_and_the_lead_times(work):
    fits = [work["panel"].fits[name] for name in ("Cars", "Buses")]
    medians = [fit.placebo.draws["alpha"].median() for fit in fits]
    assert "medians are {:.2f} and {:.2f}".format(*medians) in GUIDE
    longest = max(phi for phi, _ in LEAD_TIMES)
    assert all(fit.params["phi"] == longest == 3 for fit in fits)


@pytest.mark.parametrize(
    "rows", [slice(1), pytest.param(slice(1, None), marks=[pytest.mark.slow, pytest.mark.long])]
)
def test_a_lead_time_gives_a_false_alarm_only_with_foresight(work, rows):
    buses = work["class_records"]("Buses")
    sales, known = buses[:, 0], np.column_stack([np.ones(len(buses)), buses[:, [0, 2, 3]]])
    # With a lead time of two months, a firm keeps the next two months' expected sales in process.
    in_process = sum(known @ np.linalg.lstsq(known[:-k], sales[k:])[0] for k in (1, 2))
    for signs in work["tosses"][rows]:
        foreseeing, forecasting = work["placebo"](buses, signs), work["placebo"](buses, signs)
        foreseeing[:, 1] += np.roll(sales, -2) - sales
        forecasting[:, 1] += np.diff(in_process, prepend=in_process[0])
        assert work["placebo_test"](foreseeing)[2] == 0.05
        estimate, _, p = work["placebo_test"](forecasting)
        assert f"gets an estimate of {estimate:g} and a p of {p:g}." in GUIDE


def p_values(work, **options):
    panel = bm.estimate_panel(work["decade"], corrected=True, draws=0, shortest=100, **options)
    return [panel.fits[name].placebo.p_value for name in ("Cars", "Buses")]


def test_the_guide_gives_other_horizons(work):
    short, long = (p_values(work, horizon=months)[0] for months in (3, 5))
    assert f"p is {short:.2f} at 3 months, and {long:.2f} at 5" in GUIDE


@pytest.mark.slow
@pytest.mark.long
def test_the_guide_gives_other_seeds(work):
    cars, buses = np.transpose([p_values(work, seed=seed) for seed in range(10)])
    assert f"from {cars.min():.2f} to {cars.max():.2f} for cars" in GUIDE
    assert f"from {buses.min():.2f} to {buses.max():.2f} for buses" in GUIDE


@pytest.mark.parametrize(
    ("question", "right", "slip", "hint"),
    [
        ("surprises", "    last =", "    records = practice\n    last =", "not `practice`"),
        ("moments", "(T - 9)", "T", "by T - 9"),
        ("placebo", "records.copy()", "records", "Work on a copy"),
        ("bullwhip", " / np.trace(sigma)", "", "Divide by the variance"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    variables = answered(SET, "Student 1", CELLS)
    exec(CELLS[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint
