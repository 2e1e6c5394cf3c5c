"""The Binder, Colab and repository buttons, which show only if they have somewhere to go."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from linelot._repository import repository_address

_FIRST_NOTEBOOK = "notebooks/overview/run_the_line.ipynb"
# Colab opens a notebook without its repository, so it needs copies that know the address.
# The workflow keeps them on this branch.
_COLAB_BRANCH = "colab-notebooks"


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


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _set_buttons)
    app.connect("html-page-context", _aim_buttons, priority=900)  # after the theme has made them
    return {"parallel_read_safe": True}
