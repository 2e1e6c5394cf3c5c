"""The same sliders in JupyterLab, with a live kernel."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.conftest import ROOT

pytestmark = pytest.mark.browser


@pytest.fixture
def lab(tmp_path):
    shutil.copy(ROOT / "notebooks" / "blanchard" / "02_model.ipynb", tmp_path)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        # These three would otherwise call out.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR")
    environment = os.environ | {name: str(tmp_path / name) for name in private}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/lab/tree/02_model.ipynb?token={token}"
        finally:
            server.terminate()


def test_live_sliders_redraw_and_maths_renders(visit, lab):
    page = visit(lab)
    page.set_viewport_size({"width": 1280, "height": 16_000})  # Lab draws only the cells in view
    page.wait_for_function(
        """window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel
           ?.connectionStatus === 'connected'""",
        timeout=90_000,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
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
