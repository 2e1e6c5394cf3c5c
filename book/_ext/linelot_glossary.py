"""Links from each notebook's first use of a term to its entry in the glossary.

The notebooks stay plain Markdown. The links are added as pages are written, so a change to the
glossary runs no notebook again. A term that ends in brackets, such as "size (of a test)", is a
word with other senses, and is never linked.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

_GLOSSARY = "book/glossary"
_LINKED_PAGES = "notebooks/"
_PROSE = (nodes.paragraph, nodes.strong, nodes.emphasis)
# Either kind of apostrophe or dash will do. A space may be a hyphen ("reduced-form test"), but a
# hyphen may not be a space ("the estimates pass through nine steps").
_LOOSE = {
    **dict.fromkeys("'\N{RIGHT SINGLE QUOTATION MARK}", "['\N{RIGHT SINGLE QUOTATION MARK}]"),
    **dict.fromkeys("-–", "[-–]"),
    " ": r"(?:\s+|-)",
}


class Entry(NamedTuple):
    anchor: str
    tooltip: str
    spellings: tuple[str, ...]


def term_pattern(term: str) -> str:
    """A regular expression for the whole term or its plural. Only acronyms mind their case."""
    pattern = ""
    for part in re.findall(r"\w+|\W", term):
        if part in _LOOSE:
            pattern += _LOOSE[part]
        elif len(part) > 1 and part.isupper():
            pattern += f"(?-i:{part})"
        else:
            pattern += re.escape(part)
    if re.search("[^aeiou]y$", term):
        pattern = pattern[:-1] + "(?:y|ies)"
    else:
        pattern += "(?:es)?" if term.endswith(("s", "x", "ch", "sh")) else "s?"
    return rf"(?<![\w-])(?i:{pattern})(?![\w-])"


def _entries(doctree: nodes.document) -> Iterator[Entry]:
    for glossary in doctree.findall(addnodes.glossary):
        for item in glossary.findall(nodes.definition_list_item):
            terms = list(item.findall(nodes.term))
            definition = " ".join(item[-1].astext().split())
            first_sentence = re.split(r"(?<=[.?]) (?=[A-Z])", definition)[0]
            spellings = tuple(term.astext() for term in terms if not term.astext().endswith(")"))
            yield Entry(terms[0]["ids"][0], first_sentence, spellings)


def _read_the_glossary(_: Sphinx, env: BuildEnvironment) -> list[str]:
    """Runs once every page is read. Returns the pages to write again if an entry has changed."""
    entries = list(_entries(env.get_doctree(_GLOSSARY))) if _GLOSSARY in env.found_docs else []
    if entries == vars(env).get("linelot_glossary"):
        return []
    vars(env)["linelot_glossary"] = entries
    return [page for page in env.found_docs if page.startswith(_LINKED_PAGES)]


def _prose(parent: nodes.Element) -> Iterator[nodes.Text]:
    """The running text under a node, in reading order. It may be replaced as it is yielded."""
    if isinstance(parent, _PROSE):
        # The parser breaks text at the end of a line, which may be in the middle of a term.
        joined: list[nodes.Node] = []
        for is_text, run in groupby(parent.children, lambda node: isinstance(node, nodes.Text)):
            children = list(run)
            joined += [nodes.Text("".join(children))] if is_text else children
        parent[:] = joined
    for child in list(parent.children):
        if isinstance(child, nodes.Text):
            if isinstance(parent, _PROSE):
                yield child
        elif isinstance(child, _PROSE) or not (
            isinstance(child, nodes.TextElement | nodes.thead)  # headings, code, maths and links
            or "cell" in child["classes"]  # a code cell, with its output
        ):
            yield from _prose(child)


def _link_first_uses(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if not page.startswith(_LINKED_PAGES) or app.builder.format != "html":
        return
    terms = [(term, e) for e in vars(app.env)["linelot_glossary"] for term in e.spellings]
    if not terms:
        return
    terms.sort(key=lambda pair: -len(pair[0]))  # the first alternative that matches wins
    any_term = re.compile("|".join(f"({term_pattern(term)})" for term, _ in terms))
    address = app.builder.get_relative_uri(page, _GLOSSARY)
    linked: set[Entry] = set()
    for text in _prose(doctree):
        pieces: list[nodes.Node] = []
        done = 0
        for found in any_term.finditer(text):
            _, entry = terms[found.groups().index(found[0])]
            if entry not in linked:
                linked.add(entry)
                link = nodes.reference(
                    text=found[0],
                    internal=True,
                    refuri=f"{address}#{entry.anchor}",
                    reftitle=entry.tooltip,
                    classes=["ll-term"],
                )
                pieces += [nodes.Text(text[done : found.start()]), link]
                done = found.end()
        if pieces:
            # By identity: `replace` would find the first text that is merely equal to this one.
            place = next(n for n, child in enumerate(text.parent.children) if child is text)
            text.parent[place : place + 1] = [*pieces, nodes.Text(text[done:])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-updated", _read_the_glossary)
    app.connect("doctree-resolved", _link_first_uses)
    return {"parallel_read_safe": True}
