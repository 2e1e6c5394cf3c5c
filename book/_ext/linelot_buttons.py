"""The buttons for Binder, Colab, the repository and faults, if they have somewhere to go."""

from pathlib import Path
from urllib.parse import urlencode

from sphinx.application import Sphinx
from sphinx.config import Config

from linelot._repository import repository_address

_FIRST_NOTEBOOK = "notebooks/overview/run_the_line.ipynb"
# Colab opens a notebook without its repository, so it needs copies that know the address.
# The workflow keeps them on this branch.
_COLAB_BRANCH = "colab-notebooks"
_REPORT = (
    "What is wrong, and where on the page?\n\n\n"
    "Were you reading the book, or running the notebook on your computer, Binder or Colab?\n"
)


def _set_buttons(app: Sphinx, config: Config) -> None:
    address = repository_address(Path(app.srcdir))
    services = {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
        "notebook_interface": "jupyterlab",
    }
    config.html_theme_options.update(
        repository_url=address or "",
        repository_branch="main",
        use_repository_button=bool(address),
        launch_buttons=services if address else {},
    )


def _aim_buttons(_: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    """Neither service runs a Markdown page, so such a page's buttons open the first notebook."""
    for group in context.get("header_buttons", []):
        if group.get("label") == "launch-buttons":
            for button in group["buttons"]:
                url = button["url"].replace(f"{page}.md", _FIRST_NOTEBOOK)
                button["url"] = url.replace("/blob/main/", f"/blob/{_COLAB_BRANCH}/")


def _add_report_button(app: Sphinx, page: str, template: str, context: dict, _: object) -> None:
    """The theme's own would hide in a menu, and ask for nothing in particular."""
    address = app.config.html_theme_options["repository_url"]
    if address and "header_buttons" in context:
        form = urlencode({"title": f"A fault on the page {page}", "body": _REPORT}, safe="/")
        button = {
            "type": "link",
            "url": f"{address}/issues/new?{form}",
            "text": "",
            "tooltip": "Report a fault",
            "icon": "fas fa-bug",
            "label": "report-button",
        }
        context["header_buttons"].insert(0, button)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _set_buttons)
    app.connect("html-page-context", _aim_buttons, priority=900)  # after the theme has made them
    app.connect("html-page-context", _add_report_button, priority=900)
    return {"parallel_read_safe": True}
