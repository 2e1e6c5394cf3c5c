"""The game in the built book, with no kernel, against the same game in `lib`."""

import pytest
from playwright.sync_api import expect

from linelot.game import Game, pool
from linelot.game._board import _news, _verdict

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("name", ["book/index", "notebooks/overview/run_the_line"])
def test_a_whole_game_by_keyboard_gives_libs_bills_and_verdict(read, name):
    page = read(name)
    board = page.locator(".ll-game").first
    board.get_by_label("Seed").select_option("37")
    board.get_by_label("Cars", exact=True).select_text()
    game, status = (
        Game(seed=37, months=12 if name == "book/index" else 24),
        board.get_by_role("status"),
    )
    while not game.finished:
        assert status.text_content() == _news(game)
        cars = round(2 * game.state.sales - 100)
        page.keyboard.type(str(cars - 1))
        page.keyboard.press("ArrowUp")
        page.keyboard.press("Enter")
        game.build(cars)
    assert status.text_content() == _verdict(game) and "You amplified" in _verdict(game)
    expect(status).to_be_focused()
    assert board.locator(".ll-line").count() == 6  # sales, you and the rule, in two panels

    page.keyboard.press("Tab")
    page.keyboard.type("<b>Ada</b>")
    line = board.locator(".ll-result").text_content()
    assert pool(line)["<b>Ada</b>"].records.equals(game.records)
    assert page.problems == []


def test_it_plays_by_touch_on_a_phone(tab, address):
    options = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
    with tab.context.browser.new_context(**options) as phone:
        page = phone.new_page()
        page.goto(f"{address}/book/index.html")
        board, game = page.locator(".ll-game"), Game(seed=3, months=12)
        while not game.finished:
            board.get_by_label("One fewer").tap()
            build = board.get_by_role("button", name="Build")
            assert min(build.bounding_box()[side] for side in ("width", "height")) >= 44
            build.tap()
            game.build(game.state.production - 1)
        assert board.get_by_role("status").text_content() == _verdict(game)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        board.get_by_role("button", name="Start again").tap()
        expect(board.get_by_role("status")).to_contain_text("Month 1 of 12")


@pytest.mark.parametrize("entry", ["", "-1", "301", "99.5"])
def test_an_impossible_order_is_not_built(read, entry):
    board = read("book/index").locator(".ll-game")
    cars = board.get_by_label("Cars", exact=True)
    cars.fill(entry)
    cars.press("Enter")
    assert cars.evaluate("input => input.validationMessage")
    expect(board.get_by_role("status")).to_contain_text("Month 1 of 12")
