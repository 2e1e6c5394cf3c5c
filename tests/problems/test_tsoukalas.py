import re

import pytest

from lib import Basis, tsoukalas
from linelot.problems import _sets
from tests.problems.answering import answered, model_answers, verdict

SET = "tsoukalas"
GUIDE = " ".join(_sets.load(SET).GUIDE.split())


@pytest.fixture(scope="module")
def work():
    if tsoukalas.load_sample("US").basis != Basis.REAL:
        pytest.skip("needs the real data: run `linelot fetch`")
    cells = {"written_work": model_answers(SET)["written_work"]}
    return answered(SET, "Student 1", cells, written=True)


def test_the_guide_gives_the_estimates(work):
    for name, impact in work["impacts"].items():
        assert "The {} response is {:.2f}, from {:.2f} to {:.2f}".format(name, *impact) in GUIDE
    direct, error = work["direct"], work["direct_error"]
    assert f"gives {direct:.2f}, with a standard error of {error:.2f}" in GUIDE
    assert f"from {direct - 1.96 * error:.2f} to {direct + 1.96 * error:.2f}" in GUIDE


def test_the_guide_tests_the_calibration(work):
    assert f"likelihood ratio is {work['calibration_ratio']:.1f}," in GUIDE
    free = work["fits"]["free"]
    assert f"has {free.at_bound[0]} at its upper bound and only {free.nobs} usable" in GUIDE
    assert f"theta of {free.params['theta']:.1f} may" in GUIDE
    degrees, statistic = re.search(r"χ²\((\d+)\) = ([\d.]+), p = 0\.00", str(free)).groups()
    assert f"rejects it, with {statistic} on {degrees} degrees" in GUIDE


def test_the_guide_gives_a_shorter_sample(work):
    shorter = work["before_2008"].loc[:"2006Q4"]
    fit = tsoukalas.estimate(shorter, euler="exact", fixed=work["calibration"])
    _, low, high = fit.sales_impact().loc["output_inventory"]
    assert f"to 2006 it is from {low:.2f} to {high:.2f}" in GUIDE


@pytest.mark.parametrize(
    ("question", "right", "slip", "hint"),
    [
        ("dynamics", "range(100)", "range(1)", "only the first step"),
        ("rule", "return P, R, A", "return A, R, P", "wrong order"),
        ("rule", "A + rho[j] * H_lead", "A", "also respond to f"),
        ("recover", "first + second", "second", "difference of the shocks"),
        ("likelihood", "    P, R, A =", "    records = practice\n    P, R, A =", "not `practice`"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    cells = model_answers(SET)
    del cells["estimate_answer"], cells["impact_answer"]  # which search the whole grid
    variables = answered(SET, "Student 1", cells)
    assert verdict(SET, question, variables).earned == 1
    exec(cells[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint
