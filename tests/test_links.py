"""Every link in a notebook leads somewhere, wherever the notebook is opened."""

import re

import pytest

from linelot import cli
from tests.conftest import ROOT
from tests.notebooks import NOTEBOOKS, cells

SITE = "https://owner.github.io/book/"


def links(path):
    text = "\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", text))


def dead_links(notebooks):
    local = [(path, link) for path in notebooks for link in links(path) if "://" not in link]
    return [link for path, link in local if not (path.parent / link.partition("#")[0]).exists()]


def test_in_a_checkout():
    assert dead_links(NOTEBOOKS) == []


@pytest.mark.parametrize("address", [None, "https://github.com/Owner/book"])
@pytest.mark.parametrize(
    "command", [["notebooks"], pytest.param(["handout", "blanchard"], marks=pytest.mark.pinned)]
)
def test_in_a_handout(address, command, tmp_path, monkeypatch):
    monkeypatch.setattr("linelot._notebooks._address", lambda: address)
    assert cli.main([*command, str(tmp_path / "class")]) == 0
    copies = list((tmp_path / "class").rglob("*.ipynb"))
    assert copies and dead_links(copies) == []
    published = [link for path in copies for link in links(path) if link.startswith(SITE)]
    assert bool(published) == bool(address)
    listed = (ROOT / "_toc.yml").read_text()
    for link in published:
        assert f": {link.removeprefix(SITE).partition('.html')[0]}\n" in listed


def test_with_no_address_a_link_becomes_the_name_of_its_page(tmp_path, monkeypatch):
    monkeypatch.setattr("linelot._notebooks._address", lambda: None)
    cli.main(["notebooks", str(tmp_path)])
    text = (tmp_path / "blanchard" / "02_model.ipynb").read_text(encoding="utf-8")
    assert "far quicker (see `manual/speed` in the book)" in text
