"""Which notebooks a build runs, and how: side by side."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import sphinx.builders
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.parallel import make_chunks

# These keep nothing while pages are read, but do not tell Sphinx so.
_UNDECLARED = ["sphinx-mathjax-offline", "sphinx_jupyterbook_latex", "sphinx_multitoc_numbering"]


def _chosen() -> list[str]:
    """The pages that ``make chapter`` wants run. None means all."""
    return os.environ.get("_LINELOT_PAGES", "").split()


def _run_only_the_chosen(app: Sphinx, config: Config) -> None:
    if chosen := _chosen():
        root = Path(app.srcdir)
        files = [*root.glob("notebooks/*/*.ipynb"), *root.glob("book/*.md")]
        names = [file.relative_to(root).as_posix() for file in files]
        config.nb_execution_excludepatterns = [
            name for name in sorted(names) if name.rpartition(".")[0] not in chosen
        ]


def _one_notebook_a_task(pages: Sequence[str], processes: int) -> list:
    """Sphinx would deal out a dozen pages at a time, and leave a core idle for minutes."""
    notebooks = [page for page in _chosen() or pages if page.startswith("notebooks/")]
    others = [page for page in pages if page not in notebooks]
    return [[page] for page in notebooks if page in pages] + make_chunks(others, processes)


def _run_side_by_side(app: Sphinx, _: Config) -> None:
    """Jupyter Book has no option for Sphinx's parallel reading, which needs Linux's ``fork``."""
    if sys.platform == "linux":
        app.parallel = min(len(os.sched_getaffinity(0)), 4)
        vars(sphinx.builders)["make_chunks"] = _one_notebook_a_task
        for name in _UNDECLARED:
            app.extensions[name].parallel_read_safe = True
        for pool in ("OPENBLAS", "MKL"):
            os.environ.setdefault(f"{pool}_NUM_THREADS", "1")


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["LINELOT_BUILD"] = "1"  # the notebooks' kernels inherit it
    app.connect("config-inited", _run_only_the_chosen)
    app.connect("config-inited", _run_side_by_side)
    return {"parallel_read_safe": True}
