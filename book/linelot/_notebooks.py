"""Copy the notebooks out, for a class or for Colab."""

import json
from pathlib import Path

from linelot._output import write_files
from linelot._repository import repository_address

_PACKAGE = Path(__file__).parent
_IN_A_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()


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


def _handout(content: bytes, address: str | None, unwanted: set[str]) -> bytes:
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if unwanted.isdisjoint(_tags(cell))]
    if address:
        _prepare_for_colab(notebook, address)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _address() -> str | None:
    return repository_address(source_folder() if _IN_A_CHECKOUT else None)


def for_students(content: bytes) -> bytes:
    """A problem set, ready for Colab too."""
    return _handout(content, _address(), unwanted=set())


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
            content = _handout(content, address, unwanted)
        contents[folder / path.relative_to(source)] = content
    return write_missing(contents)
