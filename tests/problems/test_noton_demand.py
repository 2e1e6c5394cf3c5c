import numpy as np
import pandas as pd
import pytest

from lib import noton
from lib.methods import blp
from linelot.problems._sets import noton_demand
from tests.problems.answering import answered, model_answers, verdict

SET = "noton-demand"
GUIDE = " ".join(noton_demand.GUIDE.split())


@pytest.fixture(scope="module")
def work(european_cars):
    return answered(SET, "Student 1", model_answers(SET), written=True)


def test_the_guide_gives_the_three_fits(work):
    first, *others = work["fits"].to_numpy()
    assert (
        "alpha {:.2f}, gamma {:.2f}, negative costs for {:.0%} of the cars of 1990, "
        "and a median margin of {:.0%}"
    ).format(*first) in GUIDE
    for fit in others:
        assert "gives {:.2f}, {:.2f}, {:.0%} and {:.0%}".format(*fit) in GUIDE
    plain = work["french_logit"](work["french_controls"], work["french_prices"])
    assert f"from {plain['alpha']:.2f} by least squares" in GUIDE


def test_the_guide_gives_other_instruments_and_controls(work):
    france, controls, logit = work["france"], work["with_segments"], work["french_logit"]
    names = noton.build_instruments(france, "segments").columns
    excluded = pd.DataFrame(work["excluded"], columns=names)
    own = france[noton.CHARACTERISTICS].apply(lambda x: (x - x.mean()) / x.std())
    curved = logit(np.column_stack([controls, own**2, own**3]), excluded)
    rivals, linear = (logit(controls, excluded.filter(like=part)) for part in ("rival", "^ 1"))
    assert f"alpha is {curved['alpha']:.2f} with the squares" in GUIDE
    assert f"{rivals['alpha']:.2f} with only the rivals'" in GUIDE
    assert f"and {linear['alpha']:.2f} without the powers" in GUIDE
    gammas = [fit["gamma"] for fit in (work["fits"].loc["instrumented"], curved, rivals, linear)]
    assert f"between {min(gammas):.2f} and {max(gammas):.2f}" in GUIDE
    alone = ~france.duplicated(["year", "segment", "firm_ids"], keep=False)
    assert f"{alone.mean():.0%} of the cars are their firm's only one" in GUIDE


def test_the_guide_gives_the_other_years(work):
    def cost_over_price(market, alpha):
        shares, prices, firms = (market[c].to_numpy() for c in ["shares", "prices", "firm_ids"])
        return work["marginal_costs"](shares, prices, firms, alpha, 0) / prices

    for alpha in work["fits"]["alpha"]:
        years = work["france"].groupby("year")
        negative = [np.mean(cost_over_price(market, alpha) < 0) for _, market in years]
        assert f"from {min(negative):.0%} to {max(negative):.0%}" in GUIDE


def test_the_guide_gives_the_strength_of_the_instruments(work):
    excluded = pd.DataFrame(work["excluded"], work["france"].index).add_prefix("z")
    without, within = (
        blp.estimate(
            work["france"].join(excluded),
            None,
            ["prices", "home", *noton.CHARACTERISTICS],
            instruments=list(excluded),
            absorb=effects,
            errors="clustered",
        )
        for effects in (["year"], ["year", "segment"])
    )
    assert -within.params["prices"] == pytest.approx(work["fits"].loc["instrumented", "alpha"])
    before, after = (fit.first_stage["F"].item() for fit in (without, within))
    assert f"F falls from {before:.1f} to {after:.1f}" in GUIDE
    assert f"standard error of {within.std_errors['prices']:.2f}" in GUIDE


def test_the_reference_estimate_agrees_with_lib():
    data = noton_demand.practice()
    agents = blp.draw_agents(data["market_ids"], 1, 9, "gauss-hermite")
    instruments = ["wage", "wage:wage", "rivals"]
    fit = blp.estimate(data, agents, ["1", "prices", "home"], ["prices"], instruments, sigma=[0.5])
    np.testing.assert_allclose(noton_demand._estimate(data), fit.params.abs().iloc[1:], rtol=1e-4)


@pytest.mark.parametrize(
    ("question", "right", "slip", "hint"),
    [
        ("chances", "(1 + appeal.sum(axis=0))", "appeal.sum(axis=0)", "for the outside good"),
        ("two_stage", "b, y - X @ b", "y - X @ b, b", "in the wrong order"),
        ("costs", "(firms[:, None] == firms)", "np.eye(12)", "a firm of its own"),
        ("costs", "(firms[:, None] == firms)", "(FIRMS[:, None] == FIRMS)", "ones and zeros"),
    ],
)
def test_a_slip_gets_its_hint(question, right, slip, hint):
    cells = model_answers(SET)
    variables = answered(SET, "Student 1", {c: cells[c] for c in list(cells)[:7]})
    assert verdict(SET, question, variables).earned == 1
    exec(cells[f"{question}_answer"].replace(right, slip), variables)
    assert hint in verdict(SET, question, variables).hint
