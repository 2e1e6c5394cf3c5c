"""Other forms of the built book: `slides` for a class, and `pdf` for a printer."""

from pathlib import Path

import yaml
from bs4 import BeautifulSoup, Tag
from jinja2 import Environment, FileSystemLoader, StrictUndefined

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
BUILT = ROOT / "_build" / "html"
TEMPLATES = Environment(loader=FileSystemLoader(HERE), autoescape=True, undefined=StrictUndefined)


def contents() -> dict[str, str]:
    """The book's pages in order, each with the caption of its part."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    parts = {page["file"]: part["caption"] for part in toc["parts"] for page in part["chapters"]}
    return {toc["root"]: ""} | parts


def built_page(name: str) -> Tag:
    """The body of a page, such as ``"book/index"``, without the site's menus."""
    path = BUILT / f"{name}.html"
    if not path.is_file():
        raise ValueError(f"There is no {path}. Run `make book` first.")
    soup = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    (article,) = soup.select("article.bd-article")
    return article
