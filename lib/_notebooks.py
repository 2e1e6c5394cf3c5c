"""Copy the notebooks out, for a class."""

import json
from pathlib import Path

from lib._output import write_files


def source_folder() -> Path:
    """Inside the package when it is installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def _without_solutions(content: bytes) -> bytes:
    notebook = json.loads(content)
    notebook["cells"] = [
        cell for cell in notebook["cells"] if "solution" not in cell["metadata"].get("tags", [])
    ]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def copy_notebooks(folder: Path, *, solutions: bool) -> tuple[list[Path], list[Path]]:
    """Returns the files written, and those that were already there and differ, which are kept."""
    source, new, kept = source_folder(), {}, []
    for path in sorted([*source.glob("*/*.ipynb"), *source.glob("*/examples/*.csv")]):
        content, target = path.read_bytes(), folder / path.relative_to(source)
        if path.suffix == ".ipynb" and not solutions:
            content = _without_solutions(content)
        if not (target.exists() or target.is_symlink()):
            new[target] = content
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(target)
    write_files(new)
    return list(new), kept
