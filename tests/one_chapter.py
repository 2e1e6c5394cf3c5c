"""Build one chapter's pages and run its tests, side by side: ``make chapter CHAPTER=blanchard``.

A pattern after a slash narrows the pages, as in ``noton/0[5-7]``. The slow tests, which include
each notebook's run without data, are left to ``make test`` and ``make test-long``.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
NOTEBOOKS = ROOT / "notebooks"
BUILD = Path("_build/chapter")


def pages_of(choice):
    """The chapter's folder, and its chosen pages as Sphinx names them."""
    chapter, _, pattern = choice.partition("/")
    chapter = chapter.replace("-", "_")
    paths = NOTEBOOKS.glob(f"{chapter}/{pattern.removesuffix('.ipynb')}*.ipynb") if chapter else []
    pages = sorted(f"notebooks/{chapter}/{path.stem}" for path in paths)
    if not pages:
        chapters = sorted({path.parent.name for path in NOTEBOOKS.glob("*/*.ipynb")})
        sys.exit(f"CHAPTER={choice} names no notebook. The chapters are: {', '.join(chapters)}.")
    return chapter, pages


def main(choice=""):
    chapter, pages = pages_of(choice)
    pytest = [sys.executable, "-m", "pytest", "-q", "-m", "not (slow or long or browser or floors)"]
    pytest += ["-k", chapter, "--ignore", "tests/browser"]
    book = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--path-output", BUILD]
    book += ["--all", "--quiet", "--warningiserror", "--keep-going"]
    settings = os.environ | {"_LINELOT_PAGES": " ".join(pages), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(book, cwd=ROOT, env=settings) as building:
        tested = subprocess.run(pytest, cwd=ROOT, env=settings)
    if building.returncode or tested.returncode:
        sys.exit("The pages did not build." if building.returncode else "A test failed.")
    print("Open", *(f"{BUILD}/_build/html/{page}.html" for page in pages), sep="\n  ")


if __name__ == "__main__":
    main(*sys.argv[1:])
