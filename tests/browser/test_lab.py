"""The sliders and the game in JupyterLab, with a live kernel."""

import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from linelot.game import Game
from linelot.game._story import verdict
from tests.browser.conftest import run_all
from tests.conftest import ROOT

pytestmark = pytest.mark.browser


@pytest.fixture(autouse=True)
def lessons(tmp_path):
    for name, default, edit in [
        ("blanchard/02_model", "a = 3.0", "a = 2.75"),
        ("overview/run_the_line", "months = 24", "months = 6"),
        ("own_data/01_bring", "", ""),
    ]:
        path = ROOT / "notebooks" / f"{name}.ipynb"
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            cell.source = cell.source.replace(default, edit, 1)
        nbformat.write(notebook, tmp_path / path.name)


def command(page, name):
    page.evaluate("name => jupyterapp.commands.execute(name).then(() => null)", name)


def run_cells(page, *cells):
    """Each is some words by which to find the cell, or those and a replacement for them."""
    page.evaluate(
        """async (cells) => {
          const notebook = jupyterapp.shell.currentWidget.content;
          for (const [code, edit] of cells.map((cell) => [cell].flat())) {
            const has = ({ model }) =>
              model.type === "code" && model.sharedModel.source.includes(code);
            notebook.deselectAll();
            notebook.activeCellIndex = notebook.widgets.findIndex(has);
            const text = notebook.activeCell.model.sharedModel;
            if (edit) text.source = text.source.replace(code, edit);
            await jupyterapp.commands.execute("notebook:run-cell");
          }
        }""",
        cells,
    )


def restart_the_kernel(page):
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")


def test_live_sliders_redraw_and_maths_renders(visit, lab):
    page = run_all(visit(lab("02_model")))
    expect(page.locator("mjx-container").first).to_be_visible()
    assert page.locator("mjx-merror").count() == 0
    expect(
        page.locator("p", has_text="The ratio is largest at a persistence")
    ).to_be_hidden()  # a solution

    widget = page.locator(".jupyter-widgets.ll-exhibit").first
    image, handles = widget.locator("img"), widget.locator(".noUi-handle")
    expect(widget.locator(".widget-readout").first).to_have_text("2.75")
    before = image.get_attribute("src")
    handles.nth(4).press("ArrowLeft")
    expect(widget).to_contain_text("inventories stabilise", timeout=20_000)
    assert image.get_attribute("src") != before
    handles.nth(2).press("Home")
    expect(widget.locator(".ll-message")).to_contain_text("no stable rule", timeout=20_000)

    still = page.locator(".ll-still").first
    expect(still).to_be_hidden()
    command(page, "docmanager:save")
    restart_the_kernel(page)
    expect(still).to_be_visible(timeout=20_000)
    page.reload()
    expect(still.locator("img")).to_be_visible(timeout=60_000)
    expect(still).to_contain_text("Run this cell for its sliders")
    dead = page.get_by_text("Error displaying widget").first
    expect(dead).to_be_attached(timeout=60_000)
    expect(dead).to_be_hidden()
    assert [problem for problem in page.problems if problem.startswith("outside")] == []


def test_both_games_survive_a_clumsy_player_and_the_decisions_reach_the_estimator(visit, lab):
    page = run_all(visit(lab("run_the_line")))
    smooth, plant = (page.locator(".jupyter-widgets.ll-game").nth(n) for n in (0, 1))
    entry, build = (
        smooth.get_by_label("Cars", exact=True),
        smooth.get_by_role("button", name="Build"),
    )
    for slip, reason in [("97.5", "whole number"), ("1000", "not 1000")]:
        entry.fill(slip)
        build.click()
        expect(smooth).to_contain_text(reason, timeout=20_000)

    games = Game("smooth", months=6), Game("plant", months=6)
    for month, cars in enumerate([95, 104, 110, 99, 101, 97], start=1):
        for board in (smooth, plant):
            expect(board).to_contain_text(f"Month {month} of 6", timeout=20_000)
        if month == 3:
            restart_the_kernel(page)
            run_all(page)
            expect(plant).to_contain_text("your saved game", timeout=20_000)
        entry.fill(str(cars))
        build.dblclick()
        games[0].build(cars)
        plant.get_by_role("button", name="Closed for one week").dblclick()
        games[1].build(9600)
    for board, game in zip((smooth, plant), games, strict=True):
        expect(board.get_by_role("status")).to_have_text(verdict(game), timeout=20_000)
    smooth.get_by_label("Your name").fill("Ada")
    line = games[0].result_line("Ada")
    expect(smooth).to_contain_text(line, timeout=20_000)

    expect(page.locator(".ll-title", has_text="stand-in's rule")).to_be_visible()
    run_cells(page, ['r"""\n', f'r"""\nBo, smooth, 9, 1 2 3 4 5 6\n{line}\n'])
    run_all(page)
    expect(smooth).to_contain_text(line, timeout=20_000)
    expect(page.locator(".ll-title", has_text="Your rule, estimated from 6")).to_be_visible()
    expect(page.locator(".ll-banner", has_text="Players pooled: 1")).to_contain_text("Row 1")
    expect(page.locator(".ll-title", has_text="many managers")).to_contain_text("your data")


def test_a_fit_that_does_not_finish_leaves_the_old_result_under_its_old_label(visit, lab, tmp_path):
    shutil.copytree(ROOT / "notebooks" / "own_data" / "examples", tmp_path / "examples")
    shutil.copy(tmp_path / "examples" / "blanchard.csv", tmp_path / "mine.csv")
    page = run_all(visit(lab("01_bring")))
    new_file = ['file = "examples/blanchard.csv"', 'file = "mine.csv"']
    fails = ["mine.frame, **fit_options", "mine.frame[:3], **fit_options"]
    run_cells(page, new_file, "how_to_read =", "def look(", fails, "def picture_of")
    read = page.locator(".jupyter-widgets .ll-title", has_text="The file, as it was read")
    expect(read).to_contain_text("your data")
    title = page.locator(".ll-title", has_text="The estimates, from")
    expect(title).to_have_text("The estimates, from examples/blanchard.csv simulated")
