"""Everything that a user's program can name, as a dictionary.

To record a release, run this file with that release's Python, and keep what it prints here.
"""

import argparse
import dataclasses
import inspect
import json
import pkgutil
from importlib import import_module

import lib
import linelot
from lib._moved import MOVED
from linelot import cli
from linelot._notebooks import source_folder


def public_modules():
    """By name. One that has moved is there under both of its names."""
    names = [*MOVED]
    for package in (lib, linelot):
        inside = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        names += [package.__name__, *(module.name for module in inside)]
    return {name: import_module(name) for name in names if "._" not in name}


def public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and not inspect.ismodule(value)
        and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    ]


def parameters(function):
    """Each as "KIND name", and then "=" if it has a default, with the value if it is plain."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that takes anything
        return []
    texts = []
    for each in found:
        text = f"{each.kind.name} {each.name}"
        if each.default is not each.empty:
            plain = isinstance(each.default, str | int | float | None)
            text += f"={each.default!r}" if plain else "="
        texts.append(text.removeprefix("POSITIONAL_OR_KEYWORD "))
    return texts


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in ("lib", "linelot")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_"))


def names():
    for module_name, module in public_modules().items():
        for name in public_names(module):
            value, path = getattr(module, name), f"{module_name}.{name}"
            is_enum = hasattr(value, "__members__")
            takes = (inspect.isclass(value) and not is_enum) or inspect.isroutine(value)
            yield path, parameters(value) if takes else []
            for member in members(value) if inspect.isclass(value) else []:
                method = getattr(value, member, None)
                called = inspect.isroutine(method) and callable(method)  # a cached property is not
                yield f"{path}.{member}", parameters(method) if called else []


def flags(parser, command):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, each in action.choices.items():
                yield from flags(each, f"{command} {name}")
            continue
        for flag in action.option_strings or [f"<{action.dest}>"]:
            yield f"{command} {flag}", []
            for choice in action.choices or []:
                yield f"{command} {flag} {choice}", []


def surface():
    folder = source_folder()
    files = sorted([*folder.glob("*/*.ipynb"), *folder.glob("*/examples/*.csv")])
    handed_out = {file.relative_to(folder).as_posix(): [] for file in files}
    return dict(names()) | dict(flags(cli._parser(), "linelot")) | handed_out


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    print("{\n" + ",\n".join(rows) + "\n}")
