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
    auxiliary = work["auxiliary"]
    without = np.array([auxiliary(np.delete(work["industry"], year, 2)) for year in range(5)])
    assert f"between {without[:, 3].min():.2f} and {without[:, 3].max():.2f}" in GUIDE
    assert f"standard deviation to {without[2, 1]:.1f}." in GUIDE
    shocks, samples = np.random.default_rng(1).standard_normal((24, 3000)), {}
    for gamma, (sigma, *_) in work["plants"].items():
        monthly = work["by_month"](work["simulate"](gamma, sigma, shocks))
        samples[gamma] = np.array([auxiliary(each) for each in np.split(monthly, 200, axis=2)])
        assert samples[gamma][:, 0].max() < 0.2
    assert f"in {np.mean(samples[21.4][:, 3] >= work['real_moments'][3]):.0%} of the" in GUIDE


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
        ("trade", "price_of(plan, mu) *", "price_of(plan, 2400) *", "the argument mu"),
        ("simulate", "return records", "return records[::-1]", "wrong order"),
        ("step", "(2 * m.sum())", "m.sum()", "two steps apart"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    variables = answered(SET, "Student 1", CELLS)
    exec(CELLS[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint
