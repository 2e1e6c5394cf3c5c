"""The checks of the book's six problem sets, which therefore hold their answers.

A module has `practice()`, `draw_mystery(rng)`, a `GUIDE` to the written question for whoever marks
it, and for each check's cell a `@question` that is named ``check_`` and the cell's ``grade_id``.
"""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

NAMES = sorted(module.name.replace("_", "-") for module in iter_modules(__path__))


def load(name: str) -> ModuleType:
    if name not in NAMES:
        raise ValueError(f"There is no problem set {name!r}. There are: {', '.join(NAMES)}.")
    return import_module(f"{__name__}.{name.replace('-', '_')}")
