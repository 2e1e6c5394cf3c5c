import numpy as np
import pytest

from lib import Basis
from lib import copeland_hall as ch
from linelot.problems import _sets
from tests.problems.answering import answered, model_answers, verdict

SET = "copeland-hall"
GUIDE = " ".join(_sets.load(SET).GUIDE.split())
CELLS = model_answers(SET)
del CELLS["estimate_answer"], CELLS["slump_answer"]  # slow, and not needed here
MOMENTS = "has {:.2f}, {:.2f}, {:.2f} and {:.2f}"


@pytest.fixture(scope="module")
def work():
    if ch.load_sample().basis != Basis.REAL:
        pytest.skip("needs the real data: run `linelot fetch`")
    return answered(SET, "Student 1", CELLS, written=True)


def test_the_guide_gives_the_table(work):
    assert "The industry " + MOMENTS.format(*work["real_moments"]) in GUIDE
    for gamma, (sigma, moments, _) in work["plants"].items():
        assert f"{gamma}, sigma is {sigma:.0f}, and the plant {MOMENTS.format(*moments)}" in GUIDE


def test_one_plant_stays_at_the_kink_and_the_other_shuts_down(work):
    cheap, dear = (output for *_, output in work["plants"].values())
    assert (cheap[:16] == 3200).all()
    assert (dear[:12] == 3200).all() and 0 < dear[12] < 3200 and not dear[13:].any()


def test_the_guide_gives_the_sampling_error(work):
    auxiliary, persistence = work["auxiliary"], work["real_moments"][3]
    assert f"at most {max(each[:, 0].max() for each in work['groups'].values()):.2f}," in GUIDE
    for moments in work["groups"].values():
        assert f"in {np.sum(moments[:, 3] >= persistence)} of its {len(moments)} groups" in GUIDE
    shocks = np.random.default_rng(1).standard_normal((24, 3000))
    monthly = work["by_month"](work["simulate"](21.4, work["plants"][21.4][0], shocks))
    samples = np.array([auxiliary(each) for each in np.split(monthly, 200, axis=2)])
    assert f"in {np.mean(samples[:, 3] >= persistence):.0%} of 200 samples" in GUIDE


def test_the_guide_gives_other_treatments_of_the_data(work):
    auxiliary, industry = work["auxiliary"], work["industry"]
    assert f"standard deviation to {auxiliary(np.delete(industry, 2, axis=2))[1]:.1f}." in GUIDE
    levels, time = industry.T.reshape(60, 3), np.linspace(-1, 1, 60)
    trend = np.column_stack([time, time**2 - np.mean(time**2)])
    slopes = np.linalg.lstsq(np.hstack([trend, np.tile(np.eye(12), (5, 1))]), levels)[0][:2]
    price = auxiliary((levels - trend @ slopes).reshape(5, 12, 3).T)[0]
    assert f"from {work['real_moments'][0]:.2f} to {price:.2f}." in GUIDE


def test_the_guide_gives_the_marginal_costs_and_the_elasticity(work):
    for gamma, (sigma, *_) in work["plants"].items():
        assert "{:.1f} and {:.1f}".format(*work["marginal"][gamma]) in GUIDE
        sales = work["simulate"](gamma, sigma, work["draws"])[1, :16].mean()
        assert f"fixed at about {5 * round(40_000 / sales / 5)}," in GUIDE


def test_the_guide_gives_other_costs_and_seeds(work):
    matched, target = work["matched"], work["real_moments"][1]
    output = [matched(gamma, target, work["draws"])[1][2] for gamma in (20.6, 21, 21.2)]
    assert "it is {:.1f}, {:.1f} and {:.1f} with gamma".format(*output) in GUIDE
    others = (np.random.default_rng(seed).standard_normal((24, 100)) for seed in range(1, 6))
    sigmas = [matched(20, target, shocks)[0] for shocks in others]
    assert f"runs from {min(sigmas):.0f} to {max(sigmas):.0f}" in GUIDE


@pytest.mark.parametrize(
    ("question", "right", "slip", "hint"),
    [
        ("wages", "1.5 * 20", "20", "time and a half"),
        ("wages", "1.5 * 20", "0.5 * 20", "seventy paid"),
        ("simulate", "price_of(plans[x], mu)", "price_of(sales, mu)", "plan, and not on sales"),
        ("simulate", "sales, outputs[q]", "sales, hours[q]", "array of outputs"),
        ("trade", "price_of(plan, mu) *", "price_of(plan, 2400) *", "the argument mu"),
        ("simulate", "return records", "return records[::-1]", "wrong order"),
        ("step", "(2 * m.sum())", "m.sum()", "two steps apart"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    variables = answered(SET, "Student 1", CELLS)
    exec(CELLS[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint


def test_changes_in_logs_get_their_hint():
    variables = answered(SET, "Student 1", model_answers(SET))
    variables["my_changes"] = 100 * np.log1p(variables["my_changes"] / 100)
    assert "not the change in logs" in verdict(SET, "slump", variables).hint
