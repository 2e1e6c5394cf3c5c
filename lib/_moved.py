"""Released import paths that now lead elsewhere. Nothing is imported until a program asks."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_COURSE = ["cli", "display", "game", "own_data", "problems", "replication", "scorecard"]
_PAPERS = ["blanchard", "bray_mendelson", "copeland_hall", "noton", "noton.supply", "tsoukalas"]
_EXHIBITS = [f"{paper}.{part}" for paper in _PAPERS for part in ("exhibits", "figures", "tables")]

MOVED = {f"lib.{name}": f"linelot.{name}" for name in _COURSE + _EXHIBITS}


def _new_name(name: str) -> str | None:
    """What is inside a package moves with it, or it would be loaded twice, once by each name."""
    for old, new in MOVED.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class _Alias(MetaPathFinder, Loader):
    """Answers an import of an old name with the very module that has the new one."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        new = _new_name(name)
        if new is None:
            return None
        if find_spec("linelot") is None:  # a checkout that is on the path, but not installed anew
            sys.path.append(str(Path(__file__).parents[1] / "book"))
        return ModuleSpec(name, self, loader_state=new) if find_spec(new) else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _Alias())


def load_submodules_on_demand(package: str) -> None:
    """Let an attribute of `package`, as in ``lib.display`` or ``methods.blp``, load when used."""

    def load(name: str) -> ModuleType:
        if name.isidentifier() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    vars(sys.modules[package])["__getattr__"] = load
