"""Copy the notebooks out, for a class or for Colab."""

import json
import posixpath
import re
from pathlib import Path

from linelot._output import write_files
from linelot._repository import published_address, repository_address

_PACKAGE = Path(__file__).parent
_IN_A_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()
_RELATIVE_LINK = re.compile(r"\[([^\[\]]*)\]\(([\w./-]+)\.(md|ipynb)(#[\w-]+)?\)")


def source_folder() -> Path:
    """Inside the package when it is installed from a wheel, and at the top of a checkout."""
    return (_PACKAGE.parents[1] if _IN_A_CHECKOUT else _PACKAGE) / "notebooks"


def problem_sets() -> dict[str, Path]:
    """By the command line's names: the chapter, and any word before ``_problems`` in the file's."""
    sets = {}
    for path in sorted(source_folder().glob("*/*_problems.ipynb")):
        words = [*path.parent.name.split("_"), *path.stem.split("_")[:-1]]
        sets["-".join(word for word in words if not word.isdigit())] = path
    return sets


def _tags(cell: dict) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def _prepare_for_colab(notebook: dict, address: str) -> None:
    """Tell the first cell where to install from, and fold the solutions in Colab's own way."""
    folded = []
    for cell in notebook["cells"]:
        if "colab" in _tags(cell):
            blank, filled = 'repository = ""', f'repository = "{address}"'
            cell["source"] = [line.replace(blank, filled) for line in cell["source"]]
        if cell["metadata"].get("jp-MarkdownHeadingCollapsed") and "id" in cell:
            cell["metadata"]["id"] = cell["id"]
            folded.append(cell["id"])
    notebook["metadata"]["colab"] = {"collapsed_sections": folded}


def _relink(text: str, chapter: str, address: str | None, *, is_alone: bool) -> str:
    """Send a link to the published book, if its page is not handed out with the notebook.

    With no address for the book, the link becomes words that name the page.
    """

    def redirected(link: re.Match[str]) -> str:
        words, path, ending, place = link.groups("")
        page = posixpath.normpath(f"notebooks/{chapter}/{path}")
        is_lesson = ending == "ipynb"
        if not (is_alone if is_lesson else page.startswith("book/")):
            return link[0]
        if address:
            return f"[{words}]({published_address(address)}/{page}.html{place})"
        name = page.partition("/")[2]
        return words if is_lesson or words == name else f"{words} (see `{name}` in the book)"

    return _RELATIVE_LINK.sub(redirected, text)


def _handout(
    content: bytes, address: str | None, unwanted: set[str], chapter: str | None, *, is_alone: bool
) -> bytes:
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if unwanted.isdisjoint(_tags(cell))]
    for cell in notebook["cells"]:
        if chapter and cell["cell_type"] == "markdown":
            text = _relink("".join(cell["source"]), chapter, address, is_alone=is_alone)
            cell["source"] = text.splitlines(keepends=True)
    if address:
        _prepare_for_colab(notebook, address)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _address() -> str | None:
    return repository_address(source_folder() if _IN_A_CHECKOUT else None)


def for_students(content: bytes, chapter: str | None) -> bytes:
    """A problem set, ready for Colab too. A teacher's own has no `chapter`, and keeps its links."""
    return _handout(content, _address(), set(), chapter, is_alone=True)


def write_missing(contents: dict[Path, bytes]) -> tuple[list[Path], list[Path]]:
    """Returns the files written, and those that were already there and differ, which are kept."""
    new, kept = {}, []
    for target, content in contents.items():
        if not (target.exists() or target.is_symlink()):
            new[target] = content
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(target)
    write_files(new)
    return list(new), kept


def copy_notebooks(folder: Path, *, solutions: bool) -> tuple[list[Path], list[Path]]:
    """The notebooks and their example files, by `write_missing`."""
    source, contents, address = source_folder(), {}, _address()
    unwanted = {"check"} if solutions else {"check", "solution"}  # checks serve the book's build
    for path in sorted([*source.glob("*/*.ipynb"), *source.glob("*/examples/*.csv")]):
        content = path.read_bytes()
        if path.suffix == ".ipynb":
            content = _handout(content, address, unwanted, path.parent.name, is_alone=False)
        contents[folder / path.relative_to(source)] = content
    return write_missing(contents)
