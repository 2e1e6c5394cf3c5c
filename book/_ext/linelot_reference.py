"""``.. reference:: MODULE``: a module's public names, from their docstrings."""

import inspect
import re
import sys
from functools import cache
from importlib import import_module
from types import ModuleType

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from lib.methods import Estimate


@cache
def _comments(module: str) -> dict[str, list[str]]:
    found = ModuleAnalyzer.for_module(module).find_attr_docs()
    return {name: lines for (owner, name), lines in found.items() if not owner}


def _constant(module: ModuleType, name: str) -> list[str]:
    """Autodoc would not find the ``#:`` comment of a constant that a package only imports."""
    value, inside = getattr(module, name), f"{module.__name__}."
    homes = [each for each in sys.modules if f"{each}.".startswith(inside)]
    homes = [each for each in homes if vars(sys.modules[each]).get(name) is value]
    comment = next((_comments(home)[name] for home in homes if name in _comments(home)), None)
    if comment is None:
        raise ValueError(f"{inside}{name} needs a `#:` comment on the line above it.")
    return [f".. py:data:: {name}", "", *(f"   {line}" for line in comment)]


def _entry(module: ModuleType, name: str) -> list[str]:
    value = getattr(module, name)
    if inspect.isclass(value):
        kind = "autoexception" if issubclass(value, BaseException) else "autoclass"
        options = [":members:"]
        if value.__bases__ != (object,):
            options.append(":show-inheritance:")
        if issubclass(value, Estimate):  # a result shows all that can be asked of it
            options.append(":inherited-members:")
        return [f".. {kind}:: {name}", *(f"   {option}" for option in options)]
    if inspect.isroutine(value):
        return [f".. autofunction:: {name}"]
    return _constant(module, name)


class _Reference(SphinxDirective):
    """The module's docstring, a table of its classes and functions, and an entry for each name."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        module = import_module(self.arguments[0])
        names = [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
        listed = [name for name in names if callable(getattr(module, name))]
        # A literal block is an equation. Examples are coloured in any case.
        lines = [".. highlight:: none", "", f".. automodule:: {module.__name__}", ""]
        if len(listed) > 3:
            lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {n}" for n in listed), ""]
        for name in names:
            lines += [*_entry(module, name), ""]
        return self.parse_text_to_nodes("\n".join(lines))


def _hide_private_arguments(*event: object) -> tuple[str, object] | None:
    """A result's constructor lists its private fields too."""
    *_, signature, returns = event
    if not isinstance(signature, str):
        return None
    return re.sub(r", _\w+(=(\(\)|[^,)]+))?", "", signature).replace(", *)", ")"), returns


def setup(app: Sphinx) -> dict[str, bool]:
    for name in ("autodoc", "autosummary", "napoleon"):
        app.setup_extension(f"sphinx.ext.{name}")
    app.connect("autodoc-process-signature", _hide_private_arguments)
    app.add_directive("reference", _Reference)
    return {"parallel_read_safe": True}
