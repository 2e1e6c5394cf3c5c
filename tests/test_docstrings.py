"""Each public name explains its arguments and its result, and the examples run as shown."""

import dataclasses
import doctest
import inspect
import pkgutil
import re
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import lib
import linelot
from tests.released.surface import members, public_modules, public_names

MODULES = [
    module.name
    for package in (lib, linelot)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
]
PUBLIC = {name: module for name, module in public_modules().items() if name == module.__name__}


def explained(doc):
    """The names that open an entry, as in ``a, b: the costs.``"""
    entries = re.findall(r"^ +(\*{0,2}\w+(?:, \w+)*): +\S", doc, re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def function_faults(function):
    doc = inspect.getdoc(function)
    if not doc:
        return ["no docstring"]
    faults = [
        f"`{name}` is unexplained" for name in arguments(function) if name not in explained(doc)
    ]
    returns = inspect.signature(function).return_annotation
    if returns is not None and not re.search(r"^(Returns|Yields):$", doc, re.M):
        faults.append("the result is unexplained")
    if re.search(r"(?<![\w`])\(\d+(\.\d+)?\)", doc.partition("\n")[0]):
        faults.append("its summary needs the paper's equations")
    return faults


def class_faults(cls):
    if not vars(cls).get("__doc__") or cls.__doc__.startswith(f"{cls.__name__}("):
        return ["no docstring"]
    if dataclasses.is_dataclass(cls):
        wanted = [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
    else:
        built_here = inspect.isfunction(cls.__init__) and not hasattr(cls, "__members__")
        wanted = arguments(cls.__init__) if built_here else []
    known = set().union(*(explained(inspect.getdoc(base) or "") for base in cls.__mro__))
    faults = [f"`{name}` is unexplained" for name in wanted if name not in known]
    for name in members(cls):
        member = getattr(cls, name, None)
        if isinstance(member, property | cached_property):
            faults += [] if inspect.getdoc(member) else [f"{name}: no docstring"]
        elif inspect.isroutine(member) and name not in wanted:
            faults += [f"{name}: {fault}" for fault in function_faults(member)]
    return faults


def test_an_unexplained_argument_or_result_is_found():
    def solve(a, b) -> float:
        """Solve (11) and (12).

        Args:
            a: the slope.
        """

    assert function_faults(solve) == [
        "`b` is unexplained",
        "the result is unexplained",
        "its summary needs the paper's equations",
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_explained(name):
    module, faults = PUBLIC[name], []
    assert module.__doc__
    for each in public_names(module):
        value = getattr(module, each)
        if inspect.isclass(value):
            faults += [f"{each}: {fault}" for fault in class_faults(value)]
        elif inspect.isroutine(value):
            faults += [f"{each}: {fault}" for fault in function_faults(value)]
    assert not faults, "\n".join(faults)


def has_examples(name):
    """Without importing it, since the grader's packages may not be installed."""
    return ">>>" in Path(find_spec(name).origin).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", list(filter(has_examples, MODULES)))
def test_examples_give_what_they_show(name, no_data, tmp_path, monkeypatch):
    """Each starts from the names of its module, and has no real data."""
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted and not outcome.failed
