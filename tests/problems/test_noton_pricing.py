import numpy as np
import pytest

from lib import Basis
from lib.noton import supply
from linelot.problems._sets import noton_pricing
from tests.problems.answering import answered, model_answers, verdict

SET = "noton-pricing"
GUIDE = " ".join(noton_pricing.GUIDE.split())


@pytest.fixture(scope="module")
def work():
    if supply.load_sample().basis != Basis.PAPER:
        pytest.skip("needs the real data: run `linelot fetch`")
    return answered(SET, "Student 1", model_answers(SET), written=True)


def test_the_guide_gives_the_table(work):
    widths = []
    for period, row in work["periods"].items():
        mean, unchanged, narrow, middle, wide, low, high = row.values()
        widths.append(np.array([narrow, middle, wide]))
        assert f"In {period} the mean change is {mean:.1%}, and {unchanged:.1%} of" in GUIDE
        assert (
            f"{narrow:.1%}, {middle:.1%} and {wide:.1%}, "
            f"and the interval runs from {low:.1%} to {high:.1%}"
        ) in GUIDE
    assert "widths is {:.1f}, {:.1f} and {:.1f}".format(*widths[0] / widths[1]) in GUIDE


def test_the_guide_gives_the_uncertainty(work):
    periods = work["early_exports"], work["late_exports"]
    small = [rows["change"].abs().between(0, 0.01, inclusive="right").sum() for rows in periods]
    assert "{} changes in the early period and {} in the late".format(*small) in GUIDE
    bands = [supply.inaction_band(rows["change"], rows["year"]) for rows in periods]
    widths, errors = np.transpose([[b.params["width"], b.std_errors["width"]] for b in bands])
    in_levels = (widths[0] - widths[1]) / np.hypot(*errors)
    in_logs = np.log(widths[0] / widths[1]) / np.hypot(*errors / widths)
    assert f"{in_levels:.1f} standard errors in levels and {in_logs:.1f} in logs" in GUIDE


def test_the_guide_gives_a_narrower_window_and_the_shape_of_the_density(work):
    periods = [work[name]["change"].to_numpy() for name in ("early_exports", "late_exports")]
    widths = [work["from_the_band"](changes, 0.005)[0] for changes in periods]
    assert "0.005 it is {:.1%}, and the late one is {:.1%}".format(*widths) in GUIDE
    for changes in periods:
        far_left, left, right, far_right = np.histogram(changes[changes != 0], 4, (-0.04, 0.04))[0]
        assert 0.8 < left / far_left < 1.25 and far_right > right > 3 * left


def test_the_guide_gives_other_breaks(work):
    changes, years = work["exports"][["change", "year"]].to_numpy().T

    def ratio(last):
        early, late = changes[years <= last], changes[years > last]
        return work["from_the_band"](early, 0.02)[0] / work["from_the_band"](late, 0.02)[0]

    assert f"1982 or 1988 gives a ratio of {ratio(1982):.1f} or {ratio(1988):.1f}" in GUIDE


@pytest.mark.parametrize(
    ("question", "right", "slip", "hint"),
    [
        ("edges", "(prices - rates)", "(practice_prices - practice_rates)", "values of p - r"),
        ("sums", "beta ** (t - 1)", "beta**t", "is not discounted"),
        ("band", " / (2 * h)", " / h", "2h wide"),
        ("unchanged", " / (4 * nu)", "", "the capital Psi"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    cells = model_answers(SET)
    variables = answered(SET, "Student 1", cells)
    assert verdict(SET, question, variables).earned == 1
    exec(cells[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint
