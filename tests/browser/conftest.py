import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    path = shutil.which(os.environ.get("LINELOT_CHROMIUM") or "chromium")
    if not path:
        pytest.fail("Install Chromium, or name a Chrome in LINELOT_CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Opens a page. Requests beyond the loopback address are blocked and, like errors, recorded."""
    pages = []

    def open_page(url, width=1280, scheme="light"):
        page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme)
        page.problems = []
        pages.append(page)

        def refuse(route):
            page.problems.append(f"outside request: {route.request.url}")
            route.abort()

        page.route(lambda address: not address.startswith("http://127.0.0.1:"), refuse)
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.on("response", lambda r: r.status >= 400 and page.problems.append(r.url))
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.close()
