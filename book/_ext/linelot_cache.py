"""Run a notebook again only if its source, the code that it can reach, or its data have changed.

MyST-NB's cache looks at a notebook's cells alone. So each notebook is given a cache of its own, in
a folder named for a fingerprint of everything that it depends on. Pages are always rendered afresh.

Code is followed by *part*: a name directly under `lib` or `linelot`, such as ``blanchard`` or
``display``, with every file of that name or folder in both packages.
"""

import ast
import hashlib
import json
import re
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

from IPython.core.inputtransformer2 import TransformerManager
from sphinx.application import Sphinx

import lib
import linelot
from lib.data._download import fetch_all

_PACKAGES = [Path(lib.__file__).parent, Path(linelot.__file__).parent]
_EVERYTHING = "*"
_CODE_CELL = re.compile(r"^(`{3,})\{code-cell\}.*\n(?::.*\n)*((?s:.*?))^\1$", re.M)
# Code that uses one of these may reach a module that it does not import.
_INDIRECT = {"get_ipython", "subprocess", "importlib", "__import__"}


def _digest(*texts: str | bytes) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:20]


def _files_in(folder: Path) -> list[Path]:
    """All but hidden files and what Python or numba has compiled."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not re.search(r"(^|/)(\.|__pycache__)", _name(path, folder))
    ]


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _imported_parts(tree: ast.AST) -> set[str]:
    parts = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for each in node.names:
                package, *inside = f"{start}{each.name}".split(".")
                if package in ("lib", "linelot"):
                    # After `import lib.data`, the name `lib` leads anywhere.
                    binds_package = isinstance(node, ast.Import) and not (inside and each.asname)
                    parts.add(_EVERYTHING if binds_package else inside[0])
    return parts


def _code_of(page: Path) -> list[str]:
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return [code for _, code in _CODE_CELL.findall(text)]
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    return ["".join(c["source"]) for c in cells if "colab" not in c["metadata"].get("tags", [])]


def _parts_used_by(page: Path) -> set[str]:
    """Its chapter, what it imports, and what it names, as in ``Replication("noton")``."""
    parts = {"__init__", page.parent.name}
    for code in _code_of(page):
        try:
            tree = ast.parse(TransformerManager().transform_cell(code))
        except SyntaxError:  # running the cell will report it
            return {_EVERYTHING}
        if _INDIRECT & set(re.findall(r"\w+", ast.unparse(tree))):
            return {_EVERYTHING}
        parts |= _imported_parts(tree)
        texts = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
        parts |= {str(text).replace("-", "_") for text in texts}
    return parts


class Fingerprints:
    """Of pages, from the state of the `packages` and of the `environment` when this is made."""

    def __init__(self, packages: Iterable[Path], environment: str) -> None:
        self._environment = environment
        self._digests: dict[str, list[str]] = defaultdict(list)
        self._imports: dict[str, set[str]] = defaultdict(set)
        for package in packages:
            for path in _files_in(package):
                name, content = _name(path, package), path.read_bytes()
                part = name.partition("/")[0].removesuffix(".py")
                self._digests[part].append(_digest(package.name, name, content))
                if path.suffix == ".py":
                    self._imports[part] |= _imported_parts(ast.parse(content, path))

    def _reached(self, parts: set[str]) -> set[str]:
        further = parts.union(*(self._imports.get(part, ()) for part in parts))
        if _EVERYTHING in further:
            return set(self._digests)
        return parts & set(self._digests) if further == parts else self._reached(further)

    def of(self, page: Path) -> str:
        """A notebook is also taken to read every file beside it that is no notebook."""
        beside = _files_in(page.parent) if page.suffix == ".ipynb" else []
        files = [page, *(path for path in beside if path.suffix != ".ipynb")]
        own = [_digest(_name(path, page.parent), path.read_bytes()) for path in files]
        parts = sorted(self._reached(_parts_used_by(page)))
        return _digest(self._environment, *own, *(d for part in parts for d in self._digests[part]))


def environment() -> str:
    """A digest of Python, the installed packages, and each data file or the reason for its lack.

    It fetches the data, so that no page has to, or shows a progress bar.
    """
    installed = sorted(f"{each.name} {each.version}" for each in distributions())
    data = [
        _digest(outcome.read_bytes()) if isinstance(outcome, Path) else str(outcome)
        for _, outcome in fetch_all(retry=False)
    ]
    return _digest(sys.version, *installed, *data)


def _times_of_last_edit() -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for package in _PACKAGES for path in _files_in(package)}


class _Runs:
    """The folder of each page's run, for one build. ``make chapter`` shares them."""

    def plan(self, app: Sphinx, *_: object) -> None:
        """Name the folders, and drop the runs that are out of date."""
        self._edited = _times_of_last_edit()
        self._folders: dict[str, Path] = {}
        fingerprints = Fingerprints(_PACKAGES, environment())
        for page in app.env.found_docs:
            if _code_of(path := Path(app.env.doc2path(page))):
                folder = Path(app.srcdir, "_build", "executed", page, fingerprints.of(path))
                self._folders[page] = folder
                for outdated in set(folder.parent.glob("*")) - {folder}:
                    shutil.rmtree(outdated)

    def choose(self, _: Sphinx, page: str, source: list[str]) -> None:
        """Tell MyST-NB the folder, through the page's metadata."""
        if page not in self._folders:
            return
        settings = {"execution_cache_path": str(self._folders[page])}
        if source[0].startswith("---"):  # Markdown, with its front matter
            source[0] = f"---\nmystnb: {json.dumps(settings)}{source[0].removeprefix('---')}"
        else:
            notebook = json.loads(source[0])
            notebook["metadata"].setdefault("mystnb", {}).update(settings)
            source[0] = json.dumps(notebook)

    def confirm(self, app: Sphinx, _: object) -> None:
        """If code has been edited since the build began, this run may belie its fingerprint."""
        if app.env.docname in self._folders and _times_of_last_edit() != self._edited:
            shutil.rmtree(self._folders[app.env.docname], ignore_errors=True)


def setup(app: Sphinx) -> dict[str, bool]:
    runs = _Runs()
    app.connect("env-before-read-docs", runs.plan)
    app.connect("source-read", runs.choose)
    app.connect("doctree-read", runs.confirm)
    return {"parallel_read_safe": True}
