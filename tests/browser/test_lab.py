"""The sliders and the game in JupyterLab, with a live kernel."""

import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from linelot.game import Game
from linelot.game._board import _verdict
from tests.browser.conftest import run_all
from tests.conftest import ROOT

pytestmark = pytest.mark.browser


@pytest.fixture(autouse=True)
def lessons(tmp_path):
    shutil.copy(ROOT / "notebooks" / "blanchard" / "02_model.ipynb", tmp_path)
    game = nbformat.read(ROOT / "notebooks" / "overview" / "run_the_line.ipynb", as_version=4)
    for cell in game.cells:
        cell.source = cell.source.replace("months = 24", "months = 6")
    nbformat.write(game, tmp_path / "run_the_line.ipynb")


def test_live_sliders_redraw_and_maths_renders(visit, lab):
    page = run_all(visit(lab("02_model")))
    expect(page.locator("mjx-container").first).to_be_visible()
    assert page.locator("mjx-merror").count() == 0
    expect(
        page.locator("p", has_text="The ratio is largest at a persistence")
    ).to_be_hidden()  # a solution

    widget = page.locator(".jupyter-widgets.ll-exhibit").first
    image, handles = widget.locator("img"), widget.locator(".noUi-handle")
    before = image.get_attribute("src")
    handles.nth(4).press("ArrowLeft")
    expect(widget).to_contain_text("inventories stabilise", timeout=20_000)
    assert image.get_attribute("src") != before
    handles.nth(2).press("Home")
    expect(widget.locator(".ll-message")).to_contain_text("no stable rule", timeout=20_000)
    assert [problem for problem in page.problems if problem.startswith("outside")] == []


def test_both_games_are_played_and_the_decisions_reach_the_estimator(visit, lab):
    page = run_all(visit(lab("run_the_line")))
    smooth, plant = (page.locator(".jupyter-widgets.ll-game").nth(n) for n in (0, 1))
    games = Game("smooth", months=6), Game("plant", months=6)
    for month, cars in enumerate([95, 104, 110, 99, 101, 97], start=1):
        for board in (smooth, plant):
            expect(board).to_contain_text(f"Month {month} of 6", timeout=20_000)
        smooth.get_by_role("spinbutton").fill(str(cars))
        smooth.get_by_role("button", name="Build").click()
        games[0].build(cars)
        plant.get_by_role("button", name="Closed for one week").click()
        games[1].build(9600)
    for board, game in zip((smooth, plant), games, strict=True):
        expect(board.get_by_role("status")).to_have_text(_verdict(game), timeout=20_000)
    smooth.get_by_role("textbox").fill("Ada")
    expect(smooth).to_contain_text(games[0].result_line("Ada"), timeout=20_000)

    expect(page.locator(".ll-title", has_text="stand-in's rule")).to_be_visible()
    page.evaluate(
        """async () => {
          const notebook = jupyterapp.shell.currentWidget.content;
          for (const code of ["def estimate_rule", "def rule_picture"]) {
            const has = (cell) => cell.model.sharedModel.source.includes(code);
            notebook.deselectAll();
            notebook.activeCellIndex = notebook.widgets.findIndex(has);
            await jupyterapp.commands.execute("notebook:run-cell");
          }
        }"""
    )
    expect(page.locator(".ll-title", has_text="Your rule, estimated from 6")).to_be_visible()
