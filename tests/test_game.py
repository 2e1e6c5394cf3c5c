"""The game's optimal rules against independent solutions, and its result lines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are
from scipy.stats import norm

from lib import blanchard
from linelot.game import Game, play, pool
from linelot.game._firms import FIRMS, State
from tests.notebooks import definitions

SMOOTH, PLANT = FIRMS["smooth"], FIRMS["plant"]


def played(decisions, firm="smooth", seed=1):
    game = Game(firm, seed, len(decisions))
    for cars in decisions:
        game.build(cars)
    return game


def riccati():
    """The value and the rule on (last production, stock, sales), from the lesson's bill."""
    step, push = np.array([[0, 0, 0], [0, 1, -1], [0, 0, 0.9]]), np.array([[1.0], [1], [0]])
    squares = np.array([[0, 0, 0, 1], [-2, 0, 0, 2], [0, 1, -1 - 2 * 0.9, 1]])
    form = squares.T @ squares
    value = solve_discrete_are(step, push, form[:3, :3], form[3:, 3:], s=form[:3, 3:])
    rule = -np.linalg.solve(
        form[3:, 3:] + push.T @ value @ push, push.T @ value @ step + form[3:, :3]
    )
    return value, rule[0]


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.tuples(*[st.integers(-80, 80)] * 3))
def test_the_smooth_rule_and_its_handover_solve_the_riccati_equation(gaps):
    value, rule = riccati()
    state = State(*np.add([100, 200, 100], gaps))
    assert SMOOTH.best(state) == pytest.approx(100 + rule @ gaps)
    assert SMOOTH.handover(state) == pytest.approx(gaps @ value @ gaps, abs=1e-3)


def test_the_plants_rule_satisfies_the_bellman_equation():
    """Every state must have the same gain, the average cost, and no plan may beat the rule's."""
    levels = 11_200 + 320 * np.arange(-12, 13)

    def outlook(state, cars):
        edges = np.r_[-np.inf, levels[:-1] + 160, np.inf]
        chances = np.diff(norm.cdf(edges, 11_200 + 0.9 * (state.sales - 11_200), 600))
        nexts = [state.after(cars, sales) for sales in levels]
        return chances @ [sum(PLANT.bill(state, each).values()) + value(each) for each in nexts]

    def value(state):
        return PLANT.handover(state) + PLANT._by_plan(state.sales).min()

    rng, gains = np.random.default_rng(0), []
    for stock, sales in zip(320 * rng.integers(151, size=25), rng.choice(levels, 25), strict=True):
        state = State(0, stock, sales)
        costs = {cars: outlook(state, cars) for cars in PLANT.plans if PLANT.allows(state, cars)}
        assert PLANT.best(state) == min(costs, key=costs.get)
        gains.append(min(costs.values()) - value(state))
    assert np.ptp(gains) < 1
    average = Game("plant", 0, 2400).optimal().records["cost"].mean()
    assert average == pytest.approx(gains[0], rel=0.01)


def test_a_month_is_billed_as_the_rules_say():
    game = Game(seed=1)
    game.build(105)  # sales are 91, and then 100
    assert game.records.iloc[0].tolist() == [91, 105, 214, 5**2 + 4 * 5**2 + 14**2]


def test_blanchards_estimator_accepts_the_records_and_recovers_the_costs():
    game, rng = Game(seed=2, months=2400), np.random.default_rng(0)
    while not game.finished:
        game.build(max(0, SMOOTH.best(game.state) + rng.normal(0, 2)))
    fit = blanchard.estimate(game.records, b=1)
    assert fit.params.to_numpy() == pytest.approx([2, 0.25, 0.25], rel=0.15)


def test_the_lessons_regression_recovers_a_players_rule():
    lesson = definitions(
        "overview/run_the_line", "average_cost", "search", "best", "played_by", "estimate_rule"
    )
    rule = [0.5, 0.2, 0.7]
    found = lesson.estimate_rule([lesson.played_by(rule, error=3, months=2000)])
    assert found["estimate"].to_numpy() == pytest.approx(rule, abs=0.03)
    assert np.isinf(lesson.estimate_rule([played([100] * 24)])["high"]).all()


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.text(), st.integers(0, 10**9), st.lists(st.floats(0, 300), min_size=6, max_size=30))
def test_a_result_line_replays_to_the_same_game(name, seed, decisions):
    game = played(decisions, seed=seed)
    ((found, replayed),) = pool(game.result_line(name)).items()
    assert found == (" ".join(name.split()) or "No name")
    assert replayed.score()["cost"] == pytest.approx(game.score()["cost"])


@pytest.mark.parametrize(
    ("line", "sales", "cost"),
    [
        ("A, smooth, 1, 100 90 110 100 100 95", [91, 100, 106, 100, 100, 99], 3294),
        (
            "B, plant, 7, 12800 9600 12800 6400 12800 12800",
            [10880, 10240, 10560, 9600, 9920, 9920],
            156_712_778,
        ),
    ],
)
def test_lines_that_students_have_kept_still_replay(line, sales, cost):
    (game,) = pool(line).values()
    assert game.records["sales"].tolist() == sales
    assert game.score()["cost"] == pytest.approx(cost, abs=1)


def test_pooling_keeps_every_player_whatever_the_names():
    lines = [played([cars] * 6).result_line("Lee, A.") for cars in (90, 100)]
    games = pool("\n" + "\r\n\r\n".join(lines) + "\n")
    assert list(games) == ["Lee, A.", "Lee, A. (row 3)"]
    assert [game.state.production for game in games.values()] == [90, 100]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("B, smooth, 2, 1 2 3 4 5 6", "another game"),
        ("B, smooth, 1, 1 2 3 4 5 6 7", "another game"),
        ("B, smooth, 1, 1 2 3 4 5 nan", "from 0 to 300 cars"),
        ("B, smooth, 1, 1 2 x", "should read"),
        ("hello", "should read"),
        ("B, plant, 1, 1 2 3 4 5 6", "No schedule builds 1 cars"),
        ("B, plant, 1, 0 0 0 0 0 0", "must end the month with 0"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(second, message):
    with pytest.raises(ValueError, match=f"Row 2.*{message}"):
        pool(f"A, smooth, 1, 1 2 3 4 5 6\n{second}")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Game("steel"), "'smooth' or 'plant'"),
        (lambda: Game(seed=1.5), "seed must be"),
        (lambda: Game().score(), "not over"),
        (lambda: Game().schedules, "Only the plant"),
        (lambda: played([100] * 6).build(100), "is over"),
        (lambda: pool(" \n"), "no result lines"),
    ],
)
def test_misuse_gets_a_sentence(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_widget_plays_the_game_and_shows_a_name_as_text(monkeypatch):
    monkeypatch.delenv("LINELOT_BUILD", raising=False)
    game = Game(months=6)
    board = play(game)
    entry, button = board._controls.children
    for _ in range(7):  # one click too many
        entry.value = int(game.state.sales)
        button.click()
    assert game.records["inventory"].eq(200).all()
    assert "did not amplify" in board._status.value and "is over" in board._status.value
    board._name.value = "<i>Ada</i>"
    assert "&lt;i&gt;Ada&lt;/i&gt;, smooth, 1, 91 100" in board._line.value


def test_the_plants_widget_offers_only_what_the_lot_allows(monkeypatch):
    monkeypatch.delenv("LINELOT_BUILD", raising=False)
    board = play(Game("plant"))
    board._buttons[0].click()
    board._buttons[0].click()
    assert board._buttons[0].disabled and not board._buttons[15_360].disabled
