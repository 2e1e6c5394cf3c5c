"""The chapters that ``linelot replicate`` runs: every package here with an ``exhibits.py``."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

# The scorecard's rows keep this order. Any other chapter follows.
_FIRST = ["blanchard", "noton", "copeland-hall", "bray-mendelson", "tsoukalas"]
_FOUND = [path.parent.name for path in sorted(Path(__file__).parent.glob("*/exhibits.py"))]

CHAPTERS = list(dict.fromkeys([*_FIRST, *(name.replace("_", "-") for name in _FOUND)]))


def chapter_exhibits(chapter: str) -> ModuleType:
    """The module that gives a chapter's ``load_samples`` and ``each_exhibit``."""
    return import_module(f"linelot.{chapter.replace('-', '_')}.exhibits")
