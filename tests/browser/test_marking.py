"""A problem set that is answered clumsily in JupyterLab, saved there, and then marked."""

import re

import pytest
from playwright.sync_api import expect

from linelot import cli
from tests.browser.conftest import run_all
from tests.problems.answering import model_answers
from tests.problems.teaching import read_marks

pytestmark = pytest.mark.browser

CONTRAST = """(banner) => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const behind = (node) => {
    if (!node) return [255, 255, 255];
    const [r, g, b, alpha = 1] = channels(getComputedStyle(node).backgroundColor);
    return behind(node.parentElement).map((under, i) => alpha * [r, g, b][i] + (1 - alpha) * under);
  };
  const linear = (value) => ((value / 255 + 0.055) / 1.055) ** 2.4;
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  const ratio = light(channels(getComputedStyle(banner).color)) / light(behind(banner));
  return Math.max(ratio, 1 / ratio);
}"""


def command(page, name, **arguments):
    page.evaluate(
        "([n, a]) => jupyterapp.commands.execute(n, a).then(() => null)", [name, arguments]
    )


def select(page, text):
    """The first cell that holds `text`, with the cursor in front of it."""
    page.evaluate(
        """(text) => {
          const notebook = jupyterapp.shell.currentWidget.content;
          const place = (cell) => cell.model.sharedModel.source.indexOf(text);
          notebook.deselectAll();
          notebook.activeCellIndex = notebook.widgets.findIndex((cell) => place(cell) >= 0);
          notebook.mode = "edit";
          const editor = notebook.activeCell.editor;
          editor.focus();
          editor.setCursorPosition(editor.getPositionAt(place(notebook.activeCell)));
        }""",
        text,
    )


def replace(page, text, source):
    select(page, text)
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(source)


def test_what_jupyterlab_showed_as_right_is_marked_right(visit, lab, tmp_path):
    (tmp_path / "class.csv").write_text("Name\nStudent 1\n")
    dealing = ["--roster", str(tmp_path / "class.csv"), "--key", str(tmp_path / "key")]
    assert cli.main(["handout", "blanchard", str(tmp_path / "in"), *dealing]) == 0
    page, answers = run_all(visit(lab("in/Student_1"))), model_answers("blanchard")
    expect(page.locator(".ll-not-yet")).to_have_count(10, timeout=120_000)

    select(page, "import pandas")  # an import is added to the given cell
    page.keyboard.insert_text("from numpy.linalg import matrix_power\n")
    replace(page, "def companion", answers["forecast_answer"].replace("np.linalg.", ""))
    select(page, "def forecast")  # an answer is split
    command(page, "notebook:split-cell-at-cursor")
    select(page, "def stable_roots")  # a blank is duplicated, and the upper one answered
    command(page, "notebook:duplicate-below")
    replace(page, "def stable_roots", answers["roots_answer"])
    replace(
        page, "def rule", answers["rule_answer"].replace("    A =", "    print('mine', s)\n    A =")
    )
    select(page, '"forecast", points')  # a check is pasted elsewhere
    command(page, "notebook:copy-cell")
    select(page, "def rule")
    command(page, "notebook:paste-cell-below")
    select(page, "def volatility_ratio")  # an answer is deleted
    command(page, "notebook:delete-cell")
    for text in ("residuals", "two_step"):
        replace(page, f"def {text}", answers[f"{text}_answer"])
    replace(page, "my_costs = None", answers["costs_answer"])
    command(
        page, "notebook:run-all-cells"
    )  # which the lower blank spoils, so the upper is run again
    select(page, "roots = [min")
    command(page, "notebook:run-cell")
    select(page, '"roots", points')
    command(page, "notebook:run-all-below")
    expect(page.locator(".ll-right")).to_have_count(7, timeout=120_000)
    expect(page.locator(".jp-OutputArea-output", has_text=re.compile("^mine"))).not_to_have_count(0)
    command(page, "docmanager:save")

    for theme in ("JupyterLab Dark", "JupyterLab Light"):
        command(page, "apputils:change-theme", theme=theme)
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", theme, timeout=30_000)
        for banner in (".ll-right", ".ll-not-yet"):
            assert page.locator(banner).first.evaluate(CONTRAST) > 7

    out = tmp_path / "marks.csv"
    assert cli.main(["grade", "blanchard", str(tmp_path / "in"), "--out", str(out), *dealing]) == 0
    (row,) = read_marks(out).to_dict("records")
    assert row["total"] == "13.0" and "deleted or replaced: ratio_answer" in row["note"]
